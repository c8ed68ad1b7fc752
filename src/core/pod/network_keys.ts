import type { ServiceDefinition } from "../../pacts/compose.ts";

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

/** Moves those fields to the service that takes over a network. */
export function moveNetworkKeys(from: ServiceDefinition, to: ServiceDefinition): void {
  for (const key of NETWORK_KEYS) {
    if (from[key] === undefined) continue;
    to[key] = from[key];
    delete from[key];
  }
}
