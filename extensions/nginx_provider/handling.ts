import type { IngressRewrite, IngressRoute } from "@dekube/h2c";
import { identityHeaders } from "./guard.ts";
import { headerVariable, literal, quote } from "./syntax.ts";
import { requestHeaders, responseHeaders, upstreamTls } from "./upstream.ts";

/** The body of the location that a request reaches once its route is chosen and its access rules are passed. */
export function handling(route: IngressRoute): string[] {
  const { redirect, response, maxBodySize, guard } = route;
  const module = route.http2 ? "grpc" : "proxy";
  const common = [
    ...guard?.forwardAuth?.copyCookies ? ["add_header Set-Cookie $auth_cookie always;"] : [],
    ...responseHeaders(route.responseHeaders, module),
    ...(route.redirects ?? []).flatMap(urlRedirect),
    ...route.extraDirectives.flatMap((text) => text.split("\n")),
  ];
  if (response) {
    return [...common, `return ${response.status}${response.body ? ` ${quote(literal(response.body))}` : ""};`];
  }
  const changes = pathChanges(route);
  const uri = changes.length > 0 ? "$target$is_args$args" : "$request_uri";
  if (redirect) return [...common, ...changes, `return ${redirect.status} ${quote(redirectTarget(redirect, uri))};`];

  // With a variable in the address nginx resolves the name for each request, and starts while the upstream is down.
  const pass = module === "proxy" ? [`proxy_pass ${route.scheme}://${route.upstream}${uri};`] : [
    `set $upstream ${route.upstream};`,
    `rewrite ^ ${changes.length > 0 ? "$target" : "$path"} break;`,
    `grpc_pass ${route.scheme === "https" ? "grpcs" : "grpc"}://$upstream;`,
  ];
  const kept = route.rewrites.flatMap(({ header }) => header ? [[header.name, keptVariable(header.name)]] : []);
  const limit = maxBodySize === undefined ? [] : [`client_max_body_size ${maxBodySize};`];
  return [
    ...common,
    ...limit,
    ...changes,
    ...requestHeaders(route.requestHeaders, module, { ...identityHeaders(guard), ...Object.fromEntries(kept) }),
    ...upstreamTls(route, module),
    ...pass,
  ];
}

/** Works on the path as it was sent, so that an encoded slash stays one. */
function pathChanges({ stripPrefix, rewrites }: IngressRoute): string[] {
  const elements = (stripPrefix ?? "").split("/").length - 1;
  // By count, since the route has matched the decoded prefix, however it was spelled.
  const strip = stripPrefix ? [{ pattern: `^(?:/+[^/]+){${elements}}/?(.*)$`, replacement: "/$1" }] : [];
  const steps = [...strip, ...rewrites];
  if (steps.length === 0) return [];
  return [
    "if ($climbs) { return 400; }",
    "set $target $sent_path;",
    ...steps.map((step) => rewrite(step, "$target")),
  ];
}

/** Steps over escapes and character classes, and captures the opening of a capturing group. */
const GROUP = /\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|(\((?![?*])|\(\?P?<\w+>)/g;

/** nginx would percent-encode a numbered group a second time, but leaves a named one alone. */
function rewrite({ pattern, replacement, header }: IngressRewrite, variable: string): string {
  let groups = 0;
  const named = pattern.replace(GROUP, (part, opening) => opening ? `(?<g${++groups}>` : part);
  const target = replacement.replace(/\$(\d)/g, (_, number) => Number(number) <= groups ? `\${g${number}}` : "");
  const keep = header ? `set ${keptVariable(header.name)} ${header.group ? `$g${header.group}` : variable}; ` : "";
  return `if (${variable} ~ ${quote(named)}) { ${keep}set ${variable} ${quote(target)}; }`;
}

/** It stays empty unless a rewrite applies, and nginx sends no empty header. */
function keptVariable(header: string): string {
  return headerVariable(header).replace("$http_", "$kept_");
}

function urlRedirect({ status, ports = [], ...step }: NonNullable<IngressRoute["redirects"]>[number]): string[] {
  return [
    "set $url $scheme://$host$request_uri;",
    "set $moved $url;",
    rewrite(step, "$moved"),
    'if ($moved = $url) { set $moved ""; }',
    ...ports.map((port) => rewrite(port, "$moved")),
    `if ($moved) { return ${status} $moved; }`,
  ];
}

function redirectTarget(to: NonNullable<IngressRoute["redirect"]>, uri: string): string {
  const keepsAuthority = !to.scheme && !to.host && !to.port;
  const authority = keepsAuthority ? "$http_host" : [to.host ?? "$host", to.port].filter(Boolean).join(":");
  return `${to.scheme ?? "$scheme"}://${authority}${to.path ?? uri}`;
}
