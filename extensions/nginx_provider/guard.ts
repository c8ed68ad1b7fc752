import type { IngressGuard, IngressRoute } from "@dekube/h2c";
import { block, headerVariable, quote, template } from "./syntax.ts";
import { requestHeaders, responseHeaders, upstreamTls } from "./upstream.ts";

/** Where the container has the users' passwords. */
export const USER_FOLDER = "/etc/nginx/users";

/** nginx's own schemes, then those of the C library: MD5, bcrypt, SHA-2 and DES. */
const HASH = /^(\{(PLAIN|SHA|SSHA)\}|\$(apr1|1|2[abxy]|5|6)\$|[./A-Za-z\d]{13}$)/;

/** A colon would end the password, and a line that starts with `#` is a comment. */
export function checksPassword(name: string, hash: string): boolean {
  return HASH.test(hash) && !hash.includes(":") && !name.startsWith("#");
}

/** The lists of addresses that a configuration tests clients against. Each becomes a variable. */
export class AddressLists {
  readonly #names = new Map<string, string>();

  /** The variable that is 1 for a client in these ranges, and else 0. */
  variable(ranges: string[]): string {
    const key = [...new Set(ranges)].join(" ");
    if (!this.#names.has(key)) this.#names.set(key, `$listed_${this.#names.size + 1}`);
    return this.#names.get(key)!;
  }

  /** For the `http` block. */
  definitions(): string[] {
    return [...this.#names].flatMap(([ranges, name]) =>
      block(`geo ${name}`, ranges.split(" ").map((range) => `${range} 1;`))
    );
  }
}

/**
 * The locations of a route, by name, with `answer` behind its access rules. nginx carries out `return` before it checks
 * access, and `error_page` cannot tell another server's refusal from its own, so each is a location that leads to the next.
 */
export function guarded(
  location: string,
  route: IngressRoute,
  answer: string[],
  config: { lists: AddressLists; hasTls: boolean },
): [string, string[]][] {
  const { deny = [], allow = [], basicAuth, forwardAuth } = route.guard ?? {};
  const first = [
    ...route.httpsOnly ? ["if ($scheme = http) { return 308 https://$host$request_uri; }"] : [],
    ...deny.length > 0 ? [`if (${config.lists.variable(deny)} = 1) { return 403; }`] : [],
    ...allow.map((ranges) => `if (${config.lists.variable(ranges)} != 1) { return 403; }`),
    ...forwardAuth?.loopHeader ? [`if (${headerVariable(forwardAuth.loopHeader)}) { return 403; }`] : [],
  ];
  // A browser lets a script see a refusal only with the CORS headers.
  const headers = responseHeaders(route.responseHeaders, "proxy");
  const password = basicAuth
    ? [`auth_basic "${basicAuth.realm}";`, `auth_basic_user_file ${USER_FOLDER}/${basicAuth.name};`]
    : [];
  const checks = forwardAuth ? [password, ask(location, forwardAuth)] : basicAuth ? [password] : [];
  // nginx does not look at the declared length again in a named location.
  if (checks.length > 0 && route.maxBodySize) first.push(`client_max_body_size ${route.maxBodySize};`);
  const steps = [
    // No such file can exist.
    ...checks.map((lines, index) => [...headers, ...lines, `try_files /dev/null/none @${location}/${index + 1};`]),
    answer,
  ];
  return [
    ...steps.map((lines, index): [string, string[]] =>
      index === 0 ? [`= ${location}`, [...first, ...lines]] : [`@${location}/${index}`, lines]
    ),
    ...forwardAuth ? questionLocations(location, forwardAuth, headers, config.hasTls) : [],
  ];
}

/** The request headers in which an upstream learns who the client is, with the variables that hold them. */
export function identityHeaders({ basicAuth, forwardAuth }: Partial<IngressGuard> = {}): Record<string, string> {
  return Object.fromEntries([
    ...basicAuth?.userHeader ? [[basicAuth.userHeader, "$remote_user"]] : [],
    ...(forwardAuth?.copyHeaders ?? []).map((name, index) => [name, `$copy_${index + 1}`]),
  ]);
}

type Question = NonNullable<IngressGuard["forwardAuth"]>;

function ask(location: string, { copyHeaders = [], copyCookies, signIn }: Question): string[] {
  const answered = (name: string) => headerVariable(name).replace("$", "$upstream_");
  return [
    `auth_request ${location}/ask;`,
    ...copyHeaders.map((name, index) => `auth_request_set $copy_${index + 1} ${answered(name)};`),
    ...copyCookies ? ["auth_request_set $auth_cookie $upstream_http_set_cookie;"] : [],
    ...signIn ? [`error_page 401 = @${location}/sign-in;`] : [],
    // A status other than 2xx, 401 and 403 has become 500.
    `error_page ${signIn ? "" : "401 "}403 500 = @${location}/relay;`,
  ];
}

/** `auth_request` keeps only the status of a refusal, so the server is asked again for the client to get all of it. */
function questionLocations(location: string, rule: Question, headers: string[], hasTls: boolean): [string, string[]][] {
  const { method = "GET", uri, signIn, copyCookies, systemCas } = rule;
  const scheme = rule.upstream || hasTls ? rule.scheme : "http";
  const question = [
    `proxy_method ${method};`,
    "proxy_pass_request_body off;",
    ...requestHeaders({ ...rule.requestHeaders, "Content-Length": /^(GET|HEAD)$/.test(method) ? null : "0" }, "proxy"),
    ...upstreamTls({ scheme, systemCas, serverSni: template(rule.serverSni) }, "proxy"),
    `set $server ${rule.upstream || "127.0.0.1"};`,
    `proxy_pass ${quote(`${scheme}://$server${template(uri)}`)};`,
  ];
  const cookie = copyCookies ? ["add_header Set-Cookie $auth_cookie;"] : [];
  const locations: [string, string[]][] = [
    [`= ${location}/ask`, ["internal;", ...question]],
    // The first answer has set that header already.
    [`@${location}/relay`, [...headers, "proxy_hide_header WWW-Authenticate;", ...question]],
  ];
  if (signIn) {
    locations.push([`@${location}/sign-in`, [...headers, ...cookie, `return 302 ${quote(template(signIn))};`]]);
  }
  return locations;
}
