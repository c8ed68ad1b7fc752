import type { IngressRewrite, IngressRoute } from "@dekube/h2c";
import { guardLines } from "./guard.ts";
import { headerChanges, reverseProxy } from "./reverse_proxy.ts";
import { block, directive, literal, patternToken, withVariables } from "./syntax.ts";

/** Whether every request takes this route. */
export function isUnconditional(route: IngressRoute): boolean {
  return matchers(route).length === 0;
}

/**
 * A route for use inside a `route` block, where Caddy keeps the order of directives. It always ends in one that answers,
 * so a request that enters it never reaches the next.
 *
 * @param name The name for its matcher.
 */
export function routeLines(route: IngressRoute, name: string): string[] {
  const conditions = matchers(route);
  const body = withVariables(handlers(route));
  const comment = route.source ? [`# ${route.source.replace(/[^\w ./-]/g, "")}`] : [];
  if (conditions.length === 0) return [...comment, ...block("route", body)];
  const matcher = conditions.length === 1 ? [`@${name} ${conditions[0]}`] : block(`@${name}`, conditions);
  return [...comment, ...matcher, ...block(`route @${name}`, body)];
}

/** Caddy's own `path`, `header` and `query` matchers know wildcards, and `path` ignores case; patterns do neither. */
function matchers({ when }: IngressRoute): string[] {
  const lines = [];
  if (when.path) lines.push(`path_regexp ${patternToken(when.path)}`);
  if (when.scheme) lines.push(`protocol ${when.scheme}`);
  if (when.method) lines.push(`method ${when.method}`);
  // A matcher takes one pattern for each header, and is content with any one of its `vars_regexp`. A double negation
  // opens a matcher of its own.
  const names = new Set<string>();
  for (const { name, pattern } of when.headers) {
    lines.push(`${names.has(name) ? "not not " : ""}header_regexp ${name} ${patternToken(pattern)}`);
    names.add(name);
  }
  for (const [index, { name, pattern }] of when.query.entries()) {
    lines.push(`${index > 0 ? "not not " : ""}vars_regexp {http.request.uri.query.${name}} ${patternToken(pattern)}`);
  }
  for (const test of when.tests) lines.push(`not ${test.not ? "" : "not "}${matcher(test)}`);
  if (when.chance !== undefined) {
    // A request's UUID starts with eight random hexadecimal digits.
    const bound = Math.floor(when.chance * 2 ** 32).toString(16).padStart(8, "0");
    lines.push(`expression \`{http.request.uuid} < "${bound}"\``);
  }
  return lines;
}

function matcher(test: IngressRoute["when"]["tests"][number]): string {
  if ("clients" in test) return `client_ip ${test.clients.join(" ")}`;
  if ("header" in test) return `header_regexp ${test.header.name} ${patternToken(test.header.pattern)}`;
  const [part, { pattern }] = "part" in test
    ? [test.part, test]
    : [`http.request.uri.query.${test.parameter.name}`, test.parameter];
  return `${part === "path" ? "path_regexp" : `vars_regexp {${part}}`} ${patternToken(pattern)}`;
}

function handlers(route: IngressRoute): string[] {
  const { httpsOnly, redirect, response } = route;
  const secure = httpsOnly ? ["@plain protocol http", "redir @plain https://{host}{uri} 308"] : [];
  const headers = headerChanges(route.responseHeaders);
  const common = [
    ...secure,
    // Deferred, so that they apply to the upstream's headers and not before them.
    ...headers.length > 0 ? block("header", [...headers, "defer"]) : [],
    ...route.guard ? guardLines(route.guard) : [],
    ...(route.redirects ?? []).flatMap(urlRedirect),
    ...route.extraDirectives.flatMap((text) => text.split("\n")),
  ];
  if (response) {
    const body = response.body ? [`body ${literal(response.body)}`] : [];
    return [...common, ...directive(`respond ${response.status}`, body)];
  }
  if (redirect) return [...common, ...pathChanges(route), `redir * ${location(redirect)} ${redirect.status}`];
  return [...common, ...bodyLimit(route), ...pathChanges(route), ...reverseProxy(route)];
}

/** `max_size` acts only once that much is read; a declared length is refused before the upstream sees the request. */
function bodyLimit({ maxBodySize }: IngressRoute): string[] {
  if (maxBodySize === undefined) return [];
  return [
    `@large expression \`int("0" + {header.Content-Length}) > ${maxBodySize}\``,
    "respond @large 413",
    ...block("request_body", [`max_size ${maxBodySize}`]),
  ];
}

function pathChanges({ stripPrefix, rewrites }: IngressRoute): string[] {
  const strip = stripPrefix ? [`uri strip_prefix ${stripPrefix}`] : [];
  if (rewrites.length === 0) return strip;
  // Patterns see the path as it was sent, where `..` could lead out of the folder that a rewrite puts it in.
  return [
    String.raw`@climbs vars_regexp {path} /\.\.?(/|$)`,
    "respond @climbs 400",
    ...strip,
    ...new Set(rewrites.flatMap(({ header }) => header ? `request_header -${header.name}` : [])),
    ...rewrites.flatMap((step, index) => [...keptInHeader(step, index), rewrite(step)]),
  ];
}

function rewrite({ pattern, replacement }: IngressRewrite): string {
  // Go would read `$1st` as the group named `1st`.
  const target = replacement.replace(/\$(\d)(?=\w)/g, "$${vars.open}$1{vars.close}");
  return `uri path_regexp ${patternToken(whole(pattern))} ${target}`;
}

/** Caddy replaces only the part that matches. */
function whole(pattern: string): string {
  return /^(\(\?i\))?\^[^|]*\(\.\*\)\$$/.test(pattern) ? pattern : `^.*?(?:${pattern}).*$`;
}

/** Defines the placeholder `name` as what the first of the steps that matches makes of `source`. */
function mapped(source: string, name: string, steps: IngressRewrite[], otherwise = '""'): string[] {
  const lines = steps.map(({ pattern, replacement }) =>
    `~${patternToken(whole(pattern))} "${replacement.replace(/\$(\d)/g, "$${$1}")}"`
  );
  return block(`map ${source} {${name}}`, [...lines, `default ${otherwise}`]);
}

/** `{path}` is decoded, and the rewrite sees the path as it was sent. */
function keptInHeader({ pattern, header }: IngressRewrite, index: number): string[] {
  if (!header) return [];
  const [sent, kept] = [`sent${index + 1}`, `kept${index + 1}`];
  return [
    ...mapped("{uri}", sent, [{ pattern: "^([^?]*)(.*)$", replacement: "$1" }]),
    ...mapped(`{${sent}}`, kept, [{ pattern, replacement: `$${header.group}` }]),
    `@${kept} not vars {${kept}} ""`,
    `request_header @${kept} ${header.name} {${kept}}`,
  ];
}

function urlRedirect(step: NonNullable<IngressRoute["redirects"]>[number], index: number): string[] {
  const { status, ports = [] } = step;
  const [moved, placed] = [`moved${index + 1}`, `placed${index + 1}`];
  return [
    ...mapped("{scheme}://{host}{uri}", moved, [step]),
    ...ports.length > 0 ? mapped(`{${moved}}`, placed, ports, `{${moved}}`) : [],
    `@${moved} expression \`{${moved}} != "" && {${moved}} != {scheme} + "://" + {host} + {uri}\``,
    `redir @${moved} {${ports.length > 0 ? placed : moved}} ${status}`,
  ];
}

function location({ scheme, host, port, path }: NonNullable<IngressRoute["redirect"]>): string {
  const authority = scheme || host || port ? `${host ?? "{host}"}${port ? `:${port}` : ""}` : "{hostport}";
  return `${scheme ?? "{scheme}"}://${authority}${path ?? "{uri}"}`;
}
