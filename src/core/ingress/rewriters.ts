import type { Replacement } from "../../pacts/config.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import type { IngressRewriter } from "../../pacts/extension.ts";
import { getIngressClass } from "../../pacts/ingress/class.ts";
import type { IngressEntry } from "../../pacts/ingress/entry.ts";
import { securedHosts, standardEntries } from "../../pacts/ingress/rules.ts";
import type { Manifest } from "../../pacts/kubernetes.ts";
import { append } from "../../pacts/records.ts";
import { applyReplacements } from "../../pacts/replacements.ts";
import type { Context } from "../context.ts";
import { rewriteText } from "../network/address_syntax.ts";
import { reportAnnotations } from "./annotations.ts";
import { checkEntries, isUpstream } from "./check_entries.ts";
import type { Catalogue } from "../manifests/unhandled.ts";

export { checkEntries };

/** Offers each pending Ingress to a rewriter, and keeps those that it does not match for the next one. */
export async function rewritePending(rewriter: IngressRewriter, ctx: Context): Promise<void> {
  const unmatched = [];
  for (const ingress of ctx.state.pendingIngresses) {
    if (await rewriter.match(ingress, ctx)) accept(ingress, await rewriter.rewrite(ingress, ctx), rewriter.name, ctx);
    else unmatched.push(ingress);
  }
  ctx.state.pendingIngresses = unmatched;
}

/** Gives the Ingresses that no rewriter matched their standard routing. */
export function routeUnmatched(ctx: Context, catalogue: Catalogue): void {
  for (const ingress of ctx.state.pendingIngresses.splice(0)) {
    const name = getIngressClass(ingress, ctx.config.ingress_types);
    const handler = catalogue.extensions.find(({ ingressClasses }) => ingressClasses?.includes(name));
    const known = catalogue.extensions.flatMap(({ ingressClasses = [] }) => ingressClasses);
    const choices = known.length > 0 ? ` (${known.join(", ")})` : "";
    ctx.warn({
      code: "unknown-ingress-class",
      object: ingress,
      message: `no rewriter handles ${name ? `the class ${name}` : "an Ingress without a class"}: ` +
        "its rules are routed, its annotations are not read",
      remedy: handler
        ? `Run \`h2c manage install ${handler.name}\`.`
        : `In dekube.yaml, map the class to a rewriter${choices}: \`ingress_types: {${name || '""'}: <rewriter>}\`.`,
    });
    accept(ingress, standardEntries(ingress, ctx), undefined, ctx);
  }
}

function accept(ingress: Manifest, given: unknown, rewriter: string | undefined, ctx: Context): void {
  const entries = checkEntries(given, [ingress]);
  reportAnnotations(ingress, entries, rewriter, ctx);
  for (const entry of entries) {
    if (entry.httpsOnly === undefined && isSecuredByAnother(entry.host, ingress, ctx)) entry.httpsOnly = true;
    ctx.state.ingressEntries.push(entry);
  }
}

/** TLS belongs to a host, so it holds for all Ingresses of a controller that have a rule for it. */
function isSecuredByAnother(host: string, ingress: Manifest, ctx: Context): boolean {
  const byHost = ctx.cached("secured hosts", ctx.manifests.get("Ingress")?.length ?? 0, () => {
    const index = new Map<string, Manifest[]>();
    const withTls = ["networking.k8s.io", "extensions"].flatMap((group) => ctx.manifestsOf("Ingress", group))
      .filter(({ spec }) => (spec as { tls?: unknown } | undefined)?.tls);
    for (const other of withTls) for (const name of securedHosts(other)) append(index, name, other);
    return index;
  });
  const others = byHost.get(host.toLowerCase()) ?? [];
  // One without a class goes to the cluster's default controller, which may be any.
  const classOf = (manifest: Manifest) => getIngressClass(manifest, ctx.config.ingress_types);
  return !others.includes(ingress) &&
    others.some((other) => !classOf(other) || !classOf(ingress) || classOf(other) === classOf(ingress));
}

/** Once all converters have run: applies `replacements` to the upstreams, and closes routes to what does not run. */
export function finishUpstreams(ctx: Context, replacements: Replacement[]): void {
  for (const entry of ctx.state.ingressEntries) {
    entry.access &&= entry.access.map((rule) => {
      if (!("forwardAuth" in rule)) return rule;
      const url = applyReplacements(withContainerPort(rule.forwardAuth.url, entry, ctx), replacements);
      return { forwardAuth: { ...rule.forwardAuth, url } };
    });
    if (entry.access) checkEntries([entry]);
    if (entry.upstream === "") continue;
    const replaced = applyReplacements(entry.upstream, replacements);
    if (!isUpstream(replaced)) {
      throw new ConversionError(`replacements leave no host:port of the upstream ${entry.upstream}`, "dekube.yaml");
    }
    if (replaced === entry.upstream) closeIfSkipped(entry, ctx);
    else entry.upstream = replaced;
  }
}

/** The URL of an authentication server, as the proxy reaches it. Its query is the server's own business. */
function withContainerPort(url: string, { source }: IngressEntry, ctx: Context): string {
  return url.replace(/^\w+:\/\/[^/?]+/, (origin) =>
    rewriteText(origin, (host, port) => {
      const resolved = ctx.resolveService(host.toLowerCase());
      if (resolved?.external) return { host: resolved.host, port };
      const isOwn = Object.hasOwn(ctx.config.services, host.split(".")[0]);
      if (resolved ? resolved.pods.length === 0 && !isOwn : /\.svc(\.cluster\.local)?$/.test(host)) {
        ctx.warn({
          code: "missing-reference",
          object: source,
          message: `its authentication server ${host} does not run in this stack, so no request gets through`,
          remedy: "Add that server's manifests, or point at another with `replacements`.",
        });
      }
      return {
        host,
        port: resolved?.ports.find((one) => one.port === port && one.protocol === "TCP")?.targetPort ?? port,
      };
    }));
}

function closeIfSkipped(entry: IngressEntry, ctx: Context): void {
  const host = entry.upstream.replace(/:\d+$/, "");
  const resolved = ctx.resolveService(host);
  if (!resolved?.skipped || Object.hasOwn(ctx.state.services, host)) return;
  const { name } = resolved.service.metadata;
  if (Object.hasOwn(ctx.config.services, name)) {
    entry.upstream = name + entry.upstream.slice(host.length);
    return;
  }
  entry.upstream = "";
  if (entry.redirect || entry.response) return;
  entry.response = { status: 503 };
  ctx.note(`${entry.host}${entry.path} answers 503: the pods of Service ${name} are excluded or scaled to zero`);
}
