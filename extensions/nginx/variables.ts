import type { IngressTemplate } from "@dekube/h2c";

/** The variables of nginx and of the controller that have a counterpart. */
const PARTS = new Map(Object.entries({
  scheme: "{scheme}",
  pass_access_scheme: "{scheme}",
  host: "{host}",
  http_host: "{authority}",
  best_http_host: "{authority}",
  server_port: "{port}",
  pass_port: "{port}",
  request_method: "{method}",
  request_uri: "{uri}",
  escaped_request_uri: "{escapedUri}",
  remote_addr: "{client}",
}));

const VARIABLE = /\$(?:\{(\w+)\}|(\w*))/g;

/** Text with nginx's variables as a template, unless one of them has no counterpart. */
export function toTemplate(text: string): IngressTemplate | undefined {
  // In a URL for the client, the host needs the port that the client used.
  const withPort = text.replace(/(?<=:\/\/)\$host(?=[/?$]|$)/g, "$$http_host");
  const template = withPort.replace(VARIABLE, (match, braced, bare) => PARTS.get(braced ?? bare) ?? match);
  return template.includes("$") ? undefined : template;
}
