import type { ComposeService } from "../../pacts/compose.ts";
import type { Pod } from "../../pacts/pod.ts";
import { setAliases } from "../network/dns_names.ts";
import { moveKeys, NETWORK_KEYS } from "./network_keys.ts";

/**
 * Takes one container out of a pod, the first too. The others keep their service names and the pod its network, and
 * what waited for the container waits for what it waited for.
 *
 * @example
 * ```ts
 * import { type ComposeService, type Pod, removeContainer } from "@dekube/h2c";
 *
 * function withoutReloader(pod: Pod, services: Record<string, ComposeService>) {
 *   const reloader = pod.containers.find(({ spec }) => spec?.name === "reloader");
 *   if (reloader) removeContainer(reloader.service, pod, services);
 * }
 * ```
 */
export function removeContainer(name: string, pod: Pod, services: Record<string, ComposeService>): void {
  const gone = services[name];
  delete services[name];
  pod.containers = pod.containers.filter(({ service }) => service !== name);
  const rest = pod.containers.filter(({ service }) => Object.hasOwn(services, service));
  const next = rest.find(({ role }) => role === "main" || role === "sidecar");
  if (!next) {
    for (const { service } of rest) delete services[service];
    Object.assign(pod, { containers: [], skipped: true });
    return;
  }
  if (pod.service === name) Object.assign(pod, { service: next.service, formerService: pod.formerService ?? name });
  next.role = "main";
  if (pod.network === name) {
    pod.network = next.service;
    const owner = services[next.service];
    moveKeys([...NETWORK_KEYS, "sysctls"], gone, owner);
    if (owner.network_mode === `service:${name}`) delete owner.network_mode;
    // It may be the pod's address, and until now Compose answered it.
    if (!owner.network_mode && name === pod.address) setAliases(owner, [name]);
  }
  for (const { service } of rest) {
    const member = services[service];
    if (member.network_mode === `service:${name}`) member.network_mode = `service:${pod.network}`;
    if (!member.depends_on?.[name]) continue;
    const { [name]: _, ...others } = member.depends_on;
    member.depends_on = { ...gone.depends_on, ...others };
    delete member.depends_on[service];
    if (Object.keys(member.depends_on).length === 0) delete member.depends_on;
  }
}
