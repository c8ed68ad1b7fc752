import type { Pod, ResolvedService } from "../../pacts/pod.ts";
import { own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { setAliases } from "./dns_names.ts";
import { clusterNames } from "./endpoints.ts";
import { reportingServices } from "./readiness.ts";

/** The content of the DNS server's files; scripts/dns.sh describes them. */
export class Records {
  readonly zones: Set<string> = new Set(["", "cluster.local", "svc", "pod"]);
  readonly fixed: string[] = [];
  readonly changing: string[] = [];
  /** The services whose readiness some record depends on. */
  readonly watched: Set<string> = new Set();
  readonly #ctx: Context;

  constructor(ctx: Context) {
    this.#ctx = ctx;
  }

  /** Names that lead to the pods that are ready. With none, a cluster IP still resolves, and a headless name does not. */
  addReadyPods(names: string[], pods: Pod[], headless: boolean): void {
    for (const pod of pods) this.#add(this.#hostRecord(names, pod), this.#probes(pod));
    if (!headless) this.changing.push(`else ${this.#hostRecord(names, pods[0])}`);
  }

  /** Names that resolve before their pod is there, as a cluster IP does. Once it is, Docker answers. */
  addAwaitedPod(names: string[], pod: Pod): void {
    this.#add(this.#hostRecord(names, pod), []);
  }

  /** `<dashed address>.<domain>`, for any address. */
  addDashedNames(domain: string): void {
    this.fixed.push(`synth-domain=${domain},0.0.0.0,255.255.255.255`);
  }

  /** A Service's SRV records: under each named port, and all of them under its own name. */
  addServiceRecords(resolved: ResolvedService, readyOnly: boolean): void {
    const { host, aliases, headless, pods, ports } = resolved;
    const targets = !headless ? [{ target: host, condition: [] }] : pods.filter(lasts).map((pod) => ({
      target: this.#nameUnder(resolved, pod),
      condition: readyOnly ? this.#probes(pod) : this.#made(pod),
    }));
    for (const { name, protocol, targetPort } of ports) {
      const prefixes = /^[a-z0-9-]+$/i.test(name ?? "") ? ["", `_${name}._${protocol.toLowerCase()}.`] : [""];
      for (const owner of prefixes.flatMap((prefix) => aliases.map((alias) => prefix + alias))) {
        if (!isDnsName(owner)) continue;
        this.#own(owner);
        for (const { target, condition } of targets.filter(({ target }) => isDnsName(target))) {
          this.#add(`srv-host=${owner},${target},${targetPort},0,100`, condition);
        }
      }
    }
    if (headless && host.includes(".") && isDnsName(host)) this.addDashedNames(host);
  }

  #add(record: string, condition: string[]): void {
    // A stand-in looks at the record before it, so the addresses of one name stay together.
    if (condition.length === 0 && !record.startsWith("host-record")) this.fixed.push(record);
    else this.changing.push(`${condition.join() || "always"} ${record}`);
  }

  #hostRecord(names: string[], pod: Pod): string {
    for (const name of names) this.#own(name);
    return `host-record=${names.filter(isDnsName).join()},${this.#ctx.podAddress(pod)}`;
  }

  /** The empty zone holds every name of one label. */
  #own(name: string): void {
    if (name.includes(".") && !/\.(svc|cluster\.local)$/.test(name) && isDnsName(name)) this.zones.add(name);
  }

  #probes(pod: Pod): string[] {
    const services = reportingServices(this.#ctx, pod);
    for (const service of services) this.watched.add(service);
    return services;
  }

  /** A member is made once the one before it has been ready. */
  #made(pod: Pod): string[] {
    return this.#ctx.network.podsBefore(pod).filter(({ manifest }) => manifest === pod.manifest)
      .flatMap((member) => this.#probes(member)).map((service) => `${service}.seen`);
  }

  /** A pod's own name under a headless Service. Docker answers it. */
  #nameUnder({ service: { metadata }, host }: ResolvedService, pod: Pod): string {
    if (pod.hostname && pod.subdomain === metadata.name) {
      return clusterNames(`${pod.hostname}.${pod.subdomain}`, pod.namespace).at(-1)!;
    }
    const owner = own(this.#ctx.state.services, pod.network);
    if (!owner || owner.network_mode) return host;
    setAliases(owner, [`${pod.address}.${host}`]);
    return `${pod.address}.${host}`;
  }
}

/** Whether a pod goes on running. The records of one that ends would outlive it. */
export function lasts({ spec }: Pod): boolean {
  return (spec.restartPolicy ?? "Always") === "Always";
}

/** dnsmasq refuses to start over a name that DNS cannot hold. */
function isDnsName(name: string): boolean {
  return name.length <= 253 && /^[\w-]{1,63}(\.[\w-]{1,63})*$/.test(name);
}
