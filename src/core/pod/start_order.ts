import type { ComposeService, Dependency } from "../../pacts/compose.ts";
import type { Pod } from "../../pacts/pod.ts";

/** Makes each service of a pod wait for those that Kubernetes starts, or runs to completion, before it. */
export function orderServices(pod: Pod, services: Record<string, ComposeService>): void {
  const before: Record<string, Dependency> = {};
  for (const { service: name, role, spec } of pod.containers) {
    const service = services[name];
    if (Object.keys(before).length > 0) service.depends_on = { ...before };
    if (role === "init") before[name] = { condition: "service_completed_successfully" };
    if (role === "native-sidecar") {
      before[name] = { condition: spec?.startupProbe && service.healthcheck ? "service_healthy" : "service_started" };
    }
  }
}
