import type { IngressRewrite, IngressRoute } from "@dekube/h2c";
import { identityHeaders } from "./guard.ts";
import { literal, quote } from "./syntax.ts";
import { requestHeaders, responseHeaders, upstreamTls } from "./upstream.ts";

/** The body of the location that a request reaches once its route is chosen and its access rules are passed. */
export function handling(route: IngressRoute): string[] {
  const { redirect, response, maxBodySize, guard } = route;
  const module = route.http2 ? "grpc" : "proxy";
  const common = [
    ...guard?.forwardAuth?.copyCookies ? ["add_header Set-Cookie $auth_cookie always;"] : [],
    ...responseHeaders(route.responseHeaders, module),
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
  const limit = maxBodySize === undefined ? [] : [`client_max_body_size ${maxBodySize};`];
  return [
    ...common,
    ...limit,
    ...changes,
    ...requestHeaders(route.requestHeaders, module, identityHeaders(guard)),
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
    ...steps.map(rewrite),
  ];
}

/** Steps over escapes and character classes, and captures the opening of a capturing group. */
const GROUP = /\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|(\((?![?*])|\(\?P?<\w+>)/g;

/** nginx would percent-encode a numbered group a second time, but leaves a named one alone. */
function rewrite({ pattern, replacement }: IngressRewrite): string {
  let groups = 0;
  const named = pattern.replace(GROUP, (part, opening) => opening ? `(?<g${++groups}>` : part);
  const target = replacement.replace(/\$(\d)/g, (_, number) => Number(number) <= groups ? `\${g${number}}` : "");
  return `if ($target ~ ${quote(named)}) { set $target ${quote(target)}; }`;
}

function redirectTarget(to: NonNullable<IngressRoute["redirect"]>, uri: string): string {
  const keepsAuthority = !to.scheme && !to.host && !to.port;
  const authority = keepsAuthority ? "$http_host" : [to.host ?? "$host", to.port].filter(Boolean).join(":");
  return `${to.scheme ?? "$scheme"}://${authority}${to.path ?? uri}`;
}
