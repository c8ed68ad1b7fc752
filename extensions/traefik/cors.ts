import type { IngressCondition, IngressEntry, IngressHeaders, Shape } from "@dekube/h2c";

/** The fields of the `headers` middleware for cross-origin requests. Each applies without the others. */
export type CorsSpec = {
  accessControlAllowOriginList?: string[];
  accessControlAllowOriginListRegex?: string[];
  accessControlAllowMethods?: string[];
  accessControlAllowHeaders?: string[];
  accessControlExposeHeaders?: string[];
  accessControlAllowCredentials?: boolean;
  accessControlMaxAge?: number;
  addVaryHeader?: boolean;
};

/** The shape of {@linkcode CorsSpec}. */
export const CORS: Record<keyof CorsSpec, Shape> = {
  accessControlAllowOriginList: ["string"],
  accessControlAllowOriginListRegex: ["string"],
  accessControlAllowMethods: ["string"],
  accessControlAllowHeaders: ["string"],
  accessControlExposeHeaders: ["string"],
  accessControlAllowCredentials: "boolean",
  accessControlMaxAge: "integer",
  addVaryHeader: "boolean",
};

/** A copy of an entry for those of its requests that satisfy more conditions. It must come before the entry. */
export function narrowed(entry: IngressEntry, ...more: IngressCondition[]): IngressEntry {
  return { ...entry, match: { ...entry.match, conditions: [...entry.match?.conditions ?? [], ...more] } };
}

/** Traefik answers a preflight itself, whatever its origin, and later middlewares never see it. */
export function preflightOf(entry: IngressEntry, spec: CorsSpec): IngressEntry[] {
  const isSet = (value: unknown) => Array.isArray(value) ? value.length > 0 : value !== undefined && value !== false;
  if (!Object.keys(CORS).some((field) => isSet(spec[field as keyof CorsSpec]))) return [];
  const { accessControlAllowMethods: methods = [], accessControlAllowHeaders: headers = [] } = spec;
  const listed = (items: string[], from: string) =>
    items.includes("*") && spec.accessControlAllowCredentials ? { from } : items.join(",");
  const responseHeaders = {
    ...corsHeaders({ ...spec, addVaryHeader: false }),
    ...methods.length > 0 && { "Access-Control-Allow-Methods": listed(methods, "Access-Control-Request-Method") },
    ...headers.length > 0 && { "Access-Control-Allow-Headers": listed(headers, "Access-Control-Request-Headers") },
    ...spec.accessControlMaxAge !== undefined && { "Access-Control-Max-Age": String(spec.accessControlMaxAge) },
    ...entry.responseHeaders,
  };
  const asked = ["Origin", "Access-Control-Request-Method"].map((name) => sends(name, ".+"));
  const preflight = narrowed(entry, { part: "method", pattern: "^OPTIONS$" }, ...asked);
  return [{ ...preflight, responseHeaders, upstream: "", response: { status: 200 } }];
}

/** What every response gets, whatever its origin. */
export function corsHeaders(spec: CorsSpec): IngressHeaders {
  const { accessControlAllowCredentials: credentials, accessControlExposeHeaders: exposed = [] } = spec;
  const exposes = exposed.length > 0 && !(credentials && exposed.includes("*"));
  return {
    ...credentials && { "Access-Control-Allow-Credentials": "true" },
    ...exposes && { "Access-Control-Expose-Headers": exposed.join(",") },
    ...spec.addVaryHeader && { Vary: { add: "Origin" } },
  };
}

/** The entries that tell the allowed origins so. */
export function withOrigins(entry: IngressEntry, spec: CorsSpec): IngressEntry[] {
  const { accessControlAllowOriginList: list = [], accessControlAllowOriginListRegex: patterns = [] } = spec;
  // Traefik compares origins as text, so no browser sends one that would match `https://*.shop.test`.
  const origins = list.filter((origin) => origin === "*" || !origin.includes("*"))
    .map((origin) => origin === "*" && spec.accessControlAllowCredentials ? "*://*" : origin);
  if (origins.length > 0) {
    entry.cors = { origins: [...entry.cors?.origins ?? [], ...origins], answers: "nothing" };
  }
  if (patterns.length === 0) return [entry];
  const matching = narrowed(entry, sends("Origin", `.*(?:${patterns.map((one) => `(?:${one})`).join("|")}).*`));
  return [{ ...matching, cors: { origins: ["*://*"], answers: "nothing" } }, entry];
}

function sends(name: string, value: string): IngressCondition {
  return { header: { name, value, regex: true } };
}
