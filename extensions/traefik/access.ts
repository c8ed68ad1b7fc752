import {
  type IngressAccess,
  type IngressEntry,
  type Manifest,
  readHtpasswd,
  secretValue,
  type Shape,
} from "@dekube/h2c";
import { merged, without } from "./headers.ts";
import { type Losses, otherFields } from "./losses.ts";

type BasicAuth = { secret?: string; realm?: string; removeHeader?: boolean; headerField?: string };
type AllowList = {
  sourceRange?: string[];
  ipStrategy?: { depth?: number; excludedIPs?: string[] };
  rejectStatusCode?: number;
};
type ForwardAuth = {
  address: string;
  authResponseHeaders?: string[];
  authSigninURL?: string;
  authResponseHeadersRegex?: string;
  forwardBody?: boolean;
  preserveRequestMethod?: boolean;
  addAuthCookiesToResponse?: string[];
  tls?: { insecureSkipVerify?: boolean; caSecret?: string };
};

/** The middlewares that keep clients out and are enforced. */
export type AccessSpec = {
  basicAuth?: BasicAuth;
  ipAllowList?: AllowList;
  ipWhiteList?: AllowList;
  forwardAuth?: ForwardAuth;
};

const ALLOW_LIST: Shape = {
  sourceRange: ["string"],
  ipStrategy: { depth: "integer", excludedIPs: ["string"] },
  rejectStatusCode: "integer",
};

const AUTH_TLS = { insecureSkipVerify: "boolean", caSecret: "string" } as const;
const FORWARD_AUTH = {
  "address!": "string",
  authResponseHeaders: ["string"],
  authSigninURL: "string",
  authResponseHeadersRegex: "string",
  forwardBody: "boolean",
  preserveRequestMethod: "boolean",
  addAuthCookiesToResponse: ["string"],
  tls: AUTH_TLS,
  // These change nothing that a client or a backend sees here.
  trustForwardHeader: "any",
  headerField: "any",
  maxBodySize: "any",
  maxResponseBodySize: "any",
  preserveLocationHeader: "any",
} satisfies Shape;

/** The shape of {@linkcode AccessSpec}. */
export const ACCESS: Record<string, Shape> = {
  basicAuth: { secret: "string", realm: "string", removeHeader: "boolean", headerField: "string" },
  ipAllowList: ALLOW_LIST,
  ipWhiteList: ALLOW_LIST,
  forwardAuth: FORWARD_AUTH,
};

/** Gives an entry the access rules of a Middleware. */
export function restrict(entry: IngressEntry, spec: AccessSpec, middleware: Manifest, losses: Losses): void {
  if (spec.basicAuth) basicAuth(entry, spec.basicAuth, middleware, losses);
  if (spec.forwardAuth) forwardAuth(entry, spec.forwardAuth, losses);
  for (const list of [spec.ipAllowList, spec.ipWhiteList]) if (list) allowList(entry, list, losses);
}

/** A middleware that two chains name is one rule. */
function add(entry: IngressEntry, rule: IngressAccess): void {
  const others = (entry.access ?? []).filter((other) => JSON.stringify(other) !== JSON.stringify(rule));
  entry.access = [...others, rule];
}

function basicAuth(entry: IngressEntry, spec: BasicAuth, middleware: Manifest, losses: Losses): void {
  const { secret: name = "", realm, headerField: userHeader, removeHeader } = spec;
  // Passwords are never borrowed from another namespace.
  const secret = losses.ctx.secrets.find(name, middleware, { optional: true });
  if (!secret) {
    return losses.refuse(
      `needs Secret ${name || "(none named)"}, which was not found`,
      "Add it to the manifests.",
      401,
    );
  }
  const keys = Object.keys({ ...secret.data, ...secret.stringData });
  const [user, password] = ["username", "password"].map((key) => secretValue(secret, key));
  // Of two lines for one name, Traefik takes the last.
  const lines = (keys.length === 1 && secretValue(secret, keys[0]) || "").split("\n");
  const users = secret.type === "kubernetes.io/basic-auth"
    ? user && password !== undefined ? { [user]: `{PLAIN}${password}` } : {}
    : readHtpasswd(lines.toReversed().join("\n"));
  if (Object.keys(users).length === 0) {
    const remedy = "Give the Secret one key with `htpasswd` lines, or the type kubernetes.io/basic-auth.";
    return losses.refuse(`finds no users in Secret ${name}`, remedy, 401);
  }
  add(entry, { basicAuth: { users, realm: realm || "traefik", ...userHeader && { userHeader } } });
  if (userHeader) entry.requestHeaders = without(entry.requestHeaders, [userHeader]);
  if (removeHeader) entry.requestHeaders = merged(entry.requestHeaders, { Authorization: null });
}

function allowList(entry: IngressEntry, spec: AllowList, losses: Losses): void {
  const { sourceRange = [], ipStrategy = {}, rejectStatusCode } = spec;
  if (sourceRange.length === 0) return losses.refuse("allows no address", "Fill in its sourceRange.");
  add(entry, { allow: sourceRange.map((range) => range.trim()) });
  if (ipStrategy.depth || ipStrategy.excludedIPs?.length) {
    const remedy = "Let clients reach the proxy directly, or test their addresses in what stands in front of it.";
    losses.approximate("ipStrategy", "is not used: the address that connects is tested, not X-Forwarded-For", remedy);
  }
  if (rejectStatusCode && rejectStatusCode !== 403) losses.drop(["rejectStatusCode"], "Expect 403 in its place.");
}

function forwardAuth(entry: IngressEntry, spec: ForwardAuth, losses: Losses): void {
  const { address: url, authResponseHeaders: copyHeaders = [], authSigninURL: signIn, tls = {} } = spec;
  // Without the pattern, a client could send the backend those headers itself.
  if (spec.authResponseHeadersRegex) {
    losses.refuse("has authResponseHeadersRegex, which is not applied", "List the headers in authResponseHeaders.");
  }
  for (const field of ["forwardBody", "preserveRequestMethod"] as const) {
    if (spec[field]) losses.refuse(`has ${field}, and its server would be asked with a GET without a body`);
  }
  losses.drop([...otherFields(spec, FORWARD_AUTH, "forwardAuth."), ...otherFields(tls, AUTH_TLS, "forwardAuth.tls.")]);
  if (entry.rewrites) {
    const effect = "tells its server the path that the client sent, not the one that earlier middlewares made";
    losses.approximate("forwardAuth", effect, "If the server decides by path, give it rules for the client's paths.");
  }
  // The server sees what earlier middlewares did to the request, and its answer overrides them.
  const requestHeaders = without(entry.requestHeaders, ["Host", "X-Forwarded-Method", "X-Forwarded-Uri"]);
  const copyCookies = Boolean(spec.addAuthCookiesToResponse?.length);
  if (copyCookies) {
    const effect = "passes on a cookie of any name, and of several a browser gets only the first";
    losses.approximate("forwardAuth.addAuthCookiesToResponse", effect, "Have the server set one cookie at a time.");
  }
  // No public CA signs for a Service, so there Traefik was given one in a way that the manifests do not show.
  const isService = losses.ctx.resolveService(URL.parse(url)?.hostname ?? "") !== undefined;
  const systemCas = !tls.insecureSkipVerify && !tls.caSecret && !isService;
  if (/^https:/i.test(url) && !tls.insecureSkipVerify && !systemCas) {
    const remedy = "Give the server a route with a ServersTransport, put that route's host in `address`, " +
      "and remove `tls`. To do without the check, set `tls.insecureSkipVerify`.";
    losses.approximate("forwardAuth", "does not check its server's certificate", remedy);
  }
  add(entry, { forwardAuth: { url, requestHeaders, copyHeaders, copyCookies, systemCas, ...signIn && { signIn } } });
  entry.requestHeaders = without(entry.requestHeaders, copyHeaders);
}
