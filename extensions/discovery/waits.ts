import {
  type ComposeService,
  type ConvertContext,
  type Dependency,
  describe,
  type Manifest,
  matchesSelector,
  type Pod,
  removeContainer,
} from "@dekube/h2c";
import { type Wait, waitsOf } from "./wait_commands.ts";

type Services = Record<string, ComposeService>;

/** An object that can be waited for, and the pods that make it ready. */
interface Subject {
  metadata: Manifest["metadata"];
  pods: () => Pod[];
}

/** Roles for waiting tend to list all of these. */
const RESOURCES = ["pods", "services", "endpoints", "jobs", "deployments", "statefulsets", "daemonsets", "replicasets"];

/** Takes out the init containers that only wait. The rest of their pods then depend on what they waited for. */
export function replaceWaits(services: Services, ctx: ConvertContext): void {
  const subjects = new Subjects(ctx);
  for (const pod of ctx.pods) {
    for (const { service: name, role, spec } of pod.containers) {
      if (role !== "init" || !Object.hasOwn(services, name)) continue;
      const waits = waitsOf(ctx.withOverrides(name, services[name]));
      if (!waits) continue;
      const warn = (problem: string, remedy: string) => {
        const message = `its init container ${spec?.name ?? name} waits for ${problem}; the pod starts without`;
        ctx.warn({ code: "field-dropped", object: pod.manifest ?? pod.service, message, remedy });
      };
      for (const wait of waits) {
        const found = subjects.find(wait, pod.namespace);
        if (found.length === 0) {
          const what = wait.name ? `the ${wait.kind} ${wait.name}, which is` : `a ${wait.kind} with labels that are`;
          warn(`${what} not in the manifests`, "Add it to the input if the pod needs it, or check its namespace.");
        }
        for (const other of wait.until === "exists" ? [] : found.flatMap(({ pods }) => pods())) {
          if (other.skipped || other === pod || dependOn(other, wait, { name, pod, services })) continue;
          const remedy = "Compose refuses a circle. Remove one of the two waits in the chart's values.";
          warn(`${describe(other.manifest ?? other.service)}, which waits for it in turn`, remedy);
        }
      }
      removeContainer(name, pod, services);
      (pod.apiAnswered ??= []).push(...RESOURCES, ...waits.map(({ kind }) => `${kind}s`));
    }
  }
}

/** Makes the service `name` of a pod wait for another pod, unless that closes a circle. */
function dependOn(other: Pod, { until }: Wait, waiter: { name: string; pod: Pod; services: Services }): boolean {
  const { name, pod, services } = waiter;
  const running = other.containers.filter(({ role }) => role === "main" || role === "sidecar");
  if (leadsTo(running.map(({ service }) => service), pod, services)) return false;
  if (other.manifest?.kind !== "Job") {
    (pod.follows ??= []).push(other.service);
    return true;
  }
  const ended: Dependency = {
    condition: "service_completed_successfully",
    ...until === "ended" && { required: false },
  };
  for (const { service } of running) services[name].depends_on = { ...services[name].depends_on, [service]: ended };
  return true;
}

/** Whether one of these services depends on a container of the pod, however indirectly. */
function leadsTo(names: string[], pod: Pod, services: Services): boolean {
  const reached = new Set(names);
  for (const name of reached) for (const next in services[name]?.depends_on) reached.add(next);
  return pod.containers.some(({ service }) => reached.has(service));
}

/** The objects of the stack by kind, each kind indexed when it is first asked for. */
class Subjects {
  readonly #kinds = new Map<string, { all: Subject[]; byKey: Map<string, Subject[]> }>();

  constructor(readonly ctx: ConvertContext) {}

  find({ kind, name, selector = {}, namespace: stated }: Wait, home: string | undefined): Subject[] {
    const { all, byKey } = this.#index(kind);
    const label = selector.matchExpressions?.find(({ operator }) => operator === "In");
    const keys = name ? [name] : label?.values?.map((value) => `${label.key}=${value}`);
    const namespace = stated ?? home;
    return (keys?.flatMap((key) => byKey.get(key) ?? []) ?? all).filter(({ metadata }) =>
      (namespace === "*" || (metadata.namespace ?? namespace) === (namespace ?? metadata.namespace)) &&
      matchesSelector(metadata.labels, selector)
    );
  }

  #index(kind: string): { all: Subject[]; byKey: Map<string, Subject[]> } {
    if (!this.#kinds.has(kind)) {
      const all = this.#list(kind);
      const byKey = new Map<string, Subject[]>();
      for (const subject of all) {
        const { name, labels = {} } = subject.metadata;
        for (const key of [name, ...Object.entries(labels).map((pair) => pair.join("="))]) {
          if (!byKey.get(key)?.push(subject)) byKey.set(key, [subject]);
        }
      }
      this.#kinds.set(kind, { all, byKey });
    }
    return this.#kinds.get(kind)!;
  }

  #list(kind: string): Subject[] {
    const { ctx } = this;
    // A CronJob's pod runs only when it is asked to.
    const pods = ctx.pods.filter(({ manifest }) => manifest?.kind !== "CronJob");
    if (kind === "pod") {
      return pods.map((pod) => ({
        metadata: { name: pod.hostname ?? pod.service, namespace: pod.namespace, labels: pod.labels },
        pods: () => [pod],
      }));
    }
    if (kind === "service" || kind === "endpoint") {
      return Array.from(ctx.services, ({ metadata }) => ({
        metadata,
        pods: () => ctx.resolveService(metadata.name, metadata.namespace)?.pods ?? [],
      }));
    }
    const indexed = kind === "secret" ? ctx.secrets : kind === "configmap" ? ctx.configMaps : undefined;
    const named = [...ctx.manifests].filter(([each]) => each.toLowerCase().replace(/s$/, "") === kind);
    const owned = Map.groupBy(pods, ({ manifest }) => manifest && describe(manifest));
    return [...indexed ?? named.flatMap(([, manifests]) => manifests)].map((manifest) => {
      const pods = owned.get(describe(manifest)) ?? [];
      // A Job without labels of its own gets those of its pods.
      const labels = manifest.metadata.labels ?? (kind === "job" ? pods[0]?.labels : undefined);
      return { metadata: { ...manifest.metadata, labels }, pods: () => pods };
    });
  }
}
