import type { IngressHeaders, IngressRoute } from "@dekube/h2c";
import { headerVariable, literal, quote, template } from "./syntax.ts";

/** Where the container has the backends' CAs. */
export const CA_FOLDER = "/etc/nginx/backend-cas";

/** The two modules take the same directives under their own prefixes. */
type Module = "proxy" | "grpc";

/** Sets or removes the headers that applications trust an ingress controller for. */
export function forwardedHeaders(module: Module, except: string[] = []): string[] {
  const headers = {
    "Host": "$http_host",
    "X-Forwarded-For": "$remote_addr",
    "X-Forwarded-Host": "$http_host",
    "X-Forwarded-Proto": "$scheme",
    "X-Forwarded-Port": "$public_port",
    "X-Forwarded-Scheme": "$scheme",
    "X-Scheme": "$scheme",
    "X-Real-IP": "$remote_addr",
    "X-Request-ID": "$passed_id",
    "X-Original-Forwarded-For": '""',
    "X-Original-Forwarded-Host": '""',
    "Proxy": '""',
    ...module === "proxy" && { Upgrade: "$http_upgrade", Connection: "$connection_upgrade" },
  };
  return Object.entries(headers)
    .filter(([name]) => !except.some((other) => other.toLowerCase() === name.toLowerCase()))
    .map(([name, value]) => `${module}_set_header ${name} ${value};`);
}

/** Changes to the headers of the answer. */
export function responseHeaders(changes: IngressHeaders, module: Module): string[] {
  return Object.entries(changes).flatMap(([name, change]) => {
    const hide = `${module}_hide_header ${name};`;
    if (change === null) return [hide];
    const add = `add_header ${name} ${valueOf(change)} always;`;
    return typeof change === "object" && "add" in change ? [add] : [hide, add];
  });
}

/** A location that sets one header inherits none, so the common ones are repeated. */
export function requestHeaders(
  changes: IngressHeaders,
  module: Module,
  identity: Record<string, string> = {},
): string[] {
  const changed = Object.keys(changes).map((name) => name.toLowerCase());
  const told = Object.entries(identity).filter(([name]) => !changed.includes(name.toLowerCase()));
  const names = [...changed, ...told.map(([name]) => name)];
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
  return [
    ...forwardedHeaders(module, names),
    ...told.map((pair) => `${module}_set_header ${pair.join(" ")};`),
    ...lines,
  ];
}

function valueOf(change: NonNullable<IngressHeaders[string]>): string {
  if (typeof change === "string") return quote(literal(change));
  if ("template" in change) return quote(template(change.template));
  return "add" in change ? quote(literal(change.add)) : headerVariable(change.from);
}

/** How nginx speaks to an HTTPS upstream. */
export function upstreamTls(
  { scheme, serverCa, systemCas, serverSni }: Pick<IngressRoute, "scheme" | "serverCa" | "systemCas" | "serverSni">,
  module: Module,
): string[] {
  if (scheme !== "https") return [];
  const cas = serverCa ? `${CA_FOLDER}/${serverCa.name}.crt` : "/etc/ssl/certs/ca-certificates.crt";
  const verify = ["verify on", "verify_depth 8", `trusted_certificate ${cas}`];
  const settings = [
    "server_name on",
    ...serverSni ? [`name ${serverSni}`] : [],
    ...serverCa || systemCas ? verify : [],
  ];
  return settings.map((setting) => `${module}_ssl_${setting};`);
}
