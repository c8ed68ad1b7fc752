import type { IngressBasicAuth, IngressEntry, IngressForwardAuth, IngressHeaders, IngressTemplate } from "./entry.ts";

/** An entry's access rules in the form that a proxy needs, in the order in which it tests them. */
export type IngressGuard = {
  /** The client must be in none of these. */
  deny: string[];
  /** The client must be in each of these lists, none of which is empty. */
  allow: string[][];
  /** `name` is the same for the same users, and is safe as a file name. The realm needs no escaping. */
  basicAuth?: IngressBasicAuth & { name: string; realm: string };
  forwardAuth?: Omit<IngressForwardAuth, "url"> & {
    /** `host:port`, or `""` for the proxy itself. */
    upstream: string;
    scheme: "http" | "https";
    /** The URL's host. */
    serverSni: IngressTemplate;
    /** The path and query. */
    uri: IngressTemplate;
    /** All that the server is sent beyond an upstream's headers, `Host` included. */
    requestHeaders: IngressHeaders;
    /**
     * For a server behind the proxy itself, the header that marks the question. A request that has it is refused, or a
     * server behind its own rule would be asked without end.
     */
    loopHeader?: string;
  };
};

const LOOP_HEADER = "X-Dekube-Auth-Request";

/** What routes depend on besides their own entry. */
export type Surroundings = {
  /** Whether a host is one of the proxy's. */
  isServed(host: string): boolean;
  /** The names given so far to sets of users. */
  userSets: Map<string, string>;
  /** It is part of those names, since one proxy may serve several projects. */
  project?: string;
};

/** The guard for an entry whose rules the engine has found enforceable. */
export function guardOf({ access = [] }: IngressEntry, around: Surroundings): IngressGuard | undefined {
  if (access.length === 0) return undefined;
  const guard: IngressGuard = { deny: [], allow: [] };
  for (const rule of access) {
    if ("deny" in rule) guard.deny = guard.deny.concat(rule.deny);
    if ("allow" in rule) guard.allow.push(rule.allow);
    if ("basicAuth" in rule) guard.basicAuth = password(rule.basicAuth, around);
    if ("forwardAuth" in rule) guard.forwardAuth = question(rule.forwardAuth, around.isServed);
  }
  return guard;
}

function password(rule: IngressBasicAuth, { userSets, project = "users" }: Surroundings): IngressGuard["basicAuth"] {
  const key = JSON.stringify(rule.users);
  if (!userSets.has(key)) userSets.set(key, `${project.replace(/[^\w-]/g, "")}-${userSets.size + 1}`);
  // To nginx, the realm `off` means no authentication.
  const realm = rule.realm?.replace(/[^\p{L}\p{N} .,:;()!?@/+_-]/gu, "").replace(/^off$/, "") || "Restricted";
  return { ...rule, name: userSets.get(key)!, realm };
}

function question(
  { url, ...rule }: IngressForwardAuth,
  isServed: (host: string) => boolean,
): IngressGuard["forwardAuth"] {
  const [, secure, authority, host, port, rest] = /^http(s?):\/\/(([^:/?]+)(?::(\d+))?)\/?(.*)$/i.exec(url)!;
  const loopHeader = host.startsWith("{") || isServed(host) ? LOOP_HEADER : undefined;
  return {
    ...rule,
    upstream: loopHeader ? "" : `${host}:${port ?? (secure ? 443 : 80)}`,
    scheme: secure ? "https" : "http",
    serverSni: host.startsWith("{") ? "{host}" : host,
    uri: `/${rest}`,
    loopHeader,
    systemCas: rule.systemCas && !loopHeader,
    requestHeaders: {
      // The server builds URLs for the client from it, and the client's has the real port.
      Host: { template: authority === "{host}" ? "{authority}" : authority },
      "X-Forwarded-Method": { template: "{method}" },
      "X-Forwarded-Uri": { template: "{uri}" },
      Upgrade: null,
      Connection: null,
      ...rule.requestHeaders,
      ...loopHeader && { [loopHeader]: "1" },
    },
  };
}
