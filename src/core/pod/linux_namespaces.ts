import type { ComposeService } from "../../pacts/compose.ts";
import type { Pod } from "../../pacts/pod.ts";
import type { Context } from "../context.ts";
import { CLUSTER_SUFFIX } from "../network/endpoints.ts";
import { portMapping } from "../network/port_syntax.ts";
import { toHostname } from "../compose/service_names.ts";
import { HOST_NAME } from "./downward.ts";
import { warnOfDropped } from "./dropped_fields.ts";

/** The kernel's limit on a domain name. */
const MAX_DOMAIN = 64;

/**
 * Gives the pod's network to its first container, which the sidecars join; init containers get one like it. That is the
 * form in which transforms see a pod. Where there is more than one container, the pod's helper takes it over later.
 */
export function shareNamespaces(ctx: Context, pod: Pod, services: Record<string, ComposeService>): void {
  const { spec } = pod;
  const hosts = hostEntries(pod, Object.values(services));
  const sysctls = (spec.securityContext?.sysctls ?? []).map(({ name, value = "" }) => [name, value]);
  for (const { service: name, role } of pod.containers) {
    const service = services[name];
    const joins = role === "sidecar" || role === "native-sidecar";
    if (spec.hostNetwork) service.network_mode = "host";
    else if (joins) service.network_mode = `service:${pod.network}`;
    if (spec.hostNetwork || !joins) addResolver(service, pod, hosts);
    // Docker answers DNS for a hostname, so an init container takes it only when the manifest fixes it.
    if (!spec.hostNetwork && (role === "main" || (!joins && pod.hostname))) addHostname(service, pod);
    if (spec.hostPID) service.pid = "host";
    if (spec.hostIPC) service.ipc = "host";
    // A sysctl belongs to a namespace, and Docker sets it only on a container that owns that namespace.
    const owned = joins ? [] : sysctls.filter(([key]) => !(/^net[./]/.test(key) ? spec.hostNetwork : spec.hostIPC));
    if (owned.length > 0) service.sysctls = Object.fromEntries(owned);
  }

  const published = pod.ports.filter(({ hostPort }) => hostPort && !spec.hostNetwork)
    .map((port) => portMapping(port.hostPort!, port.containerPort, port.protocol, port.hostIP));
  if (published.length > 0) services[pod.network].ports = [...new Set(published)];
  reportNetworkLimits(ctx, pod);
}

function hostEntries(pod: Pod, services: ComposeService[]): string[] {
  const entries = (pod.spec.hostAliases ?? []).flatMap(({ ip, hostnames = [] }) => hostnames.map((h) => `${h}:${ip}`));
  const namesHost = services.some(({ environment = {} }) => Object.values(environment).includes(HOST_NAME));
  return [...new Set(namesHost ? [...entries, `${HOST_NAME}:host-gateway`] : entries)];
}

function addResolver(service: ComposeService, { spec }: Pod, hosts: string[]): void {
  const { nameservers = [], searches = [], options = [] } = spec.dnsConfig ?? {};
  if (hosts.length > 0) service.extra_hosts = hosts;
  if (nameservers.length > 0) service.dns = nameservers;
  if (searches.length > 0) service.dns_search = searches;
  if (options.length > 0) service.dns_opt = options.map(({ name, value }) => value ? `${name}:${value}` : name);
}

function addHostname(service: ComposeService, pod: Pod): void {
  service.hostname = toHostname(pod.hostname ?? pod.service);
  const domain = domainOf(pod);
  if (domain && domain.length <= MAX_DOMAIN) service.domainname = domain;
}

function domainOf({ subdomain, namespace }: Pod): string | undefined {
  return subdomain && (namespace ? `${subdomain}.${namespace}${CLUSTER_SUFFIX}` : subdomain);
}

function reportNetworkLimits(ctx: Context, pod: Pod): void {
  const manifest = pod.manifest!;
  if (pod.spec.hostNetwork && pod.spec.dnsPolicy === "ClusterFirstWithHostNet") {
    const remedy = "On the host's network no Service name resolves: publish the ports it needs and use localhost.";
    warnOfDropped(ctx, manifest, "dnsPolicy ClusterFirstWithHostNet", remedy);
  }
  if ((domainOf(pod)?.length ?? 0) > MAX_DOMAIN) {
    ctx.warn({
      code: "field-approximated",
      object: manifest,
      message: `\`hostname -f\` gives no domain, as Docker allows one of at most ${MAX_DOMAIN} characters`,
      remedy: "The pod's full name still resolves. Shorten the Service's name if a script needs `hostname -f`.",
    });
  }
}
