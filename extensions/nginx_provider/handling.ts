import type { IngressHeaders, IngressRewrite, IngressRoute } from "@dekube/h2c";
import { headerVariable, literal, quote, template } from "./syntax.ts";

/** Where the container has the backends' CAs. */
export const CA_FOLDER = "/etc/nginx/backend-cas";

/** The two modules take the same directives under their own prefixes. */
type Module = "proxy" | "grpc";

/** The headers that every upstream gets. */
export function forwardedHeaders(module: Module, except: string[] = []): string[] {
  const headers = {
    "Host": "$http_host",
    "X-Forwarded-For": "$remote_addr",
    "X-Forwarded-Host": "$http_host",
    "X-Forwarded-Proto": "$scheme",
    "X-Real-IP": "$remote_addr",
    ...module === "proxy" && { Upgrade: "$http_upgrade", Connection: "$connection_upgrade" },
  };
  return Object.entries(headers)
    .filter(([name]) => !except.some((other) => other.toLowerCase() === name.toLowerCase()))
    .map(([name, value]) => `${module}_set_header ${name} ${value};`);
}

/** The body of the location that a request reaches once its route is chosen. */
export function handling(route: IngressRoute): string[] {
  const { httpsOnly, redirect, response, maxBodySize } = route;
  const module = route.http2 ? "grpc" : "proxy";
  const common = [
    ...httpsOnly ? ["if ($scheme = http) { return 308 https://$host$request_uri; }"] : [],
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
    ...requestHeaders(route.requestHeaders, module),
    ...tls(route, module),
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

function responseHeaders(changes: IngressHeaders, module: Module): string[] {
  return Object.entries(changes).flatMap(([name, change]) => {
    const hide = `${module}_hide_header ${name};`;
    if (change === null) return [hide];
    const add = `add_header ${name} ${valueOf(change)} always;`;
    return typeof change === "object" && "add" in change ? [add] : [hide, add];
  });
}

/** A location that sets one header inherits none, so the common ones are repeated. */
function requestHeaders(changes: IngressHeaders, module: Module): string[] {
  const names = Object.keys(changes);
  if (names.length === 0) return [];
  const lines = Object.entries(changes).flatMap(([name, change], index) => {
    if (change === null) return [`${module}_set_header ${name} "";`];
    if (typeof change === "string" || !("add" in change)) return [`${module}_set_header ${name} ${valueOf(change)};`];
    const [sent, joined] = [headerVariable(name), `$joined_${index}`];
    return [
      `set ${joined} ${valueOf(change)};`,
      `if (${sent} != "") { set ${joined} "${sent},${joined}"; }`,
      `${module}_set_header ${name} ${joined};`,
    ];
  });
  return [...forwardedHeaders(module, names), ...lines];
}

function valueOf(change: NonNullable<IngressHeaders[string]>): string {
  if (typeof change === "string") return quote(literal(change));
  if ("template" in change) return quote(template(change.template));
  return "add" in change ? quote(literal(change.add)) : headerVariable(change.from);
}

function tls({ scheme, serverCa, serverSni }: IngressRoute, module: Module): string[] {
  if (scheme !== "https") return [];
  const verify = ["verify on", "verify_depth 8", `trusted_certificate ${CA_FOLDER}/${serverCa?.name}.crt`];
  const settings = ["server_name on", ...serverSni ? [`name ${serverSni}`] : [], ...serverCa ? verify : []];
  return settings.map((setting) => `${module}_ssl_${setting};`);
}
