import type { IngressHeaders, IngressRoute, ProxyPorts } from "@dekube/h2c";
import { block, directive, literal, template } from "./syntax.ts";

/** Where the container has the backends' CAs. */
export const CA_FOLDER = "/etc/caddy/backend-cas";

type Target = Pick<
  IngressRoute,
  "upstream" | "scheme" | "http2" | "requestHeaders" | "serverCa" | "systemCas" | "serverSni"
>;

/**
 * Sets or removes the headers that applications trust an ingress controller for. `reverse_proxy` itself sees to
 * `X-Forwarded-For`, `-Host` and `-Proto`.
 */
export function forwardedHeaders(ports: ProxyPorts): string[] {
  return [
    ...block("map {scheme} {public_port}", [`https ${ports.https}`, `default ${ports.http}`]),
    "request_header X-Forwarded-Port {public_port}",
    "request_header X-Forwarded-Scheme {scheme}",
    "request_header X-Scheme {scheme}",
    "request_header X-Real-IP {client_ip}",
    "request_header -X-Original-Forwarded-For",
    "request_header -X-Original-Forwarded-Host",
    "request_header -Proxy",
    // Many applications read `X_Real_IP` as `X-Real-IP`.
    "request_header -*_*",
    "@unnumbered not header X-Request-ID *",
    "request_header @unnumbered X-Request-ID {http.request.uuid}",
  ];
}

/** The arguments of `header` or `header_up` for each change. */
export function headerChanges(changes: IngressHeaders): string[] {
  return Object.entries(changes).map(([name, change]) => {
    if (change === null) return `-${name}`;
    // In lower case these are Caddy's own words.
    const field = /^(defer|match|import)$/.test(name) ? name.toUpperCase() : name;
    if (typeof change === "string") return `${field} ${literal(change)}`;
    if ("template" in change) return `${field} ${template(change.template)}`;
    return "add" in change ? `+${field} ${literal(change.add)}` : `${field} {header.${change.from}}`;
  });
}

/** Passes a request on. `more` are further subdirectives. */
export function reverseProxy(route: Target, more: string[] = []): string[] {
  const { upstream, scheme, http2, requestHeaders, serverCa, systemCas, serverSni } = route;
  const headers = headerChanges(requestHeaders).map((change) => `header_up ${change}`).concat(more);
  if (scheme === "http") {
    return directive(`reverse_proxy ${http2 ? "h2c://" : ""}${upstream}`, headers);
  }
  // Caddy would send an HTTPS upstream its own name; ingress controllers pass on the client's.
  if (!Object.keys(requestHeaders).some((name) => name.toLowerCase() === "host")) {
    headers.unshift("header_up Host {hostport}");
  }
  const transport = [
    ...serverCa
      ? [`tls_trust_pool file ${CA_FOLDER}/${serverCa.name}.crt`]
      : systemCas
      ? []
      : ["tls_insecure_skip_verify"],
    ...serverSni ? [`tls_server_name ${serverSni}`] : [],
    // With `https://` in front of it, Caddy refuses port 80.
    ...upstream.endsWith(":80") ? ["tls"] : [],
  ];
  const address = upstream.endsWith(":80") ? upstream : `https://${upstream}`;
  return block(`reverse_proxy ${address}`, [
    ...headers,
    ...transport.length > 0 ? block("transport http", transport) : [],
  ]);
}
