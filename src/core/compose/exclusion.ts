import type { ComposeService, Dependency } from "../../pacts/compose.ts";
import type { Pod } from "../../pacts/pod.ts";
import { compileGlobs } from "../../pacts/globs.ts";
import type { Context } from "../context.ts";
import { removeContainer } from "../pod/remove_container.ts";

/** The fields in which a service joins another one's namespaces. */
const JOINS = ["network_mode", "ipc", "pid"];

/** Whether `exclude` has `<workload>/<container>` for a container. Only a pattern with a slash can name one. */
export function excludesContainer(ctx: Context, { service, manifest }: Pod, container: string): boolean {
  const { exclude } = ctx.config;
  const matches = ctx.cached("excluded containers", exclude.length, () => {
    const patterns = exclude.filter((pattern) => pattern.includes("/"));
    return patterns.length > 0 ? compileGlobs(patterns) : undefined;
  });
  return matches !== undefined && [service, manifest?.metadata.name].some((name) => matches(`${name}/${container}`));
}

/** Whether `exclude` names a service, by itself or as `<workload>/<container>`. */
export function isExcludedService(ctx: Context, name: string): boolean {
  return ctx.isExcluded(name) || ctx.pods.some((pod) => {
    const { containers = [], initContainers = [] } = pod.spec;
    const first = pod.formerService ?? pod.service;
    const named = [
      ...containers.map((each, index) => [index === 0 ? first : `${first}-sidecar-${each.name}`, each.name]),
      ...initContainers.map((each) => [`${first}-init-${each.name}`, each.name]),
    ];
    return named.some(([service, container]) =>
      service === name && excludesContainer(ctx, { ...pod, service: first }, container)
    );
  });
}

/** Removes the services that `exclude` names. What depended on one now depends on what that one waited for. */
export function dropExcluded(ctx: Context): void {
  const { services } = ctx.state;
  if (ctx.config.exclude.length === 0) return;
  const dropped = new Map<string, ComposeService>();
  for (const pod of ctx.pods) {
    const first = pod.containers.find(({ service }) => service === pod.service);
    if (!first?.spec || !services[pod.service] || !excludesContainer(ctx, pod, first.spec.name)) continue;
    for (const { service } of pod.containers) dropped.set(service, services[service]);
    removeContainer(pod.service, pod, services);
    for (const { service } of pod.containers) dropped.delete(service);
  }
  for (const name in services) if (ctx.isExcluded(name)) dropped.set(name, services[name]);
  if (dropped.size === 0) return;

  for (const name of dropped.keys()) delete services[name];
  for (const pod of ctx.pods) {
    pod.containers = pod.containers.filter(({ service }) => !dropped.has(service));
    if (dropped.has(pod.network)) pod.network = pod.service;
    if (dropped.has(pod.service)) pod.skipped = true;
  }
  for (const service of Object.values(services)) {
    for (const field of JOINS) {
      const value = service[field];
      if (typeof value === "string" && dropped.has(value.replace(/^service:/, "")) && value.startsWith("service:")) {
        delete service[field];
      }
    }
    if (!service.depends_on) continue;
    service.depends_on = remaining(service.depends_on, dropped, new Set());
    if (Object.keys(service.depends_on).length === 0) delete service.depends_on;
  }
}

function remaining(
  dependencies: Record<string, Dependency>,
  dropped: Map<string, ComposeService>,
  seen: Set<string>,
): Record<string, Dependency> {
  const kept: Record<string, Dependency> = {};
  for (const [name, dependency] of Object.entries(dependencies)) {
    const gone = dropped.get(name);
    if (!gone) kept[name] = dependency;
    else if (!seen.has(name)) Object.assign(kept, remaining(gone.depends_on ?? {}, dropped, seen.add(name)));
  }
  return kept;
}
