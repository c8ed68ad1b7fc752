import { GENERATED_HEADER, type IngressRoute, type IngressSite, type ProxyPorts } from "@dekube/h2c";
import { AddressLists, guarded } from "./guard.ts";
import { handling } from "./handling.ts";
import { basisPoints, isUnconditional, selection } from "./selection.ts";
import { block, MARK_CODES, quote, withEscapedUri } from "./syntax.ts";
import { forwardedHeaders } from "./upstream.ts";

/** What nginx.conf depends on besides the sites. */
export interface Layout {
  resolver: string;
  ports: ProxyPorts;
  hasTls: boolean;
  /** Lines for the `http` block and for the server, from the TLS mode. */
  http: string[];
  server: string[];
}

const NOT_FOUND = "/not-found";

/**
 * nginx picks a location by the path alone and never leaves a `server`, while a route can also depend on headers and
 * fall through to wider hosts. So there is one server, which passes a request from its host's location to its route's.
 */
export function nginxConfig(sites: IngressSite[], layout: Layout): string {
  const fallbacks = new Map<IngressRoute[], string>();
  for (const { host, fallback } of sites.toReversed()) {
    if (fallback.length > 0 && !fallbacks.has(fallback)) fallbacks.set(fallback, `/default/${host}`);
  }
  const choosers = [
    ...sites.map(({ host, routes, inherits }) => ({
      location: `/host/${host}`,
      routes,
      next: inherits.length > 0 ? `/host/${inherits[0]}` : "$fallback",
    })),
    ...Array.from(fallbacks, ([routes, location]) => ({ location, routes, next: NOT_FOUND })),
  ];
  const lists = new AddressLists();
  // It also listens on the ports at which it is published, so that a container can use the same URL as a browser.
  const listen = (usual: number, real: number, options: string) =>
    [usual, ...real === 80 || real === 443 ? [] : [real]].map((port) => `listen ${port} ${options};`);
  const server = block("server", [
    ...listen(80, layout.ports.http, "default_server"),
    // `listen … http2` is deprecated since nginx 1.25, but the only form that older ones know too.
    ...layout.hasTls ? listen(443, layout.ports.https, "ssl http2 default_server") : [],
    ...layout.server,
    "# Only a question to an authentication server comes here with a path already.",
    'if ($path != "") { break; }',
    "# Every request starts at its host's location, so that no client can name one of those below.",
    "set $path $uri;",
    "rewrite ^ $site last;",
    ...choosers.flatMap((chooser) => locations(chooser, { lists, hasTls: layout.hasTls })),
    "",
    `location = ${NOT_FOUND} { return 404; }`,
  ]);
  const http = [
    ...settings(layout.resolver, sites.length),
    "",
    ...variables(choosers.flatMap(({ routes }) => routes), layout.ports),
    ...lists.definitions(),
    ...server.some((line) => line.includes("$mark_code")) ? [MARK_CODES] : [],
    ...hostMap("$host $site", sites.map(({ host }) => [host, `/host/${host}`]), NOT_FOUND),
    ...block("map $site $fallback", [
      ...sites.flatMap(({ host, fallback }) =>
        fallback.length > 0 ? [`/host/${host} ${fallbacks.get(fallback)};`] : []
      ),
      `default ${NOT_FOUND};`,
    ]),
    ...layout.http,
    "",
    ...server,
  ];
  return [
    `${GENERATED_HEADER}. Edit dekube.yaml and convert again: changes made here are lost.`,
    "user nginx;",
    "worker_processes auto;",
    "",
    ...block("events", ["worker_connections 4096;"]),
    "",
    ...block("http", http),
    "",
  ].join("\n");
}

/** A `map` from host names, narrowest first. nginx's own wildcard would stand for any number of labels. */
export function hostMap(variables: string, values: string[][], otherwise: string): string[] {
  const lines = values.filter(([host]) => host !== "").map(([host, value]) => {
    const [, stars, suffix] = /^(\**)(.*)$/.exec(host)!;
    if (!stars) return `${/^(default|hostnames|include|volatile)$/.test(host) ? "\\" : ""}${host} ${value};`;
    return `${quote(`~*^${stars === "*" ? "[^.]+" : ".+"}${suffix.replaceAll(".", "\\.")}$`)} ${value};`;
  });
  return block(`map ${variables}`, [...lines, `default ${values.find(([host]) => host === "")?.[1] ?? otherwise};`]);
}

function settings(resolver: string, hosts: number): string[] {
  return [
    `resolver ${resolver} valid=5s ipv6=off;`,
    "map_hash_bucket_size 512;",
    `map_hash_max_size ${2048 + 2 * hosts};`,
    "variables_hash_bucket_size 512;",
    "server_tokens off;",
    "variables_hash_max_size 8192;",
    "uninitialized_variable_warn off;",
    "client_max_body_size 0;",
    "proxy_http_version 1.1;",
    "proxy_buffering off;",
    "proxy_request_buffering off;",
    "proxy_redirect off;",
    "proxy_buffer_size 32k;",
    "proxy_buffers 4 32k;",
    "proxy_headers_hash_bucket_size 512;",
    ...(["proxy", "grpc"] as const).flatMap((module) => [
      `${module}_read_timeout 1h;`,
      `${module}_ssl_protocols TLSv1.2 TLSv1.3;`,
      ...forwardedHeaders(module),
    ]),
  ];
}

function variables(routes: IngressRoute[], ports: ProxyPorts): string[] {
  const chances = new Set(routes.flatMap(({ when: { chance } }) => chance === undefined ? [] : [basisPoints(chance)]));
  return [
    'geo $dollar { default "$"; }',
    'map $http_upgrade $connection_upgrade { "" ""; default upgrade; }',
    `map $scheme $public_port { https ${ports.https}; default ${ports.http}; }`,
    'map $http_x_request_id $passed_id { "" $request_id; default $http_x_request_id; }',
    'map $request_uri $sent_path { "~^([^?]*)" $1; }',
    "# In a path that is rewritten as it was sent, dots could lead out of the folder that the rewrite puts it in.",
    String.raw`map $sent_path $climbs { "~*(/|%2f)(\.|%2e){1,2}(/|%2f|$)" 1; default 0; }`,
    ...Array.from(chances, (points) => `split_clients $request_id $chance_${points} { ${points / 100}% 1; * 0; }`),
  ];
}

/** The location that chooses among routes, then one for each route. */
function locations(
  { location, routes, next }: { location: string; routes: IngressRoute[]; next: string },
  config: Parameters<typeof guarded>[3],
): string[] {
  const nameOf = (index: number) => `${location}/${index + 1}`;
  const choices = routes.flatMap(({ when }, index) => selection(when, nameOf(index), config.lists));
  if (!routes.some(({ when }) => isUnconditional(when, config.lists))) choices.push(`rewrite ^ ${next} last;`);
  return [
    "",
    ...block(`location = ${location}`, choices),
    ...routes.flatMap((route, index) => [
      ...route.source ? [`# ${route.source}`] : [],
      ...guarded(nameOf(index), route, handling(route), config).flatMap(([name, lines]) =>
        block(`location ${name}`, withEscapedUri(lines))
      ),
    ]),
  ];
}
