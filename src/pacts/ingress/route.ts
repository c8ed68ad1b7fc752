import type { ConvertContext } from "../context.ts";
import { escapePattern, testsOf, withPattern } from "./conditions.ts";
import type {
  IngressCondition,
  IngressCors,
  IngressEntry,
  IngressHeaders,
  IngressRewrite,
  IngressUrlRedirect,
  IngressValueMatch,
} from "./entry.ts";
import { guardOf, type IngressGuard, type Surroundings } from "./guard.ts";
import { type IngressPem, serverCaOf } from "./secrets.ts";

/** An entry in the form that a proxy needs. Its CORS settings have become routes of their own. */
export type IngressRoute =
  & Pick<IngressEntry, "upstream" | "scheme" | "httpsOnly" | "redirect" | "response" | "http2" | "serverSni" | "source">
  & {
    /** What a request must satisfy. Paths, headers and parameters are given as patterns. */
    when: {
      /** For the decoded and normalised path. */
      path?: string;
      scheme?: "http" | "https";
      method?: string;
      headers: (IngressValueMatch & { pattern: string })[];
      query: (IngressValueMatch & { pattern: string })[];
      tests: IngressCondition<IngressValueMatch & { pattern: string }>[];
      /** One random number from 0 to 1, drawn once for the request, must be below this. */
      chance?: number;
    };
    /** Tested after `httpsOnly`, before anything else. Only a provider with `enforcesAccess` is given one. */
    guard?: IngressGuard;
    /** Each of `ports` is then tried on the new URL, and adds the port at which the proxy is published. */
    redirects?: (IngressUrlRedirect & { ports?: IngressRewrite[] })[];
    /** Path elements that every matching request starts with. Any other `stripPrefix` has become a rewrite. */
    stripPrefix?: string;
    /** Their replacements, like a redirect's path, are percent-encoded; the last leaves a path that starts with `/`. */
    rewrites: IngressRewrite[];
    requestHeaders: IngressHeaders;
    responseHeaders: IngressHeaders;
    /** In bytes. */
    maxBodySize?: number;
    serverCa?: IngressPem;
    /** Whether the CAs of the proxy's image must vouch for the upstream. */
    systemCas?: boolean;
    extraDirectives: string[];
  };

const UNITS: Record<string, number> = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

/** The routes that serve an entry, in the order in which they must be tried. */
export function routesOf(
  entry: IngressEntry,
  chance: number | undefined,
  around: Surroundings,
  ctx: ConvertContext,
): IngressRoute[] {
  const { upstream, scheme, httpsOnly, redirect, response, http2, serverSni, source } = entry;
  const route: IngressRoute = {
    ...{ upstream, scheme, httpsOnly, response, http2, serverSni, source },
    when: { ...conditions(entry), chance },
    guard: guardOf(entry, around),
    redirects: entry.redirects?.map((step) => ({
      ...step,
      replacement: encodeUnsafe(step.replacement, /\$(?![1-9])|[^\w/$?#&=%.~:@+,;!*()-]/gu),
    })),
    ...pathChanges(entry),
    redirect: redirect &&
      { ...redirect, path: redirect.path && encodeUnsafe(redirect.path, /[^\w/?#&=%.~:@+,;!*()-]/gu) },
    requestHeaders: entry.requestHeaders ?? {},
    responseHeaders: entry.responseHeaders ?? {},
    maxBodySize: bytes(entry.maxBodySize ?? 0) || undefined,
    extraDirectives: entry.extraDirectives ?? [],
  };
  if (entry.serverCas === "system") route.systemCas = true;
  else if ((entry.serverCas || entry.serverCaSecret) && scheme === "https" && !response && !redirect) {
    route.serverCa = serverCaOf(entry, ctx);
    if (!route.serverCa) route.response = { status: 502 };
  }
  return entry.cors ? withCors(route, entry.cors) : [route];
}

/** The part of an entry's path that counts: a prefix's last slash and a pattern's flags and anchor do not. */
export function significantPath({ path, pathType = "Prefix", fallback }: IngressEntry): string {
  if (fallback) return "";
  if (pathType === "Regex") return path.replace(/^(\(\?i\))?\^?/, "");
  return pathType === "Prefix" ? path.replace(/\/+$/, "") : path;
}

function conditions(entry: IngressEntry): IngressRoute["when"] {
  const { scheme, method, headers = [], query = [] } = entry.match ?? {};
  const path = pathPattern(entry);
  return {
    path,
    scheme,
    method,
    headers: headers.map(withPattern),
    query: query.map(withPattern),
    tests: testsOf(entry),
  };
}

function pathPattern(entry: IngressEntry): string | undefined {
  const path = significantPath(entry);
  if (path === "") return undefined;
  if (entry.pathType === "Regex") {
    return `${entry.path.startsWith("(?i)") ? "(?i)" : ""}^${path.includes("|") ? `(?:${path})` : path}`;
  }
  return `^${escapePattern(decode(path).replace(/\/+/g, "/"))}${entry.pathType === "Exact" ? "$" : "(/|$)"}`;
}

function pathChanges(entry: IngressEntry): Pick<IngressRoute, "stripPrefix" | "rewrites"> {
  const rewrites = (entry.rewrites ?? []).map(({ replacement, ...rest }) => ({
    ...rest,
    replacement: encodeUnsafe(replacement, /\$(?![1-9])|%(?![\dA-Fa-f]{2})|[^\w/$%&=.~:@+,;!*()-]/gu),
  }));
  if (rewrites.some(({ replacement }) => !replacement.startsWith("/"))) {
    rewrites.push({ pattern: "^/?(.*)$", replacement: "/$1" });
  }
  const prefix = entry.stripPrefix?.replace(/\/+$/, "");
  if (!prefix) return { rewrites };
  const certain = entry.pathType !== "Regex" && `${significantPath(entry)}/`.startsWith(`${prefix}/`);
  if (certain && /^(\/[\w.~-]+)+$/.test(prefix)) return { stripPrefix: prefix, rewrites };
  const pattern = `^${escapePattern(encodeURI(decode(prefix).toWellFormed()))}(?:/|$)(.*)$`;
  return { rewrites: [{ pattern, replacement: "/$1" }, ...rewrites] };
}

function withCors(route: IngressRoute, cors: IngressCors): IngressRoute[] {
  const anyOrigin = cors.origins.includes("*");
  const wildcard = cors.wildcard === "label" ? "[A-Za-z0-9-]+" : ".+";
  const origins = cors.origins.map((origin) => origin.split("*").map(escapePattern).join(wildcard)).join("|");
  const origin = anyOrigin ? [] : [withPattern({ name: "Origin", value: `(?i)${origins}`, regex: true })];
  const when = { ...route.when, headers: [...route.when.headers, ...origin] };
  const granted: IngressHeaders = {
    "Access-Control-Allow-Origin": anyOrigin ? "*" : { from: "Origin" },
    ...!anyOrigin && { Vary: { add: "Origin" } },
    ...cors.credentials && { "Access-Control-Allow-Credentials": "true" },
    ...cors.exposeHeaders?.length && { "Access-Control-Expose-Headers": cors.exposeHeaders.join(", ") },
  };
  const allowed = { ...route, when, responseHeaders: { ...route.responseHeaders, ...granted } };
  const { answers = "options" } = cors;
  const asks = answers === "preflights" ? ["Origin", "Access-Control-Request-Method"] : [];
  const tests = [...when.tests, ...asks.map((name) => ({ header: withPattern({ name, value: ".+", regex: true }) }))];
  const preflight: IngressRoute = {
    ...allowed,
    when: { ...when, method: "OPTIONS", tests },
    responseHeaders: { ...allowed.responseHeaders, ...preflightHeaders(cors) },
    response: { status: 204 },
    redirect: undefined,
    // A browser sends no credentials with a preflight.
    guard: undefined,
  };
  const declined = { ...preflight, when: { ...preflight.when, headers: route.when.headers }, responseHeaders: {} };
  const answersOptions = answers !== "nothing" && (route.when.method ?? "OPTIONS") === "OPTIONS";
  const preflights = answers === "preflights" && !anyOrigin ? [preflight, declined] : [preflight];
  return [...answersOptions ? preflights : [], allowed, ...anyOrigin ? [] : [route]];
}

function preflightHeaders({ methods = [], headers = [], maxAge }: IngressCors): IngressHeaders {
  const listed = (items: string[], asked: string) => items.includes("*") ? { from: asked } : items.join(", ");
  return {
    ...methods.length > 0 && { "Access-Control-Allow-Methods": listed(methods, "Access-Control-Request-Method") },
    ...headers.length > 0 && { "Access-Control-Allow-Headers": listed(headers, "Access-Control-Request-Headers") },
    ...maxAge !== undefined && { "Access-Control-Max-Age": String(maxAge) },
  };
}

function bytes(size: number | string): number {
  const text = String(size).toLowerCase();
  return parseInt(text) * (UNITS[/[kmg]/.exec(text)?.[0] ?? ""] ?? 1);
}

function decode(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function encodeUnsafe(text: string, unsafe: RegExp): string {
  return text.toWellFormed().replace(unsafe, (character) => character === "'" ? "%27" : encodeURIComponent(character));
}
