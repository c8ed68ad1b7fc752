import type { ServiceDefinition } from "../../pacts/compose.ts";
import { isRecord } from "../../pacts/records.ts";

/** What belongs to a pod's network. Compose refuses these on a service that joins another one's. */
export const NETWORK_KEYS: readonly string[] = [
  "hostname",
  "domainname",
  "networks",
  "ports",
  "expose",
  "links",
  "external_links",
  "mac_address",
  "extra_hosts",
  "dns",
  "dns_search",
  "dns_opt",
];

/** Moves fields to the service that takes over a namespace. Lists and mappings add to its own; other values yield. */
export function moveKeys(keys: readonly string[], from: ServiceDefinition, to: ServiceDefinition): void {
  for (const key of keys) {
    const [moved, present] = [from[key], to[key]];
    if (moved === undefined) continue;
    delete from[key];
    if (Array.isArray(moved) && Array.isArray(present)) to[key] = [...new Set([...present, ...moved])];
    else if (isRecord(moved) && isRecord(present)) to[key] = { ...moved, ...present };
    else if (present === undefined) to[key] = moved;
  }
}

/** Moves the sysctls of the network, or the others, which are those of the IPC namespace. */
export function moveSysctls(from: ServiceDefinition, to: ServiceDefinition, network: boolean): void {
  const { sysctls } = from;
  if (!Array.isArray(sysctls) && !isRecord(sysctls)) return;
  const all = Object.entries(
    Array.isArray(sysctls) ? Object.fromEntries(sysctls.map((item) => String(item).split(/=(.*)/s))) : sysctls,
  );
  const { moved, kept } = Object.groupBy(all, ([name]) => /^net[./]/.test(name) === network ? "moved" : "kept");
  if (moved) to.sysctls = { ...Object.fromEntries(moved), ...to.sysctls as object };
  if (kept) from.sysctls = Object.fromEntries(kept);
  else delete from.sysctls;
}
