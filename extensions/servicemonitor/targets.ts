import {
  type ConvertContext,
  type LabelSelector,
  matchesSelector,
  type Pod,
  resolveNamedPort,
  type Service,
} from "@dekube/h2c";
import type { Target } from "./meta_labels.ts";
import type { Endpoint, Monitor } from "./monitor_spec.ts";
import { RELOADER_PORT } from "./operator_pod.ts";
import { listNames } from "./selection.ts";

/** The targets of one of a monitor's endpoints. */
export interface EndpointTargets {
  endpoint: Endpoint;
  targets: Target[];
}

/** Labelled things, looked up by one of a selector's labels and then checked against the rest. */
class ByLabel<T> {
  readonly #index = new Map<string, T[]>();

  constructor(readonly all: T[], readonly labelsOf: (item: T) => Record<string, string> | undefined) {
    for (const item of all) {
      for (const pair of Object.entries(labelsOf(item) ?? {})) {
        const key = pair.join("=");
        if (!this.#index.get(key)?.push(item)) this.#index.set(key, [item]);
      }
    }
  }

  select(selector: LabelSelector = {}): T[] {
    const lists = Object.entries(selector.matchLabels ?? {}).map((pair) => this.#index.get(pair.join("=")) ?? []);
    const shortest = lists.reduce((a, b) => b.length < a.length ? b : a, this.all);
    return shortest.filter((item) => matchesSelector(this.labelsOf(item), selector));
  }
}

/** Does once what Kubernetes service discovery does all the time. */
export class TargetFinder {
  readonly #ctx: ConvertContext;
  readonly #services: ByLabel<Service>;
  readonly #pods: ByLabel<Pod>;

  constructor(ctx: ConvertContext) {
    this.#ctx = ctx;
    this.#services = new ByLabel([...ctx.services], ({ metadata }) => metadata.labels);
    this.#pods = new ByLabel([...ctx.pods], ({ labels }) => labels);
  }

  find(monitor: Monitor): EndpointTargets[] {
    const ofPods = monitor.manifest.kind === "PodMonitor";
    return monitor.endpoints.map((endpoint) => {
      const targets = ofPods
        ? this.#podsOf(monitor).flatMap((pod) => podTargets(pod, endpoint))
        : this.#servicesOf(monitor).flatMap((service) => this.#serviceTargets(service, endpoint));
      return { endpoint, targets: targets.filter(({ pod, port }) => isScraped(pod, port)) };
    });
  }

  /** Whether a monitor selects pods that the user excluded or scaled to zero. */
  selectsSkipped(monitor: Monitor): boolean {
    if (monitor.manifest.kind === "PodMonitor") return this.#podsOf(monitor).some((pod) => pod.skipped);
    return this.#servicesOf(monitor).some(({ metadata: { name, namespace } }) =>
      this.#ctx.resolveService(name, namespace)?.skipped
    );
  }

  #podsOf(monitor: Monitor): Pod[] {
    return this.#pods.select(monitor.spec.selector).filter(({ namespace }) => watches(monitor, namespace));
  }

  #servicesOf(monitor: Monitor): Service[] {
    return this.#services.select(monitor.spec.selector)
      .filter(({ metadata, spec }) => watches(monitor, metadata.namespace) && spec?.type !== "ExternalName");
  }

  #serviceTargets(service: Service, { port: wanted, targetPort }: Endpoint): Target[] {
    const { pods = [] } = this.#ctx.resolveService(service.metadata.name, service.metadata.namespace) ?? {};
    return pods.flatMap((pod) => {
      const exposed = exposedPorts(service, pod).filter(({ protocol }) => protocol !== "UDP");
      if (wanted) return exposed.filter(({ portName }) => portName === wanted);
      if (!targetPort) return exposed;
      const port = resolveNamedPort(targetPort, pod.ports);
      return port === undefined ? [] : [exposed.find((target) => target.port === port) ?? { pod, port, service }];
    });
  }
}

/** The ports of a Service on one of its pods. */
export function exposedPorts(service: Service, pod: Pod): Target[] {
  return (service.spec?.ports ?? []).flatMap(({ name, protocol, ...each }) => {
    const port = resolveNamedPort(each.targetPort || each.port, pod.ports);
    return port === undefined ? [] : [{ pod, port, portName: name, protocol, service }];
  });
}

function watches({ namespaces }: Monitor, namespace: string | undefined): boolean {
  return !namespaces || namespace === undefined || namespaces.includes(namespace) || namespaces.includes(undefined);
}

function podTargets(pod: Pod, endpoint: Endpoint): Target[] {
  const wanted = endpoint.port || endpoint.portNumber || endpoint.targetPort;
  return pod.ports.filter(({ protocol }) => protocol !== "UDP")
    .filter(({ name, containerPort }) => !wanted || wanted === name || wanted === containerPort)
    .map(({ name, containerPort }) => ({ pod, port: containerPort, portName: name }));
}

/** Discovery drops a Job's pod when it ends; a static target would stay, and be down for ever. */
export function isScraped(pod: Pod, port: number | undefined): boolean {
  const kind = pod.manifest?.kind;
  const isReloader = (kind === "Prometheus" || kind === "Alertmanager") &&
    port === resolveNamedPort(RELOADER_PORT, pod.ports);
  return !pod.skipped && !isReloader && kind !== "Job" && kind !== "CronJob";
}

/** One warning for all the monitors that have nothing to scrape. */
export function reportIdleMonitors(monitors: Monitor[], finder: TargetFinder, ctx: ConvertContext): void {
  const idle = monitors.filter((monitor) =>
    finder.find(monitor).every(({ targets }) => targets.length === 0) && !finder.selectsSkipped(monitor)
  );
  if (idle.length === 0) return;
  ctx.warn({
    code: "monitor-unused",
    message: `these monitors select no port of a running pod: ${listNames([...new Set(idle.map((m) => m.manifest))])}`,
    remedy: "That is expected for parts of the cluster itself. For others, check `selector` and the port's name.",
  });
}
