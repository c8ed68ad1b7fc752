import { type ComposeService, type ConvertContext, type IngressEntry, Transform } from "@dekube/h2c";
import { FlatNames } from "./flat_names.ts";
import { flattenText } from "./flatten_text.ts";

const CLUSTER_DOMAIN = "svc.cluster.local";

/** Removes network aliases, and replaces each cluster name by one that resolves without them. It has no settings. */
export class FlattenInternalUrlsTransform extends Transform {
  override name = "flatten-internal-urls";
  override priority = 2000;

  transform(services: Record<string, ComposeService>, entries: IngressEntry[], ctx: ConvertContext): void {
    const names = new FlatNames(services, ctx);
    const namespaces = new Map(
      ctx.pods.flatMap(({ containers, namespace }) => containers.map(({ service }) => [service, namespace])),
    );
    for (const [name, service] of Object.entries(services)) {
      flattenService(service, names, namespaces.get(name));
      removeAliases(service);
    }
    for (const [path, file] of ctx.files) {
      // The proxy's configuration is written again from the entries.
      if (typeof file.content !== "string" || !(file.rewrite || /^(configmaps|secrets)\//.test(path))) continue;
      ctx.files.set(path, { ...file, content: flattenText(file.content, names, { ...file.rewrite }) });
    }
    for (const entry of entries) flattenEntry(entry, names);
    names.report();
  }
}

function flattenService(service: ComposeService, names: FlatNames, namespace: string | undefined): void {
  const words = (list: string[]) =>
    list.map((word, index) => flattenText(word, names, { namespace, before: ` ${list[index - 1] ?? ""} ` }));
  const { environment = {}, entrypoint, command, healthcheck } = service;
  for (const key in environment) {
    environment[key] = flattenText(environment[key], names, { namespace, before: `${key}=` });
  }
  if (entrypoint) service.entrypoint = words(entrypoint);
  if (command) service.command = words(command);
  if (healthcheck?.test) service.healthcheck = { ...healthcheck, test: words(healthcheck.test) };
}

function flattenEntry(entry: IngressEntry, names: FlatNames): void {
  if (entry.extraDirectives) entry.extraDirectives = entry.extraDirectives.map((line) => flattenText(line, names));
  for (const rule of entry.access ?? []) {
    if ("forwardAuth" in rule) rule.forwardAuth.url = flattenText(rule.forwardAuth.url, names);
  }
  const [, host, port] = /^(.+)(:\d+)$/.exec(entry.upstream) ?? [];
  const flat = host && names.use(host);
  if (!flat) return;
  entry.upstream = flat + port;
  // The upstream's certificate is still for its cluster name.
  if (entry.scheme === "https") entry.serverSni ??= host;
}

function removeAliases(service: ComposeService): void {
  for (const network of Object.values(service.networks ?? {})) delete network.aliases;
  if (JSON.stringify(service.networks) === '{"default":{}}') delete service.networks;

  // The engine's search path leads only to aliases.
  if (!service.dns_search?.includes(CLUSTER_DOMAIN)) return;
  service.dns_search = service.dns_search.filter((domain) => !domain.endsWith(CLUSTER_DOMAIN));
  service.dns_opt = service.dns_opt?.filter((option) => option !== "ndots:2");
  if (service.dns_search.length === 0) delete service.dns_search;
  if (!service.dns_opt?.length) delete service.dns_opt;
}
