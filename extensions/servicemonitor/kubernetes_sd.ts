import { type ComposeService, conform, type ConvertContext, describe, type Pod, type Shape } from "@dekube/h2c";
import { meta, POD_IP, spread } from "./meta_labels.ts";
import { type RelabelConfig, survives } from "./relabel_filter.ts";
import { type Candidate, candidates } from "./roles.ts";

/** An entry of `kubernetes_sd_configs`. A switch is text when the file was read without types. */
interface SdConfig {
  role: string;
  api_server?: string;
  kubeconfig_file?: string;
  namespaces?: { own_namespace?: boolean | string; names?: string[] };
  selectors?: { role?: string; label?: string; field?: string }[];
  attach_metadata?: { namespace?: boolean | string };
}

/** A scrape job, or an entry of `alertmanagers`, in Prometheus's own spelling. */
export interface Job {
  job_name?: string;
  kubernetes_sd_configs?: SdConfig[];
  static_configs?: { targets?: string[]; labels?: object }[];
  relabel_configs?: RelabelConfig[];
}

const JOB: Shape = {
  kubernetes_sd_configs: [{
    "role!": "string",
    api_server: "string",
    namespaces: { names: ["string"] },
    selectors: [{ role: "string", label: "string", field: "string" }],
    attach_metadata: {},
  }],
  static_configs: [{}],
  relabel_configs: [{
    action: "string",
    source_labels: ["string"],
    separator: "string",
    regex: "string",
    target_label: "string",
    replacement: "string",
  }],
};

const OWN_API = /^(https?:\/\/)?kubernetes(\.default(\.svc[\w.]*)?)?(:\d+)?\/?$/;

/** Does the Kubernetes discovery of one Prometheus once. */
export class StaticDiscovery {
  /** The pods that its jobs have been given. */
  readonly targets = new Set<Pod>();

  /** @param server The pod of the Prometheus. */
  constructor(readonly server: Pod, readonly ctx: ConvertContext) {}

  /**
   * Replaces a job's `kubernetes_sd_configs` with `static_configs`. Those that name another cluster stay.
   *
   * @throws {ConversionError} When the job is malformed; `where` is its place.
   */
  resolve(job: Job, where: Parameters<typeof conform>[2]): Job {
    if (!job.kubernetes_sd_configs) return job;
    const { kubernetes_sd_configs: all = [], relabel_configs: rules = [] } = conform<Job>(job, JOB, where);
    const outside = all.filter(({ api_server: api, kubeconfig_file: file }) => file || (api && !OWN_API.test(api)));
    const isKept = survives(rules);
    const groups = all.filter((config) => !outside.includes(config))
      .flatMap((config) => this.#candidates(config))
      .filter(({ labels }) => isKept(labels))
      .map((candidate) => this.#group(candidate, rules));
    job.static_configs = [...job.static_configs ?? [], ...groups];
    job.kubernetes_sd_configs = outside.length > 0 ? outside : undefined;
    return job;
  }

  /** Lets the server reach the targets on the host's network, which have no name in the project's DNS. */
  reachHostNetwork(services: Record<string, ComposeService>, server: Pod = this.server): void {
    const hosts = [...this.targets].filter(({ spec }) => spec.hostNetwork).map((pod) => `${pod.address}:host-gateway`);
    const owner = services[server.network];
    if (hosts.length > 0) owner.extra_hosts = [...new Set([...owner.extra_hosts ?? [], ...hosts])];
  }

  #candidates({ role, namespaces: scope, selectors = [], attach_metadata: attach }: SdConfig): Candidate[] {
    const namespaces = [...scope?.names ?? [], ...isOn(scope?.own_namespace) ? [this.server.namespace] : []];
    const query = { role: role.toLowerCase(), namespaces: namespaces.length > 0 ? namespaces : undefined, selectors };
    const declared = isOn(attach?.namespace) ? this.ctx.manifestsOf("Namespace", "") : [];
    const attached = new Map(declared.map(({ metadata }) => [metadata.name, spread("namespace", metadata)]));
    return candidates(query, this.ctx)
      .map((each) => ({ ...each, labels: meta({ ...attached.get(each.labels.namespace!), ...each.labels }) }));
  }

  #group({ at, port, labels }: Candidate, rules: RelabelConfig[]): { targets: string[]; labels: object } {
    const host = typeof at === "string" ? at : this.#hostOf(at, rules);
    if (labels[POD_IP]) labels[POD_IP] = host;
    return { targets: [port === undefined ? host : `${host}:${port}`], labels };
  }

  /** A host name will do, unless the rules take the address apart. */
  #hostOf(pod: Pod, rules: RelabelConfig[]): string {
    this.targets.add(pod);
    const readers = rules.filter(({ source_labels: sources }) => sources?.includes(POD_IP));
    const address = readers.length > 0 ? this.ctx.podAddress(pod) : undefined;
    if (!address && readers.some(({ target_label: target }) => target === "__address__")) {
      this.ctx.warn({
        code: "no-static-value",
        object: this.server.manifest ?? this.server.service,
        message: `its relabeling gets a host name for ${POD_IP}: ${
          describe(pod.manifest ?? pod.service)
        } has no fixed address`,
        remedy: "If a rule then fails to set the port, declare the metrics port in that pod's `ports`.",
      });
    }
    return address ?? pod.address;
  }
}

function isOn(value: unknown): boolean {
  return /^(true|yes|on)$/i.test(String(value));
}
