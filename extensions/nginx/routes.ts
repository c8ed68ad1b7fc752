import { type ConvertContext, type IngressEntry, refuseRoute, standardEntries } from "@dekube/h2c";
import { restrict } from "./access.ts";
import { type Annotations, PREFIX } from "./annotations.ts";
import { Host, ruleKey } from "./hosts.ts";
import { pathHandling, redirection } from "./paths.ts";
import { commonSettings } from "./settings.ts";
import { readSnippet, type Snippet } from "./snippet.ts";

/**
 * The entries of an Ingress that is no canary.
 *
 * @param made Told of the entry for each rule.
 */
export function routes(
  annotations: Annotations,
  hosts: Map<string, Host>,
  ctx: ConvertContext,
  made?: (entry: IngressEntry, key: string) => void,
): IngressEntry[] {
  const snippet = readSnippet(annotations.peek("configuration-snippet") ?? "");
  const common = commonSettings(snippet, annotations, ctx);
  const ruled = standardEntries(annotations.ingress, ctx, (standard, rule) => {
    const { hasPatterns, owners } = hosts.get(standard.host) ?? new Host();
    const hasExact = owners.has(ruleKey({ path: rule.path, pathType: "Exact" }));
    const path = pathHandling(rule, annotations, { hasPatterns, hasExact });
    const entry = { ...standard, ...common, ...path, ...redirection(annotations) };
    if (snippet.mayRestrict) {
      refuseRoute(
        entry,
        { reason: `${PREFIX}configuration-snippet is not all translated, and may keep clients out` },
        ctx,
      );
    }
    made?.(entry, standard.fallback ? "" : ruleKey(rule));
    if (!entry.redirect) return restrict(entry, annotations, ctx);
    // nginx redirects before it checks access, and there is nothing behind a redirect to protect.
    annotations.takeAll(/^auth-|-source-range$|^satisfy$/);
    return entry;
  });
  // Of two patterns that are equally long, the controller tries the later in the alphabet first.
  const entries = [...ruled.toSorted(byPatternsText), ...hostRedirects(ruled, annotations)];
  for (const entry of entries) hosts.get(entry.host)?.apply(entry, ctx);
  reportSnippets(snippet, annotations, ctx);
  annotations.takeAll(/^auth-tls-/);
  return withAliases(entries, annotations);
}

function byPatternsText(a: IngressEntry, b: IngressEntry): number {
  const [first, second] = [a, b].map(({ path }) => path.startsWith("(?i)") ? path : "");
  return Number(first < second) - Number(first > second);
}

/** What may restrict has closed the routes. The engine would take any other snippet for a restriction too. */
function reportSnippets(location: Snippet, annotations: Annotations, ctx: ConvertContext): void {
  const server = annotations.take("server-snippet");
  annotations.take("configuration-snippet");
  const left = [
    ...location.complete || location.mayRestrict ? [] : [`part of ${PREFIX}configuration-snippet`],
    ...server && !readSnippet(server).mayRestrict ? [`${PREFIX}server-snippet`] : [],
  ];
  for (const what of left) {
    ctx.warn({
      code: "annotation-dropped",
      object: annotations.ingress,
      message: `${what} has no effect`,
      remedy: "If the application needs it, write a transform that changes its entries (`h2c manage new transform`).",
    });
  }
}

/** `app-root` and `from-to-www-redirect`, which belong to a host and not to a path. */
function hostRedirects(routes: IngressEntry[], annotations: Annotations): IngressEntry[] {
  const root = annotations.take("app-root", /^\/[^$]*$/);
  const www = annotations.flag("from-to-www-redirect");
  const byHost = new Map(routes.filter(({ fallback }) => !fallback).map((entry) => [entry.host, entry]));
  return [...byHost.values()].flatMap(({ host, source, httpsOnly }) => {
    const base = { path: "/", upstream: "", scheme: "http", source, httpsOnly } as const;
    const entries: IngressEntry[] = [];
    if (root && root !== "/") entries.push({ ...base, host, pathType: "Exact", redirect: { status: 302, path: root } });
    const twin = host.startsWith("www.") ? host.slice("www.".length) : `www.${host}`;
    if (www && /^\w/.test(host) && !byHost.has(twin)) {
      entries.push({ ...base, host: twin, priority: -1, redirect: { status: 308, host } });
    }
    return entries;
  });
}

/** Adds the entries for `server-alias`. nginx's wildcard stands for any number of labels. */
export function withAliases(entries: IngressEntry[], annotations: Annotations): IngressEntry[] {
  if (!annotations.take("server-alias", /^[\w*.,\s-]+$/)) return entries;
  const first = entries.find(({ host }) => host !== "")?.host;
  const shared = entries.filter(({ host }) => host === first);
  const aliases = annotations.list("server-alias").map((alias) => alias.replace(/^\*\./, "**."));
  return [...entries, ...aliases.flatMap((host) => shared.map((entry) => ({ ...entry, host })))];
}
