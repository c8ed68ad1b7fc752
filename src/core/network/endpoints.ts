import type { Service } from "../../pacts/kubernetes.ts";
import { type Pod, type ResolvedPort, type ResolvedService, resolveNamedPort } from "../../pacts/pod.ts";
import type { ObjectIndex } from "../../pacts/context.ts";
import { indexOf } from "../manifests/object_index.ts";
import type { RunState } from "../state.ts";
import { LabelIndex } from "../manifests/label_index.ts";

export const CLUSTER_SUFFIX = ".svc.cluster.local";

/** What charts wrote before there was `publishNotReadyAddresses`. */
const TOLERATE_UNREADY = "service.alpha.kubernetes.io/tolerate-unready-endpoints";
const CLUSTER_NAME = /^([^.]+)(?:\.([^.]+)(?:\.svc(?:\.cluster\.local\.?)?)?)?$/;

/** A name as cluster DNS completes it, shortest first. Without a namespace there is only the name. */
export function clusterNames(name: string, namespace: string | undefined): string[] {
  if (namespace === undefined) return [name];
  const qualified = `${name}.${namespace}`;
  return [name, qualified, `${qualified}.svc`, qualified + CLUSTER_SUFFIX];
}

type Endpoints = Omit<ResolvedService, "aliases" | "service" | "host" | "external"> & {
  outside?: string;
  unready?: boolean;
};

/** Where each Service leads, given the pods so far. Answers are computed when first asked for. */
export class Network {
  readonly #state: RunState;
  readonly #services: ObjectIndex<Service>;
  readonly #pods: LabelIndex<Pod>;
  readonly #endpoints = new Map<Service, Endpoints>();
  readonly #resolved = new Map<Service, ResolvedService>();
  readonly #byHost = new Map<string, ResolvedService>();
  readonly #contested = new Map<string, boolean>();
  #podsByService?: Map<string, Pod>;
  #aliasMap?: Map<string, string>;
  #portMap?: Map<string, number>;

  constructor(state: RunState) {
    this.#state = state;
    this.#services = indexOf(state, "k8sServices");
    this.#pods = new LabelIndex(state.pods);
  }

  /** Resolves a DNS name. A short name that the client's namespace lacks finds the only Service of that name. */
  lookUp(host: string, namespace: string | undefined): ResolvedService | undefined {
    let resolved = this.#byHost.get(host);
    if (resolved) return resolved;
    const service = this.#find(host, namespace);
    resolved = service && this.resolve(service);
    // Only a short name that several namespaces have depends on who asks.
    if (resolved && this.#services.named(host).length < 2) this.#byHost.set(host, resolved);
    return resolved;
  }

  resolve(service: Service): ResolvedService {
    let resolved = this.#resolved.get(service);
    if (resolved) return resolved;
    const { name, namespace } = service.metadata;
    const { outside, pods, ports, headless, skipped } = this.#endpointsOf(service, []);
    const names = this.namesOf(name, namespace);
    const reachable = pods.length > 0;
    resolved = {
      service,
      // With no pod, the short name is the one that a service added in dekube.yaml could answer.
      host: outside ?? (reachable ? clusterNames(name, namespace).at(-1)! : name),
      aliases: !reachable ? [] : namespace !== undefined && this.isContested(name) ? names.slice(1) : names,
      pods,
      ports,
      headless,
      external: outside !== undefined,
      skipped,
    };
    this.#resolved.set(service, resolved);
    return resolved;
  }

  /** A Service's names: in its namespace, and in those where clients look for it when the manifests give it none. */
  namesOf(name: string, namespace: string | undefined): string[] {
    const names = clusterNames(name, namespace);
    for (const other of this.#state.unplaced.get(name) ?? []) names.push(...clusterNames(name, other).slice(1));
    return names;
  }

  /** Whether a Service leads also to pods that are not ready. */
  publishesUnready(service: Service): boolean {
    return this.#endpointsOf(service, []).unready ?? false;
  }

  /** Whether Services of this name lead to different places, so that no alias can carry the short name. */
  isContested(name: string): boolean {
    const services = this.#services.named(name);
    if (services.length < 2) return false;
    if (!this.#contested.has(name)) {
      const targets = services.map((service) => this.#endpointsOf(service, []).pods.map((pod) => pod.service).join());
      this.#contested.set(name, new Set(targets).size > 1);
    }
    return this.#contested.get(name)!;
  }

  /** The pod that a Compose service belongs to, or that was named after it. */
  podOf(service: string): Pod | undefined {
    if (!this.#podsByService) {
      this.#podsByService = new Map();
      for (const pod of this.#state.pods) {
        if (pod.formerService) this.#podsByService.set(pod.formerService, pod);
        for (const container of pod.containers) this.#podsByService.set(container.service, pod);
      }
    }
    return this.#podsByService.get(service);
  }

  /** The running pods that must be ready before this one is made. */
  podsBefore({ follows = [] }: Pod): Pod[] {
    return follows.flatMap((service) => this.podOf(service) ?? []).filter(({ skipped }) => !skipped);
  }

  get aliasMap(): Map<string, string> {
    return this.#aliasMap ??= new Map(
      this.#all().flatMap(({ aliases, pods }) => aliases.map((alias) => [alias, pods[0].service] as const)),
    );
  }

  get portMap(): Map<string, number> {
    return this.#portMap ??= new Map(
      this.#all().flatMap(({ aliases, ports }) =>
        aliases.flatMap((alias) => ports.map(({ port, targetPort }) => [`${alias}:${port}`, targetPort] as const))
      ),
    );
  }

  #all(): ResolvedService[] {
    return Array.from(this.#services, (service) => this.resolve(service));
  }

  #find(host: string, namespace: string | undefined): Service | undefined {
    const services = this.#services;
    if (host.includes(".")) {
      const [, name, stated] = CLUSTER_NAME.exec(host) ?? [];
      if (stated === undefined) return undefined;
      return this.#state.unplaced.get(name)?.includes(stated) ? services.named(name)[0] : services.get(name, stated);
    }
    const named = services.named(host);
    return named.length === 1 ? named[0] : services.get(host, namespace);
  }

  #endpointsOf(service: Service, chain: Service[]): Endpoints {
    let endpoints = this.#endpoints.get(service);
    if (!endpoints) {
      endpoints = service.spec?.type === "ExternalName" ? this.#follow(service, chain) : this.#select(service);
      this.#endpoints.set(service, endpoints);
    }
    return endpoints;
  }

  #follow(service: Service, chain: Service[]): Endpoints {
    const name = service.spec?.externalName ?? "";
    const next = this.#find(name, service.metadata.namespace);
    const nowhere = { pods: [], headless: false, skipped: false };
    if (next && next !== service) {
      return chain.includes(next) ? { ...nowhere, ports: [] } : this.#endpointsOf(next, [...chain, service]);
    }
    // An ExternalName is a CNAME: its own ports are never mapped.
    const ports = portsOf(service, []).map((port) => ({ ...port, targetPort: port.port }));
    const member = this.#state.pods.find((pod) =>
      pod.subdomain && name.startsWith(`${pod.hostname}.${pod.subdomain}.${pod.namespace}.svc`) && !pod.skipped
    );
    if (member) return { ...nowhere, ports, pods: [member] };
    const leaves = name !== "" && !next && !/\.svc(\.cluster\.local\.?)?$/.test(name);
    return { ...nowhere, ports, outside: leaves ? name.replace(/\.$/, "") : undefined };
  }

  #select(service: Service): Endpoints {
    const { selector = {}, clusterIP, publishNotReadyAddresses } = service.spec ?? {};
    const selected = Object.keys(selector).length > 0
      ? this.#pods.select(service.metadata.namespace, selector)
      : this.#namesake(service);
    const headless = clusterIP === "None";
    const serving = headless || selected.length < 2 ? selected : withServicePort(service, selected);
    const pods = serving.filter((pod) => !pod.skipped);
    return {
      pods,
      ports: portsOf(service, [...pods, ...serving]),
      headless,
      unready: publishNotReadyAddresses || service.metadata.annotations?.[TOLERATE_UNREADY] === "true",
      skipped: pods.length === 0 && selected.length > 0,
    };
  }

  /** A Service without a selector leads to the service of its name that an extension made without declaring a pod. */
  #namesake({ metadata: { name, namespace } }: Service): Pod[] {
    const service = [`${name}-${namespace}`, name].find((candidate) =>
      Object.hasOwn(this.#state.services, candidate) && !this.podOf(candidate)?.manifest
    );
    if (service === undefined) return [];
    const bare = { service, network: service, address: service, namespace, labels: {}, ports: [], spec: {} };
    return [this.podOf(service) ?? { ...bare, containers: [{ service, role: "main" }] }];
  }
}

/** Charts often give workers the labels of their server, and count on a named `targetPort` to tell them apart. */
function withServicePort(service: Service, pods: Pod[]): Pod[] {
  const serving = pods.filter((pod) => portsOf(service, [pod]).length > 0);
  return serving.length > 0 ? serving : pods;
}

/** A port whose named target no pod declares has no endpoint in Kubernetes, and is left out here. */
function portsOf(service: Service, pods: Pod[]): ResolvedPort[] {
  const ports: ResolvedPort[] = [];
  for (const { name, port, targetPort, nodePort, protocol = "TCP" } of service.spec?.ports ?? []) {
    let target = resolveNamedPort(targetPort || port);
    for (const pod of pods) target ??= resolveNamedPort(targetPort || port, pod.ports);
    if (target !== undefined || pods.length === 0) {
      ports.push({ name, port, targetPort: target ?? port, protocol, nodePort });
    }
  }
  return ports;
}
