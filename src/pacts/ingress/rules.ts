import type { ConvertContext } from "../context.ts";
import { ConversionError, describe } from "../diagnostics.ts";
import { BACKEND, resolveBackend, type ResolvedBackend } from "./backend.ts";
import type { IngressEntry } from "./entry.ts";
import type { Manifest } from "../kubernetes.ts";
import { conform, type Shape } from "../shape.ts";

/** What an entry was made from: its backend, and its path as the Ingress has it. A default backend has no path. */
export type IngressRule = ResolvedBackend & { path?: string; pathType?: "Exact" | "Prefix" | "ImplementationSpecific" };

type Path = { path?: string; pathType?: string; backend: object };
type Spec = {
  rules?: { host?: string; http?: { paths?: Path[] } }[];
  tls?: { hosts?: string[]; secretName?: string }[];
  defaultBackend?: object;
  backend?: object;
};

const SPEC: Shape = {
  rules: [{ host: "string", http: { paths: [{ path: "string", pathType: "string", "backend!": BACKEND }] } }],
  tls: [{ hosts: ["string"], secretName: "string" }],
  defaultBackend: BACKEND,
  backend: BACKEND,
};

/**
 * The entries of an Ingress (v1 or v1beta1) as the Kubernetes specification routes it, without its annotations.
 *
 * @param adjust Given each entry and what it was made from, returns what takes its place.
 *
 * @example
 * ```ts
 * import { type ConvertContext, type Manifest, standardEntries } from "@dekube/h2c";
 *
 * function rewrite(ingress: Manifest, ctx: ConvertContext) {
 *   return standardEntries(ingress, ctx, (entry) => ({ ...entry, stripPrefix: entry.path }));
 * }
 * ```
 */
export function standardEntries(
  manifest: Manifest,
  ctx: ConvertContext,
  adjust: (entry: IngressEntry, rule: IngressRule) => IngressEntry | IngressEntry[] = (entry) => entry,
): IngressEntry[] {
  const spec = specOf(manifest);
  const tlsOf = tlsSettings(spec, manifest);
  const entriesOf = (host: string, rule: IngressRule, fields: Partial<IngressEntry>) => {
    const entry = { host, path: "/", ...target(rule), ...tlsOf(host), source: describe(manifest), ...fields };
    return [adjust(entry, rule)].flat();
  };

  const rules = (spec.rules ?? []).map(({ host = "", http }) => ({ host: host.toLowerCase(), paths: http?.paths }));
  const entries = rules.flatMap(({ host, paths = [] }, ruleIndex) =>
    paths.flatMap((item, index) => {
      const field = `spec.rules[${ruleIndex}].http.paths[${index}]`;
      const rule = { ...pathOf(item, field, manifest), ...resolveBackend(item, manifest, ctx) };
      const made = entriesOf(host, rule, standardPath(rule));
      if (!made.some(({ pathType }) => pathType === "Regex")) warnOfPattern(rule, manifest, ctx);
      return made;
    })
  );

  const backend = spec.defaultBackend ?? spec.backend;
  if (!backend) return entries;
  const rule = resolveBackend(backend, manifest, ctx);
  // For hosts that no Ingress names, an Ingress that is nothing but a default backend comes first.
  const anyHost = entriesOf("", rule, { fallback: true, ...rules.length > 0 && { priority: -1 } });
  const hosts = new Set([...rules.map(({ host }) => host), ...(spec.tls ?? []).flatMap(({ hosts = [] }) => hosts)]);
  const ownHosts = [...hosts].filter(Boolean).flatMap((host) => entriesOf(host, rule, { fallback: true }));
  return [...entries, ...ownHosts, ...anyHost];
}

/** The hosts of an Ingress's rules that its `spec.tls` covers. */
export function securedHosts(manifest: Manifest): string[] {
  const spec = specOf(manifest);
  const tlsOf = tlsSettings(spec, manifest);
  return (spec.rules ?? []).map(({ host = "" }) => host.toLowerCase()).filter((host) => tlsOf(host).httpsOnly);
}

function specOf(manifest: Manifest): Spec {
  return conform<Spec | undefined>(manifest.spec, SPEC, { in: manifest, path: "spec" }) ?? {};
}

function target({ upstream, port }: ResolvedBackend): Pick<IngressEntry, "upstream" | "scheme" | "response" | "http2"> {
  if (upstream === "") return { upstream, scheme: "http", response: { status: 503 } };
  return { upstream, scheme: "http", ...port?.appProtocol === "kubernetes.io/h2c" && { http2: true } };
}

function pathOf(
  { path, pathType = "ImplementationSpecific" }: Path,
  field: string,
  manifest: Manifest,
): Partial<IngressRule> {
  if (pathType !== "Exact" && pathType !== "Prefix" && pathType !== "ImplementationSpecific") {
    throw new ConversionError(`${field}.pathType must be Exact, Prefix or ImplementationSpecific`, manifest);
  }
  if (path && !path.startsWith("/")) throw new ConversionError(`${field}.path must start with /`, manifest);
  return { path: path || "/", pathType };
}

function standardPath({ path = "/", pathType }: IngressRule): Pick<IngressEntry, "path" | "pathType"> {
  if (pathType !== "ImplementationSpecific") return { path, pathType };
  // The cloud load balancers spell a prefix `/shop/*`.
  return { path: path.replace(/(?<=\/)\*$/, ""), pathType: "Prefix" };
}

function warnOfPattern(rule: IngressRule, manifest: Manifest, ctx: ConvertContext): void {
  if (rule.pathType !== "ImplementationSpecific" || !/[*(|[]/.test(standardPath(rule).path)) return;
  ctx.warn({
    code: "field-approximated",
    object: manifest,
    message: `the path ${JSON.stringify(rule.path)} looks like a pattern, but is matched as plain text`,
    remedy: "Install the extension for the Ingress's controller and turn on its regular expressions, or use a Prefix.",
  });
}

/** What `spec.tls` says about a host. An item without hosts covers every named one. */
function tlsSettings({ tls = [] }: Spec, { metadata }: Manifest): (host: string) => Partial<IngressEntry> {
  const byHost = new Map(
    tls.flatMap((item) => (item.hosts?.length ? item.hosts : ["*"]).map((host) => [host.toLowerCase(), item] as const)),
  );
  return (host) => {
    const item = host && (byHost.get(host) ?? byHost.get(host.replace(/^[^.]+/, "*")) ?? byHost.get("*"));
    if (!item) return {};
    const tlsSecret = item.secretName && [metadata.namespace, item.secretName].filter(Boolean).join("/");
    return { httpsOnly: true, ...tlsSecret && { tlsSecret } };
  };
}
