import type { ServiceDefinition } from "../../pacts/compose.ts";
import type { Pod } from "../../pacts/pod.ts";
import { isRecord, own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";

/** The project's DNS server. */
export interface DnsServer {
  service: string;
  address: string;
  /** Names that it answers, with the pods that have them as aliases. */
  moved: { pods: Pod[]; names: string[] }[];
}

/**
 * Makes every service on the default network ask the server, the user's own too. Docker answers an alias itself, and
 * passes on only what it does not know, so the server's names stop being aliases.
 */
export function useDnsServer(ctx: Context, services: Record<string, ServiceDefinition>, server: DnsServer): void {
  for (const { pods, names } of server.moved) {
    for (const pod of pods) removeAliases(own(services, pod.network), names);
  }
  for (const [name, service] of Object.entries(services)) {
    const pod = ctx.network.podOf(name);
    if (name === server.service || !isOnDefaultNetwork(service) || pod?.spec.dnsPolicy === "None") continue;
    // A helper that does not hold its pod's network asks Docker alone.
    if (pod?.containers[0].service === name && pod.containers[0].role === "helper" && pod.network !== name) continue;
    const written = own(ctx.config.services, name) ?? own(ctx.config.overrides, name);
    if (written && Object.hasOwn(written, "dns")) {
      ctx.warn({
        code: "field-approximated",
        object: `service ${pod?.service ?? name}`,
        message: `with a \`dns\` of its own it does not ask ${server.service}, and some Service names do not resolve`,
        remedy: `Move that \`dns\` to overrides.${server.service}, which passes other names on to it.`,
      });
      continue;
    }
    service.dns = [server.address, ...service.dns as string[] ?? []];
    const { depends_on: before } = service;
    service.depends_on = Array.isArray(before)
      ? [...new Set([...before, server.service])]
      : { [server.service]: { condition: "service_started" }, ...before as object };
  }
}

function isOnDefaultNetwork({ network_mode: mode, networks }: ServiceDefinition): boolean {
  const names = Array.isArray(networks) ? networks : Object.keys(networks ?? {});
  return !mode && (names.length === 0 || names.includes("default"));
}

function removeAliases(service: ServiceDefinition | undefined, names: string[]): void {
  if (!isRecord(service?.networks) || !isRecord(service.networks.default)) return;
  const { aliases, ...rest } = service.networks.default;
  const kept = Array.isArray(aliases) ? aliases.filter((alias) => !names.includes(alias)) : [];
  service.networks = { ...service.networks, default: { ...kept.length > 0 && { aliases: kept }, ...rest } };
}
