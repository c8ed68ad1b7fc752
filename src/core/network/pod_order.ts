import type { ComposeService, Dependency } from "../../pacts/compose.ts";
import type { Pod } from "../../pacts/pod.ts";
import { own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { probedServices } from "./readiness.ts";

/** How long `up` waits for a pod before it goes on without it. Kubernetes gives a rollout as long. */
const PATIENCE_SECONDS = 600;

/**
 * Makes each pod wait until those that it follows are ready. Its helper waits too: the pod is not there until then,
 * and a first member that counts the addresses of its headless Service must find itself alone.
 */
export function orderPods(ctx: Context): void {
  const { services } = ctx.state;
  for (const pod of ctx.pods) {
    if (!pod.follows || pod.skipped) continue;
    const all = pod.containers.map(({ service }) => service).filter((name) => Object.hasOwn(services, name));
    const first = all.filter((name) => !all.some((other) => own(services[name].depends_on, other)));
    for (const before of ctx.network.podsBefore(pod)) {
      const dependencies = readinessOf(ctx, before);
      if (waitsFor(services, Object.keys(dependencies), all)) continue;
      for (const name of first) services[name].depends_on = { ...services[name].depends_on, ...dependencies };
    }
  }
}

/**
 * Compose gives up on a container as soon as it is unhealthy. So failed probes do not count at first, and the
 * dependency is not required: after that time, or a crash, `up` warns and goes on.
 */
function readinessOf(ctx: Context, pod: Pod): Record<string, Dependency> {
  const { services } = ctx.state;
  const dependencies: Record<string, Dependency> = {};
  if (Object.hasOwn(services, pod.service)) dependencies[pod.service] = { condition: "service_started" };
  for (const name of probedServices(ctx, pod)) {
    dependencies[name] = { condition: "service_healthy", required: false };
    const check = services[name].healthcheck;
    const seconds = Math.max(PATIENCE_SECONDS, parseInt(check?.start_period ?? "") || 0);
    services[name].healthcheck = { ...check, start_period: `${seconds}s` };
  }
  return dependencies;
}

/** Whether any of these services depends on any of the others. Compose refuses a whole project over one circle. */
function waitsFor(services: Record<string, ComposeService>, names: string[], others: string[]): boolean {
  const reached = new Set(names);
  for (const name of reached) for (const next in own(services, name)?.depends_on) reached.add(next);
  return others.some((name) => reached.has(name));
}
