import type { ComposeService } from "../../pacts/compose.ts";
import type { Pod } from "../../pacts/pod.ts";
import type { Context } from "../context.ts";
import { CLUSTER_SUFFIX } from "../network/endpoints.ts";
import { portMapping } from "../network/published_ports.ts";
import { toHostname } from "../compose/service_names.ts";
import { HOST_NAME } from "./downward.ts";
import { warnOfDropped } from "./dropped_fields.ts";

/** The kernel's limit on a domain name. */
const MAX_DOMAIN = 64;

/**
 * Puts a pod's services in the Linux namespaces that its containers share. The first one that outlives the init
 * containers owns them and the later ones join it; init containers before it get a network of their own.
 */
export function shareNamespaces(ctx: Context, pod: Pod, services: Record<string, ComposeService>): void {
  const { spec } = pod;
  const all = pod.containers.map(({ service }) => services[service]);
  const ownerAt = pod.containers.findIndex(({ service }) => service === pod.network);
  const joined = `service:${pod.network}`;
  const hosts = hostEntries(pod, all);
  // Docker cannot share the IPC namespace of a container that mounts its own /dev/shm.
  const sharesIpc = ownerAt < all.length - 1 &&
    !all.some(({ volumes }) => volumes?.some((m) => m.target === "/dev/shm"));

  all.forEach((service, index) => {
    const joins = index > ownerAt;
    if (spec.hostNetwork) service.network_mode = "host";
    else if (joins) service.network_mode = joined;
    if (spec.hostNetwork || !joins) addResolver(service, pod, hosts);
    // Docker answers DNS for a hostname, so an init container takes it only when the manifest fixes it.
    if (!spec.hostNetwork && (index === ownerAt || (!joins && pod.hostname))) addHostname(service, pod);

    if (spec.hostPID) service.pid = "host";
    else if (spec.shareProcessNamespace && joins) service.pid = joined;
    if (spec.hostIPC) service.ipc = "host";
    else if (sharesIpc && index >= ownerAt) service.ipc = joins ? joined : "shareable";
    addSysctls(service, pod);
  });

  const published = pod.ports.filter(({ hostPort }) => hostPort && !spec.hostNetwork)
    .map((port) => portMapping(port.hostPort!, port.containerPort, port.protocol, port.hostIP));
  if (published.length > 0) all[ownerAt].ports = [...new Set(published)];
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

/** A sysctl belongs to a namespace, and Docker sets it only on the container that owns that namespace. */
function addSysctls(service: ComposeService, { spec }: Pod): void {
  const sysctls = (spec.securityContext?.sysctls ?? []).filter(({ name }) =>
    /^net[./]/.test(name) ? !service.network_mode : !service.ipc || service.ipc === "shareable"
  );
  if (sysctls.length > 0) service.sysctls = Object.fromEntries(sysctls.map(({ name, value = "" }) => [name, value]));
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
