/** A condition on a request header or a query parameter. With `regex`, `value` is a pattern for the whole value. */
export type IngressValueMatch = { name: string; value: string; regex?: boolean };

/**
 * A test of a request, or with `not` its opposite. A `pattern` may be found anywhere in the host's name, the decoded path,
 * the method, or the query as it was sent. `clients` are IP addresses and CIDR ranges.
 */
export type IngressCondition<Value = IngressValueMatch> =
  & { not?: boolean }
  & (
    | { part: "host" | "path" | "method" | "query"; pattern: string }
    | { header: Value }
    | { parameter: Value }
    | { clients: string[] }
  );

/**
 * Changes by header name. A string sets the header and `null` removes it; `add` adds a value to those it has, `from`
 * sets it to the value of a request header, and `template` to an {@linkcode IngressTemplate}.
 */
export type IngressHeaders = Record<
  string,
  string | null | { add: string } | { from: string } | { template: IngressTemplate }
>;

/**
 * Text in which these stand for parts of the request as the client sent it: `{scheme}`, `{host}`, `{port}`,
 * `{authority}` (the `Host` header), `{method}`, `{path}`, `{uri}` (with the query), `{escapedUri}` (as a value in a
 * query) and `{client}` (its address).
 */
export type IngressTemplate = string;

/** Asks the client for a name and password. */
export type IngressBasicAuth = {
  /** Password hashes by name, as `htpasswd` writes them. Users whose hash the proxy cannot check are reported. */
  users: Record<string, string>;
  realm?: string;
  /** The request header in which the upstream gets the user's name. */
  userHeader?: string;
};

/**
 * Asks another server about each request, with the client's headers and without its body. A 2xx lets the request
 * through; any other answer goes to the client. The server also gets `X-Forwarded-Method`, `-Proto`, `-Host`, `-Uri`
 * and `-For`.
 */
export type IngressForwardAuth = {
  /** As a pod would spell it, with the Service's port. The host may be `{host}`; the rest is a template. */
  url: IngressTemplate;
  /** Default: `GET`. */
  method?: string;
  /** Changes to what the server is sent. */
  requestHeaders?: IngressHeaders;
  /** Headers of a 2xx answer that the upstream gets. The client's own of these names never reach it. */
  copyHeaders?: string[];
  /** Whether the client gets the server's `Set-Cookie` also when the request goes on, or to `signIn`. */
  copyCookies?: boolean;
  /** Whether the CAs of the proxy's image must vouch for an HTTPS server, unless that is the proxy itself. */
  systemCas?: boolean;
  /** Where a 401 sends the client instead. */
  signIn?: IngressTemplate;
};

/**
 * A test that a request must pass. `allow` and `deny` hold IP addresses and CIDR ranges, and answer 403; an empty `allow`
 * lets nobody in. `refuse` answers every request with that status: set it with `refuseRoute`.
 */
export type IngressAccess =
  | { allow: string[] }
  | { deny: string[] }
  | { basicAuth: IngressBasicAuth }
  | { forwardAuth: IngressForwardAuth }
  | { refuse: 401 | 403 };

/** When `pattern` is found in the percent-encoded path, the whole path becomes `replacement`, with `$1` to `$9`. */
export type IngressRewrite = {
  pattern: string;
  replacement: string;
  /** A request header that then gets this group of the pattern; 0 is the whole path. The client's own is removed. */
  header?: { name: string; group: number };
};

/**
 * When `pattern` is found in the URL as the client sent it, less its port, the client is sent to `replacement`, with
 * `$1` to `$9`, unless that is the same URL.
 */
export type IngressUrlRedirect = { pattern: string; replacement: string; status: number };

/** Cross-origin access. */
export type IngressCors = {
  /** `*` alone is sent as it is. Within an origin it stands for any text, and the request's origin is sent back. */
  origins: string[];
  /** With `label`, a `*` within an origin stands for one label of a host name. Default: `text`. */
  wildcard?: "text" | "label";
  /** `*` allows whichever the request asks for. */
  methods?: string[];
  /** `*` allows whichever the request asks for. */
  headers?: string[];
  exposeHeaders?: string[];
  /** What the proxy answers itself: any `OPTIONS` from these origins (the default), all true preflights, or nothing. */
  answers?: "options" | "preflights" | "nothing";
  credentials?: boolean;
  /** In seconds. */
  maxAge?: number;
};

/**
 * One route, independent of the controller that described it and of the proxy that will serve it. The first four fields
 * are enough. All text is literal; patterns should keep to RE2's syntax, which every proxy knows.
 *
 * @example
 * ```ts
 * import type { IngressEntry } from "@dekube/h2c";
 *
 * const api: IngressEntry = { host: "shop.test", path: "/api", upstream: "api:80", scheme: "http", stripPrefix: "/api" };
 * ```
 */
export type IngressEntry = {
  /** A host name, `*.suffix` for one more label, `**.suffix` for one or more, or `""` for any host. */
  host: string;
  path: string;
  /** `host:port`, or `""` when `redirect` or `response` answers. */
  upstream: string;
  /** How the proxy speaks to the upstream. */
  scheme: "http" | "https";

  /** `Prefix`, the default, goes by whole path elements. A `Regex` must match from the start of the decoded path. */
  pathType?: "Prefix" | "Exact" | "Regex";
  /** More conditions, all of which must hold. Here `scheme` is the one that the client used. */
  match?: {
    scheme?: "http" | "https";
    method?: string;
    headers?: IngressValueMatch[];
    query?: IngressValueMatch[];
    /** Hosts, spelled like `host`, that it does not take. */
    exceptHosts?: string[];
    /** Unlike the others, these do not change its place in the order. */
    conditions?: IngressCondition[];
  };
  /** Within a host, a higher one is tried first, whatever the paths. Default: 0. */
  priority?: number;
  /**
   * Its place among the entries of one priority, those of narrower hosts too: a higher one is tried first. Beside it, an
   * entry without a rank has the length of its host and path as one.
   */
  rank?: number;
  /** Makes it a default backend: it gets the requests for its host that no other entry matches, whatever their path. */
  fallback?: boolean;
  /** Its part, from 0 to 1, of the requests that match. The rest go to the other entries with the same conditions. */
  share?: number;

  /** Redirects plain HTTP to HTTPS. */
  httpsOnly?: boolean;
  /** The Secret with the certificate that the manifests give for the host, as `namespace/name`. */
  tlsSecret?: string;

  /**
   * Tests that must all pass before anything answers, a redirect too; only `httpsOnly` and a CORS preflight come first.
   * Addresses are tested first, then the password, then the other server. More than one `basicAuth`, or `forwardAuth`,
   * cannot be enforced and closes the route.
   */
  access?: IngressAccess[];

  /** Tried in order after `access`. A request that none of them sends away goes on. */
  redirects?: IngressUrlRedirect[];
  /** Path elements to remove from the start of the path. */
  stripPrefix?: string;
  /** Applied in order, after `stripPrefix`. The query is kept. */
  rewrites?: IngressRewrite[];
  /** `Host` among them replaces the client's, which is otherwise passed on. */
  requestHeaders?: IngressHeaders;
  responseHeaders?: IngressHeaders;
  cors?: IngressCors;
  /** In bytes, or with `k`, `m` or `g` for powers of 1024. Default, and 0: no limit. */
  maxBodySize?: number | string;

  /** Answers with a redirect. What is left out comes from the rewritten request; `path` also replaces the query. */
  redirect?: { status: number; scheme?: "http" | "https"; host?: string; port?: number; path?: string };
  /** Answers without an upstream. */
  response?: { status: number; body?: string };

  /** Speaks HTTP/2 to the upstream, as gRPC needs. With the scheme `http` that is h2c. */
  http2?: boolean;
  /** The Secret, as `namespace/name` or `name`, whose CA must vouch for an HTTPS upstream. Default: none is checked. */
  serverCaSecret?: string;
  /** In place of `serverCaSecret`: the CAs of several objects, named in the same way, or the proxy image's own. */
  serverCas?: ({ secret: string } | { configMap: string })[] | "system";
  /** The name to ask of an HTTPS upstream and to check in its certificate. Default: the upstream's host. */
  serverSni?: string;

  /** Lines for the route's block, in the syntax of the proxy in use. They are neither checked nor escaped. */
  extraDirectives?: string[];
  /** The object that it comes from, for messages and comments. */
  source?: string;
  /** The annotations of its Ingress that the rewriter has dealt with. The engine reports the others. */
  translated?: string[];
};
