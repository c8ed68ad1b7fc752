import {
  type ConvertContext,
  getIngressClass,
  type IngressEntry,
  IngressRewriter,
  type Manifest,
  refuseRoute,
  standardEntries,
} from "@dekube/h2c";
import { restrict } from "./access.ts";
import { Annotations, PREFIX } from "./annotations.ts";
import { canaryEntries } from "./canary.ts";
import { Host, hostsOf, ruleKey } from "./hosts.ts";
import { pathHandling, redirection } from "./paths.ts";
import { readSnippet, type Snippet } from "./snippet.ts";

/** The controller's defaults. */
const CORS_METHODS = "GET,PUT,POST,DELETE,PATCH,OPTIONS";
const CORS_HEADERS =
  "DNT,Keep-Alive,User-Agent,X-Requested-With,If-Modified-Since,Cache-Control,Content-Type,Range,Authorization";
const CORS_MAX_AGE = 1_728_000;
/** The controller passes over any other. */
const CORS_ORIGIN = /^([a-z]+:\/\/(\*\.)?[A-Za-z\d.-]*(:\d+)?|\*|null)$/;

const CLIENT_CERTIFICATES = [
  "secret",
  "verify-client",
  "verify-depth",
  "error-page",
  "pass-certificate-to-upstream",
  "match-cn",
];

/** Reads the annotations of ingress-nginx. */
export class NginxRewriter extends IngressRewriter {
  name = "nginx";
  readonly #hosts = new WeakMap<ConvertContext, Map<string, Host>>();

  match(manifest: Manifest, ctx: ConvertContext): boolean {
    const name = getIngressClass(manifest, ctx.config.ingress_types);
    if (name === "nginx") return true;
    const isAnothers = ["haproxy", "traefik", ...Object.values(ctx.config.ingress_types)].includes(name);
    return !isAnothers && Object.keys(manifest.metadata.annotations ?? {}).some((key) => key.startsWith(PREFIX));
  }

  rewrite(manifest: Manifest, ctx: ConvertContext): IngressEntry[] {
    const hosts = this.#hosts.get(ctx) ?? hostsOf(ctx.manifestsOf("Ingress").filter((one) => this.match(one, ctx)));
    this.#hosts.set(ctx, hosts);
    const annotations = new Annotations(manifest);
    const entries = annotations.flag("canary") ? canaries(annotations, hosts, ctx) : routes(annotations, hosts, ctx);
    const { translated } = annotations;
    return entries.map((entry) => ({ ...entry, translated }));
  }
}

/** @param made Told of the entry for each rule. */
function routes(
  annotations: Annotations,
  hosts: Map<string, Host>,
  ctx: ConvertContext,
  made?: (entry: IngressEntry, key: string) => void,
): IngressEntry[] {
  const snippet = readSnippet(annotations.peek("configuration-snippet") ?? "");
  const common = {
    ...httpsRedirect(annotations),
    ...backend(annotations, ctx),
    ...headers(snippet, annotations),
    ...cors(annotations),
    maxBodySize: annotations.take("proxy-body-size", /^\d+[kmg]?$/i),
  };
  const ruled = standardEntries(annotations.ingress, ctx, (standard, rule) => {
    const { hasPatterns, owners } = hosts.get(standard.host) ?? new Host();
    const hasExact = owners.has(ruleKey({ path: rule.path, pathType: "Exact" }));
    const path = pathHandling(rule, annotations, { hasPatterns, hasExact });
    const entry = { ...standard, ...common, ...path, ...redirection(annotations) };
    // nginx redirects before it checks access, and there is nothing behind a redirect to protect.
    restrict(entry.redirect ? { ...entry } : entry, annotations, ctx);
    if (snippet.mayRestrict) {
      refuseRoute(
        entry,
        { reason: `${PREFIX}configuration-snippet is not all translated, and may keep clients out` },
        ctx,
      );
    }
    made?.(entry, standard.fallback ? "" : ruleKey(rule));
    return entry;
  });
  // Of two patterns that are equally long, the controller tries the later in the alphabet first.
  const entries = [...ruled.toSorted(byPatternsText), ...hostRedirects(ruled, annotations)];
  for (const entry of entries) hosts.get(entry.host)?.apply(entry, ctx);
  reportSnippets(snippet, annotations, ctx);
  for (const name of CLIENT_CERTIFICATES) annotations.take(`auth-tls-${name}`);
  return withAliases(entries, annotations);
}

function byPatternsText(a: IngressEntry, b: IngressEntry): number {
  const [first, second] = [a, b].map(({ path }) => path.startsWith("(?i)") ? path : "");
  return Number(first < second) - Number(first > second);
}

/** The controller reads no other annotation of a canary, and drops one that has no main rule. */
function canaries(annotations: Annotations, hosts: Map<string, Host>, ctx: ConvertContext): IngressEntry[] {
  const { ingress } = annotations;
  for (const key in ingress.metadata.annotations) {
    if (key.startsWith(PREFIX)) annotations.take(key.slice(PREFIX.length));
  }
  const mains = new Map<string, IngressEntry>();
  const read = new Set<Manifest>();
  return standardEntries(ingress, ctx, (own, rule) => {
    if (own.fallback) return [];
    const owner = hosts.get(own.host)?.owners.get(ruleKey(rule));
    if (owner && !read.has(owner)) {
      read.add(owner);
      const theirs = new Annotations(owner);
      routes(theirs, hosts, ctx, (entry, key) => {
        if (hosts.get(entry.host)?.owners.get(key) === owner) mains.set(`${entry.host} ${key}`, entry);
      });
    }
    const main = mains.get(`${own.host} ${ruleKey(rule)}`);
    if (main) return withAliases(canaryEntries(own, main, annotations), new Annotations(owner!));
    ctx.warn({
      code: "field-dropped",
      object: ingress,
      message: `is a canary, but no other Ingress has the rule ${own.host}${rule.path}, so it gets no requests`,
      remedy: "Add the main Ingress, with the same host, path and pathType.",
    });
    return [];
  });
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

function httpsRedirect(annotations: Annotations): Partial<IngressEntry> {
  const [forced, wanted] = [annotations.flag("force-ssl-redirect"), annotations.flag("ssl-redirect")];
  return forced ? { httpsOnly: true } : wanted === false ? { httpsOnly: false } : {};
}

function backend(annotations: Annotations, ctx: ConvertContext): Partial<IngressEntry> {
  const protocol = annotations.take("backend-protocol", /^(http|grpc)s?$/i)?.toUpperCase() ?? "HTTP";
  const speech = { ...protocol.endsWith("S") && { scheme: "https" as const }, http2: protocol.startsWith("GRPC") };
  annotations.take("proxy-ssl-server-name");
  const serverSni = annotations.take("proxy-ssl-name", /^[\w.-]+$/);
  // The controller verifies only when it has a Secret.
  const secret = annotations.take("proxy-ssl-verify") === "on" ? annotations.take("proxy-ssl-secret") : undefined;
  const { namespace } = annotations.ingress.metadata;
  const serverCaSecret = secret && namespace && !secret.includes("/") ? `${namespace}/${secret}` : secret;
  const found = annotations.find(ctx.secrets, secret);
  if (found?.data?.["tls.key"] || found?.stringData?.["tls.key"]) {
    ctx.warn({
      code: "field-dropped",
      object: annotations.ingress,
      message: "the proxy verifies the backend, but does not show it the client certificate in proxy-ssl-secret",
      remedy: "If the backend demands one, turn that off for this stack.",
    });
  }
  return { ...speech, serverSni, serverCaSecret };
}

function headers({ request, response }: Snippet, annotations: Annotations): Partial<IngressEntry> {
  const host = annotations.take("upstream-vhost", /^[^$]*$/);
  const prefix = annotations.take("x-forwarded-prefix", /^[^$]*$/);
  return {
    requestHeaders: { ...request, ...host && { Host: host }, ...prefix && { "X-Forwarded-Prefix": prefix } },
    responseHeaders: response,
  };
}

function cors(annotations: Annotations): Partial<IngressEntry> {
  const enabled = annotations.flag("enable-cors");
  const settings = {
    origins: annotations.list("cors-allow-origin", "*").filter((origin) => CORS_ORIGIN.test(origin)),
    wildcard: "label" as const,
    methods: annotations.list("cors-allow-methods", CORS_METHODS),
    headers: annotations.list("cors-allow-headers", CORS_HEADERS),
    exposeHeaders: annotations.list("cors-expose-headers"),
    credentials: annotations.flag("cors-allow-credentials") ?? true,
    maxAge: annotations.integer("cors-max-age") ?? CORS_MAX_AGE,
  };
  return enabled && settings.origins.length > 0 ? { cors: settings } : {};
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

/** nginx's wildcard stands for any number of labels. */
function withAliases(entries: IngressEntry[], annotations: Annotations): IngressEntry[] {
  if (!annotations.take("server-alias", /^[\w*.,\s-]+$/)) return entries;
  const first = entries.find(({ host }) => host !== "")?.host;
  const shared = entries.filter(({ host }) => host === first);
  const aliases = annotations.list("server-alias").map((alias) => alias.replace(/^\*\./, "**."));
  return [...entries, ...aliases.flatMap((host) => shared.map((entry) => ({ ...entry, host })))];
}
