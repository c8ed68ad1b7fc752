import type { ComposeService } from "../../pacts/compose.ts";
import type { Service } from "../../pacts/kubernetes.ts";
import { type Pod, type ResolvedService, resolveNamedPort } from "../../pacts/pod.ts";
import { append, own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { CLUSTER_SUFFIX, type Network } from "./endpoints.ts";

/** Makes cluster DNS names resolve: aliases on each pod's network, and a search path where a short name is unclear. */
export function addAliases(ctx: Context): void {
  const { network, state: { services } } = ctx;
  const aliases = new Map<Pod, string[]>();
  const unclear = new Set<string | undefined>();
  const hostnames = new Map<string, Pod[]>();
  const running = ctx.pods.filter((pod) => !pod.skipped);
  for (const pod of running) if (pod.hostname) append(hostnames, pod.hostname, pod);

  for (const service of ctx.services) {
    const resolved = network.resolve(service);
    reportService(ctx, resolved);
    for (const pod of resolved.pods) for (const alias of resolved.aliases) append(aliases, pod, alias);

    // Docker also answers for service names and hostnames, which can hide a Service of the same name.
    const { name, namespace } = service.metadata;
    const namesake = Object.hasOwn(services, name) ? network.podOf(name) : undefined;
    const hiders = [...namesake ? [namesake] : [], ...hostnames.get(name) ?? []]
      .filter((pod) => resolved.pods.length > 0 && !resolved.pods.includes(pod));
    if (hiders.length > 0 || network.isContested(name)) unclear.add(namespace);
    for (const pod of hiders) {
      const owner = own(services, pod.network);
      if (!pod.hostname && owner?.hostname === name) delete owner.hostname;
    }
  }

  addPodNames(network, running, aliases, unclear);
  // A pod on the host's network can have no alias; the others reach it through the host.
  const onHost: string[] = [];
  for (const [pod, names] of aliases) {
    const service = own(services, pod.network);
    if (service?.network_mode === "host") onHost.push(...names.map((name) => `${name}:host-gateway`));
    else if (service && !service.network_mode) setAliases(service, names.filter((name) => name !== pod.network));
  }
  for (const name in services) {
    if (services[name].network_mode) continue;
    const { namespace, spec } = network.podOf(name) ?? {};
    // With an `ndots` of the pod's own, Docker passes no name of one label on to a DNS server.
    const needsSearch = unclear.has(namespace) || (services[name].dns_opt?.some(isNdots) && spec?.dnsPolicy !== "None");
    if (namespace !== undefined && needsSearch) searchNamespace(services[name], namespace);
    addHosts(services[name], onHost);
  }
}

/** Adds each pod's own names: its address, its main service's name, and its name under a headless Service. */
function addPodNames(
  network: Network,
  pods: Pod[],
  aliases: Map<Pod, string[]>,
  unclear: Set<string | undefined>,
): void {
  const named = Map.groupBy(pods.filter((pod) => pod.subdomain), (pod) => `${pod.hostname}.${pod.subdomain}`);
  for (const pod of pods) {
    for (const name of [pod.service, pod.address]) if (name !== pod.network) append(aliases, pod, name);
    if (!pod.hostname || !pod.subdomain) continue;
    const names = network.namesOf(pod.subdomain, pod.namespace).map((name) => `${pod.hostname}.${name}`);
    const contested = named.get(names[0])!.length > 1 && names.length > 1;
    if (contested) unclear.add(pod.namespace);
    for (const name of contested ? names.slice(1) : names) append(aliases, pod, name);
  }
}

/** Adds aliases on the default network. */
export function setAliases(service: ComposeService, names: string[]): void {
  if (names.length === 0) return;
  const current = service.networks?.default;
  const aliases = [...new Set([...current?.aliases ?? [], ...names])];
  service.networks = { ...service.networks, default: { ...current, aliases } };
}

/** Docker sets `ndots:0`, under which the search path is tried last or, with musl, never. */
function searchNamespace(service: ComposeService, namespace: string): void {
  service.dns_search = [namespace + CLUSTER_SUFFIX, CLUSTER_SUFFIX.slice(1), ...service.dns_search ?? []];
  const options = service.dns_opt ?? [];
  if (!options.some(isNdots)) service.dns_opt = ["ndots:2", ...options];
}

function isNdots(option: string): boolean {
  return option.startsWith("ndots:");
}

/** Adds entries, each `name:address`, to a service's hosts file. */
export function addHosts(service: ComposeService, entries: string[]): void {
  if (entries.length > 0) service.extra_hosts = [...new Set([...service.extra_hosts ?? [], ...entries])];
}

function reportService(ctx: Context, { service, pods, ports, host, external, skipped }: ResolvedService): void {
  const spec = service.spec ?? {};
  if (external) {
    ctx.warn({
      code: "external-name",
      object: service,
      message: `its name does not resolve; addresses in env, arguments and files now name ${host}`,
      remedy: "Give the outside host to any client that computes the address at run time.",
    });
  } else if (pods.length === 0 && !skipped && !Object.hasOwn(ctx.config.services, service.metadata.name)) {
    ctx.warn({ code: "service-without-pods", object: service, ...whyNoPods(spec) });
  }
  if (spec.type === "ExternalName") return;
  for (const { port, targetPort } of spec.ports ?? []) {
    if (typeof targetPort === "string" && pods.length > 1 && spec.clusterIP !== "None") {
      reportUnevenPort(ctx, service, pods, targetPort);
    }
    if (ports.some((resolved) => resolved.port === port)) continue;
    ctx.warn({
      code: "unknown-port",
      object: service,
      message: `port ${port} targets "${targetPort}", which none of its containers declares`,
      remedy: "Name that port on the container, or use its number.",
    });
  }
}

/** Kubernetes picks the pods for each port; a DNS name leads to the same ones whatever the port. */
function reportUnevenPort(ctx: Context, service: Service, pods: Pod[], name: string): void {
  if (new Set(pods.map((pod) => resolveNamedPort(name, pod.ports))).size === 1) return;
  ctx.warn({
    code: "field-approximated",
    object: service,
    message: `its name leads to all of its pods, but they do not all have the same port "${name}"`,
    remedy: "Give each group of pods a Service of its own, or point clients at one with `replacements`.",
  });
}

function whyNoPods({ type, selector = {} }: NonNullable<Service["spec"]>): { message: string; remedy: string } {
  const remedy = "If a container needs it, check its selector or add a service of that name under `services`.";
  if (type === "ExternalName") {
    return { message: "its externalName leads to no pod, so its name does not resolve", remedy };
  }
  if (Object.keys(selector).length > 0) return { message: "selects no pod, so its name does not resolve", remedy };
  return {
    message: "has no selector and Endpoints are not converted, so its name does not resolve",
    remedy: "Give its clients the address with `extra_hosts` under `overrides`, or with `replacements`.",
  };
}
