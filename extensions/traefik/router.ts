import { conform, type IngressEntry } from "@dekube/h2c";
import type { Leg } from "./backends.ts";
import { narrowed } from "./cors.ts";
import { OWN_ENTRY_POINTS } from "./entry_points.ts";
import { merged } from "./headers.ts";
import { Losses, otherFields } from "./losses.ts";
import { throughMiddlewares } from "./middlewares.ts";
import type { Objects } from "./objects.ts";
import { bare, overHttp } from "./schemes.ts";

/** What an Ingress's annotations and an IngressRoute's fields both describe. Names are full ones. */
export type Router = { entryPoints: string[]; tls: boolean; tlsOptions?: string; middlewares: string[] };

type TlsOption = { minVersion?: string; clientAuth?: { clientAuthType?: string } };

/** Backends take these for Traefik's word, so it lets no client send them. The proxy sets the common ones. */
const OWN_HEADERS = {
  "X-Forwarded-Method": null,
  "X-Forwarded-Prefix": null,
  "X-Forwarded-Server": "traefik",
  "X-Forwarded-Tls-Client-Cert": null,
  "X-Forwarded-Tls-Client-Cert-Info": null,
  "X-Forwarded-Uri": null,
};

/** Traefik's own settings are seldom among the manifests, so the names of entry points tell what they are. */
const SECURE = /(?<!in)secure|https|tls|ssl/i;
const PLAIN = /web|http/i;
const USUAL = /^(web|websecure|https?)$/;
const PRIVATE = /internal|private|admin|vpn|local|^(lan|traefik|metrics)$/i;

/** The one scheme that a router takes, unless it takes both. */
export function onlyScheme({ entryPoints, tls }: Router): "http" | "https" | undefined {
  if (tls) return "https";
  const schemes = new Set(entryPoints.map((name) => SECURE.test(name) ? "https" as const : PLAIN.test(name) && "http"));
  return schemes.size === 1 && [...schemes][0] || undefined;
}

/**
 * The entries of a router for one of its backends.
 *
 * @param secureHosts Those that have a router for HTTPS alone. For any other, one for HTTP alone serves both.
 */
export function routed(leg: Leg, router: Router, secureHosts: ReadonlySet<string>, objects: Objects): IngressEntry[] {
  const scheme = onlyScheme(router);
  const requestHeaders = merged(OWN_HEADERS, leg.entry.requestHeaders);
  // One route stands for the router on all its entry points, so it gets what any of them does.
  const points = [...objects.entryPoints].flatMap(([name, point]) =>
    (router.entryPoints.length > 0 ? router.entryPoints.includes(name) : !OWN_ENTRY_POINTS.includes(name)) ? point : []
  );
  const httpsOnly = scheme === "https" || points.some(({ redirects }) => redirects);
  const entry: IngressEntry = { match: {}, ...leg.entry, requestHeaders, httpsOnly };
  checkEntryPoints(entry, router.entryPoints, objects);
  const tlsOptions = router.tlsOptions ?? points.find((point) => point.tlsOptions)?.tlsOptions;
  if (scheme !== "http") checkTlsOptions(entry, tlsOptions, objects);
  const common = new Set(points.flatMap((point) => point.middlewares));
  const names = [...common, ...router.middlewares, ...leg.middlewares];
  const through = (one: IngressEntry) => throughMiddlewares(one, names, objects).map(bare).flatMap(byMethod);
  const entries = through({ ...entry });
  if (httpsOnly) {
    return scheme === "http" ? [bare({ ...overHttp(entry), redirect: { status: 308, scheme: "https" } })] : entries;
  }
  const plain = through(overHttp(entry));
  // A router on the plain entry point that only redirects leaves HTTPS to its twin.
  const hasTwin = secureHosts.has(entry.host) || entry.response?.status === 418 || plain.some((one) => one.redirect);
  if (scheme === "http" && hasTwin) return plain;
  return behaviour(plain) === behaviour(entries) ? entries : [...plain, ...entries];
}

/** What entries do, whichever requests they take. */
function behaviour(entries: IngressEntry[]): string {
  return JSON.stringify(entries.map((entry) => ({ ...entry, match: undefined })));
}

/** The place of a router with this priority. By default that is its rule's length, words and backticks included. */
export function rankOf(priority: number): number {
  return priority - "Host(``) && PathPrefix(``)".length;
}

/** Traefik redirects a GET with the older statuses. */
function byMethod(entry: IngressEntry): IngressEntry[] {
  const { redirect, redirects } = entry;
  if (!redirect && !redirects) return [entry];
  const older = <Step extends { status: number }>(step: Step) => ({ ...step, status: step.status === 308 ? 301 : 302 });
  const changes = redirect ? { redirect: older(redirect) } : { redirects: redirects?.map(older) };
  return [{ ...narrowed(entry, { part: "method", pattern: "^GET$" }), ...changes }, entry];
}

function checkEntryPoints(entry: IngressEntry, names: string[], { ctx }: Objects): void {
  if (names.length === 0 || names.some((name) => USUAL.test(name))) return;
  const security = !ctx.config.local && names.every((name) => PRIVATE.test(name));
  ctx.warn({
    code: security ? "access-not-restricted" : "field-approximated",
    object: entry.source,
    security,
    message: `the entry point ${names.join(", ")} has no port of its own: its routes are served with all others`,
    remedy:
      "If it keeps clients out, give its routes a middleware that does, or keep the proxy off untrusted networks.",
  });
}

function checkTlsOptions(entry: IngressEntry, given: string | undefined, objects: Objects): void {
  const name = given && !/^default(@|$)/.test(given) ? given : "default";
  const losses = new Losses(`the TLSOption ${name}`, entry, objects.ctx);
  const object = objects.get("TLSOption", name);
  if (!object) {
    if (name === "default") return;
    return losses.refuse("is not among the manifests, and may ask for client certificates", "Add it to them.");
  }
  const shape = { minVersion: "string", clientAuth: { clientAuthType: "string" } } as const;
  const spec = conform<TlsOption | undefined>(object.spec, shape, { in: object, path: "spec" }) ?? {};
  const { clientAuthType: type = "NoClientCert" } = spec.clientAuth ?? {};
  if (type.startsWith("Require")) losses.refuse("asks for client certificates, which are not checked");
  losses.drop([
    ...otherFields(spec, shape),
    ...spec.minVersion && spec.minVersion !== "VersionTLS12" ? ["minVersion"] : [],
    ...type === "NoClientCert" || type.startsWith("Require") ? [] : ["clientAuth"],
  ], "The proxy's own TLS settings apply; if clients need others, end TLS in front of it.");
}
