import type { IngressEntry, IngressHeaders, Shape } from "@dekube/h2c";
import { CORS, corsHeaders, type CorsSpec, preflightOf, withOrigins } from "./cors.ts";
import { type Losses, otherFields } from "./losses.ts";
import { isPlain, upgrade } from "./schemes.ts";

/** The fields of the `headers` middleware that are translated. */
export type HeadersSpec = CorsSpec & {
  customRequestHeaders?: Record<string, string>;
  customResponseHeaders?: Record<string, string>;
  allowedHosts?: string[];
  isDevelopment?: boolean;
  sslRedirect?: boolean;
  sslTemporaryRedirect?: boolean;
  sslProxyHeaders?: unknown;
  stsSeconds?: number;
  stsIncludeSubdomains?: boolean;
  stsPreload?: boolean;
  forceSTSHeader?: boolean;
  frameDeny?: boolean;
  contentTypeNosniff?: boolean;
  browserXssFilter?: boolean;
} & { [field in keyof typeof PLAIN]?: string };

/** The fields whose value is a response header's. */
const PLAIN = {
  customFrameOptionsValue: "X-Frame-Options",
  customBrowserXSSValue: "X-XSS-Protection",
  contentSecurityPolicy: "Content-Security-Policy",
  contentSecurityPolicyReportOnly: "Content-Security-Policy-Report-Only",
  referrerPolicy: "Referrer-Policy",
  permissionsPolicy: "Permissions-Policy",
  featurePolicy: "Feature-Policy",
};

/** The shape of {@linkcode HeadersSpec}. */
export const HEADERS: Record<string, Shape> = {
  customRequestHeaders: { "*": "string" },
  customResponseHeaders: { "*": "string" },
  ...CORS,
  allowedHosts: ["string"],
  isDevelopment: "boolean",
  sslRedirect: "boolean",
  sslTemporaryRedirect: "boolean",
  // They name headers that only a proxy in front of Traefik would send.
  hostsProxyHeaders: "any",
  sslProxyHeaders: "any",
  stsSeconds: "integer",
  stsIncludeSubdomains: "boolean",
  stsPreload: "boolean",
  forceSTSHeader: "boolean",
  frameDeny: "boolean",
  contentTypeNosniff: "boolean",
  browserXssFilter: "boolean",
  ...Object.fromEntries(Object.keys(PLAIN).map((field) => [field, "string"])),
};

/** Applies a `headers` middleware. The entry itself is the last of those that take its place. */
export function withHeaders(entry: IngressEntry, spec: HeadersSpec, losses: Losses): IngressEntry[] {
  losses.drop(otherFields(spec, HEADERS, "headers."));
  const { allowedHosts = [], isDevelopment } = spec;
  const preflight = preflightOf(entry, spec);
  if (allowedHosts.length > 0 && !isDevelopment && !allowedHosts.some((host) => host.toLowerCase() === entry.host)) {
    losses.refuse("has allowedHosts that do not name the route's host", "Give the route one of those hosts.");
  }
  if (spec.sslRedirect || spec.sslTemporaryRedirect) upgrade(entry, !spec.sslTemporaryRedirect);
  entry.requestHeaders = merged(entry.requestHeaders, custom(spec.customRequestHeaders));
  // A response passes the middlewares backwards, so there an earlier one wins.
  const own = [security(spec, entry), custom(spec.customResponseHeaders), corsHeaders(spec)];
  entry.responseHeaders = merged(...own, entry.responseHeaders);
  return [...preflight, entry].flatMap((one) => withOrigins(one, spec));
}

/** Later changes replace earlier ones. Header names ignore case. */
export function merged(...changes: (IngressHeaders | undefined)[]): IngressHeaders {
  const all = changes.flatMap((headers) => Object.entries(headers ?? {}));
  return Object.fromEntries(new Map(all.map((change) => [change[0].toLowerCase(), change])).values());
}

/** The changes, less those to these headers. */
export function without(changes: IngressHeaders = {}, names: string[]): IngressHeaders {
  const left = new Set(names.map((name) => name.toLowerCase()));
  return Object.fromEntries(Object.entries(changes).filter(([name]) => !left.has(name.toLowerCase())));
}

/** An empty value removes the header. */
function custom(headers: Record<string, string> = {}): IngressHeaders {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, oneLine(value) || null]));
}

function security(spec: HeadersSpec, entry: IngressEntry): IngressHeaders {
  // With `sslProxyHeaders`, something in front has ended TLS.
  const isSecure = !isPlain(entry) || spec.forceSTSHeader || spec.sslProxyHeaders !== undefined;
  const sts = [
    `max-age=${spec.stsSeconds}`,
    spec.stsIncludeSubdomains && "includeSubDomains",
    spec.stsPreload && "preload",
  ];
  const headers: IngressHeaders = {
    ...spec.stsSeconds && isSecure && !spec.isDevelopment &&
      { "Strict-Transport-Security": sts.filter(Boolean).join("; ") },
    ...spec.frameDeny && { "X-Frame-Options": "DENY" },
    ...spec.contentTypeNosniff && { "X-Content-Type-Options": "nosniff" },
    ...spec.browserXssFilter && { "X-XSS-Protection": "1; mode=block" },
  };
  for (const [field, name] of Object.entries(PLAIN)) {
    const value = spec[field as keyof typeof PLAIN];
    if (value) headers[name] = oneLine(value);
  }
  return headers;
}

/** Go's server does the same to a policy that was written over several lines. */
function oneLine(value: string): string {
  return value.replace(/[\r\n]/g, " ").trim();
}
