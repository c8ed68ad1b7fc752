import type { ConvertContext } from "../context.ts";
import type { IngressEntry } from "./entry.ts";
import type { Surroundings } from "./guard.ts";
import { wildcardsFor } from "./hosts.ts";
import { originOf, withRealPorts } from "./real_ports.ts";
import { type IngressRoute, routesOf, significantPath } from "./route.ts";
import { certificateOf, type IngressPem } from "./secrets.ts";
import { compareText } from "../records.ts";

/**
 * All that a proxy does for one host. A request belongs to the first site whose host matches. It takes the first route
 * that it satisfies: of the site, then of each site in `inherits`, then of `fallback`. Failing that it gets 404.
 */
export type IngressSite = {
  host: string;
  /** Its URLs, with the ports at which the proxy is published. */
  urls: { http: string; https: string };
  routes: IngressRoute[];
  /** The hosts of the other sites that cover this one, narrowest first. */
  inherits: string[];
  /** The default backend: its own, else that of the narrowest site that has one. */
  fallback: IngressRoute[];
  /** The certificate that the manifests give for the host. */
  certificate?: IngressPem;
};

/** A pattern that only spells out text. */
const PLAIN_TEXT = /^(?:[^\\$()*+.?[\]^{|}]|\\\W)*$/;

/** Shares are fractions, whose sum may fall just short of 1. */
const WHOLE = 1 - 1e-9;

/**
 * Groups entries by host and puts them in the order of precedence that Ingress and Gateway API share: `priority`, `rank`, Exact
 * before other paths, the longest path, a method, the most headers, the most query parameters, then the order given.
 * Reports entries that another one hides, and backend CAs that are missing.
 *
 * @example
 * ```ts
 * import { type ConvertContext, groupEntries, type IngressEntry } from "@dekube/h2c";
 *
 * function table(entries: IngressEntry[], ctx: ConvertContext): string[] {
 *   return groupEntries(entries, ctx).flatMap(({ host, routes }) =>
 *     routes.map(({ when, upstream }) => `${host} ${when.path ?? "/"} ${upstream}`)
 *   );
 * }
 * ```
 */
export function groupEntries(entries: readonly IngressEntry[], ctx: ConvertContext): IngressSite[] {
  const byHost = Map.groupBy(entries, ({ host }) => host.toLowerCase());
  const sites = new Map<string, IngressSite>();
  const isServed = (name: string) => [name, ...wildcardsFor(name)].some((host) => byHost.has(host.toLowerCase()));
  const around = { isServed, userSets: new Map(), project: ctx.config.name };
  const withRank = Map.groupBy(entries.filter(({ rank }) => rank !== undefined), ({ host }) => host.toLowerCase());
  // Widest first, so that a site finds those that it inherits from complete.
  for (const host of [...byHost.keys()].sort(byNarrowness).reverse()) {
    const own = byHost.get(host)!;
    const inherits = [...wildcardsFor(host), ""].filter((wider) => sites.has(wider));
    const ordered = byPrecedence(own, inherits.flatMap((wider) => withRank.get(wider) ?? []));
    const fallback = reachableRoutes(ordered.filter((entry) => entry.fallback), around, ctx);
    const secured = ordered.find((entry) => entry.tlsSecret && entry.host.toLowerCase() === host);
    const url = (scheme: "http" | "https") => originOf(scheme, host.replace("**", "*") || "localhost", ctx.proxyPorts);
    sites.set(host, {
      host,
      urls: { http: url("http"), https: url("https") },
      routes: reachableRoutes(ordered.filter((entry) => !entry.fallback), around, ctx),
      inherits,
      fallback: fallback.length > 0 ? fallback : sites.get(inherits[0])?.fallback ?? [],
      certificate: secured && certificateOf(secured, ctx),
    });
  }
  return [...sites.values()].reverse();
}

function byNarrowness(a: string, b: string): number {
  const kind = (host: string) => host === "" ? 3 : host.startsWith("**") ? 2 : host.startsWith("*") ? 1 : 0;
  return kind(a) - kind(b) || (kind(a) === 2 ? b.length - a.length : 0) || compareText(a, b);
}

/** A host's own entries, and those of wider hosts whose `rank` puts them before one of these. */
function byPrecedence(own: IngressEntry[], wider: IngressEntry[]): IngressEntry[] {
  const lowest = own.reduce((so, entry) => entry.fallback ? so : Math.min(so, placeOf(entry)), Infinity);
  const entries = [...own, ...wider.filter((entry) => placeOf(entry) > lowest)];
  const byRank = entries.some(({ rank }) => rank !== undefined);
  const ranked = entries.map((entry) => ({ entry, rank: rankOf(entry, byRank ? placeOf(entry) : 0) }));
  ranked.sort((a, b) => b.rank.map((value, index) => value - a.rank[index]).find(Boolean) ?? 0);
  return ranked.map(({ entry }) => entry);
}

function placeOf({ rank, host, path }: IngressEntry): number {
  return rank ?? host.length + path.length;
}

function rankOf(entry: IngressEntry, place: number): number[] {
  const { method, headers = [], query = [], scheme } = entry.match ?? {};
  const path = [entry.pathType === "Exact", pathLength(entry)];
  const conditions = [method !== undefined, headers.length, query.length, scheme !== undefined];
  return [entry.priority ?? 0, place, ...path, ...conditions, entry.share !== undefined].map(Number);
}

/** A `Prefix` is longer than the same text as a pattern, which also matches in the middle of an element. */
function pathLength(entry: IngressEntry): number {
  const path = significantPath(entry);
  if (entry.pathType !== "Regex") return path.length + 0.5;
  return (PLAIN_TEXT.test(entry.path) ? path.replace(/\\(.)/g, "$1") : path).length;
}

/** Adds up the shares of entries with the same conditions, and leaves out those for which nothing is left. */
function reachableRoutes(ordered: IngressEntry[], around: Surroundings, ctx: ConvertContext): IngressRoute[] {
  const taken = new Map<string, { share: number; by: IngressEntry }>();
  return ordered.flatMap((entry) => {
    if (entry.share === 0) return [];
    const { pathType = "Prefix", match = {} } = entry;
    const key = JSON.stringify([pathType, significantPath(entry), match]);
    const before = taken.get(key);
    if (before && before.share >= WHOLE) {
      warnOfHidden(entry, before.by, ctx);
      return [];
    }
    const share = (before?.share ?? 0) + (entry.share ?? 1);
    taken.set(key, { share, by: entry });
    return routesOf(entry, share >= WHOLE ? undefined : share, around, ctx)
      .flatMap((route) => withRealPorts(route, ctx.proxyPorts, around.isServed));
  });
}

function warnOfHidden(entry: IngressEntry, winner: IngressEntry, ctx: ConvertContext): void {
  const behaviour = (of: IngressEntry) => JSON.stringify({ ...of, source: undefined, translated: undefined });
  const isMeant = (entry.fallback && entry.priority) || (winner.share === 1 && entry.share === undefined) ||
    entry.host.toLowerCase() !== winner.host.toLowerCase();
  if (isMeant || behaviour(entry) === behaviour(winner)) return;
  const what = entry.fallback ? `the default backend of ${entry.host || "other hosts"}` : entry.host + entry.path;
  ctx.warn({
    code: "route-conflict",
    object: entry.source,
    message: `${what} is also defined by ${winner.source ?? "an extension"}, which gets the requests`,
    remedy: "Remove one of the two rules, or give them different hosts or paths.",
  });
}
