import type { IngressGuard } from "@dekube/h2c";
import { reverseProxy } from "./reverse_proxy.ts";
import { block, template } from "./syntax.ts";

/** Where the container has the users' passwords, which the Caddyfile does not hold. */
export const USER_FOLDER = "/etc/caddy/users";

const PLAIN = "{PLAIN}";

/** Caddy knows only bcrypt, and reads braces in a name as a placeholder. A plain password is compared as a header. */
export function checksPassword(name: string, hash: string): boolean {
  const isKnown = hash.startsWith(PLAIN) || /^\$2[aby]\$\d\d\$[./A-Za-z\d]{53}$/.test(hash);
  return isKnown && !/[{}\\"`]|^import$/.test(name);
}

/** The content of the files that {@linkcode guardLines} imports, by their endings. */
export function userFiles(users: Record<string, string>): { hashes: string; plain: string } {
  const files = { hashes: "", plain: "" };
  for (const [name, hash] of Object.entries(users)) {
    if (hash.startsWith(PLAIN)) {
      const bytes = new TextEncoder().encode(`${name}:${hash.slice(PLAIN.length)}`);
      files.plain += `"Basic ${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))}" "${name}"\n`;
    } else files.hashes += `"${name}" ${hash}\n`;
  }
  return files;
}

/** Directives that let only those requests go on which pass a route's access rules. */
export function guardLines({ deny, allow, basicAuth, forwardAuth }: IngressGuard): string[] {
  return [
    ...deny.length > 0 ? [`@denied client_ip ${deny.join(" ")}`, "respond @denied 403"] : [],
    ...allow.flatMap((ranges, index) => [
      `@outside${index + 1} not client_ip ${ranges.join(" ")}`,
      `respond @outside${index + 1} 403`,
    ]),
    ...basicAuth ? password(basicAuth) : [],
    ...forwardAuth ? question(forwardAuth) : [],
  ];
}

/** The imports are patterns, so that a Caddy which lacks the files still starts, and lets nobody in. */
function password({ name, users, realm, userHeader }: NonNullable<IngressGuard["basicAuth"]>): string[] {
  const { hashes, plain } = userFiles(users);
  const check = [
    ...block(`basic_auth bcrypt "${realm}"`, hashes ? [`import ${USER_FOLDER}/${name}.hashes*`] : []),
    ...userHeader ? [`request_header ${userHeader} {http.auth.user.id}`] : [],
  ];
  if (!plain) return check;
  return [
    ...block("map {header.Authorization} {plain_user}", [`import ${USER_FOLDER}/${name}.plain*`, 'default ""']),
    ...userHeader ? [`request_header ${userHeader} {plain_user}`] : [],
    '@unknown vars {plain_user} ""',
    ...block("route @unknown", check),
  ];
}

/** What `forward_auth` stands for, which by itself could not send a 401 elsewhere or pass a cookie on. */
function question(rule: NonNullable<IngressGuard["forwardAuth"]>): string[] {
  const { scheme, uri, copyHeaders = [], copyCookies, signIn, loopHeader } = rule;
  const copy = (name: string, matcher: string, change: string) => {
    const value = `{rp.header.${name.toLowerCase().replace(/\b[a-z]/g, (letter) => letter.toUpperCase())}}`;
    return [`@${matcher} not vars ${value} ""`, change.replace(" ", ` @${matcher} `) + ` ${value}`];
  };
  const cookies = copyCookies ? copy("Set-Cookie", "cookie", "header +Set-Cookie") : [];
  const copies = copyHeaders.flatMap((name, index) => [
    `request_header -${name}`,
    ...copy(name, `copy${index + 1}`, `request_header ${name}`),
  ]);
  const answers = [
    "@passed status 2xx",
    // An empty block would end the request.
    ...block("handle_response @passed", block("route", ["vars authorized 1", ...copies, ...cookies])),
    ...signIn ? ["@anonymous status 401"] : [],
    ...signIn ? block("handle_response @anonymous", [...cookies, `redir * ${template(signIn)}`]) : [],
  ];
  const upstream = rule.upstream || `127.0.0.1:${scheme === "https" ? 443 : 80}`;
  // With any other method Caddy would use up the body, and leave none for the upstream.
  const method = rule.method === "HEAD" ? "HEAD" : "GET";
  // Without a `?` the client's query would stay.
  const request = [`method ${method}`, `rewrite ${template(uri.includes("?") ? uri : `${uri}?`)}`];
  return [
    ...loopHeader ? [`@loop header ${loopHeader} *`, "respond @loop 403"] : [],
    ...reverseProxy({ ...rule, upstream }, [...request, ...answers]),
  ];
}
