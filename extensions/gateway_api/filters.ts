import {
  ConversionError,
  type ConvertContext,
  type IngressEntry,
  type IngressHeaders,
  type Manifest,
  refuseRoute,
} from "@dekube/h2c";
import type { Filter, HeaderFilter, PathChange } from "./spec.ts";

/** An entry with a filter's effect. */
export function withFilter(entry: IngressEntry, filter: Filter, route: Manifest, ctx: ConvertContext): IngressEntry {
  switch (filter.type) {
    case "RequestHeaderModifier":
      return { ...entry, requestHeaders: changed(entry.requestHeaders, filter.requestHeaderModifier) };
    case "ResponseHeaderModifier":
      return { ...entry, responseHeaders: changed(entry.responseHeaders, filter.responseHeaderModifier) };
    case "URLRewrite": {
      const { hostname, path } = filter.urlRewrite ?? {};
      const host = hostname && { requestHeaders: { ...entry.requestHeaders, Host: hostname } };
      return { ...entry, ...host, ...pathChange(entry, path, route) };
    }
    case "RequestRedirect":
      return redirected(entry, filter.requestRedirect ?? {}, route);
    case "CORS":
      return withCors(entry, filter.cors ?? {});
    case "RequestMirror":
      ctx.warn({
        code: "field-dropped",
        object: route,
        message: "requests are not mirrored",
        remedy: "Send test traffic to the mirror's backend yourself.",
      });
      return entry;
    case "ExternalAuth":
    case "ExtensionRef": {
      const closed = { ...entry };
      const { kind = "", name = "" } = filter.extensionRef ?? {};
      const what = `${filter.type} ${kind} ${name}`.trim();
      refuseRoute(closed, { reason: `the filter ${what} cannot be applied, and may keep clients out` }, ctx);
      return closed;
    }
    default:
      // The specification forbids skipping a filter.
      ctx.warn({
        code: "filter-unsupported",
        object: route,
        message: `a filter of type ${filter.type} cannot be applied, so its rule answers 500`,
        remedy: "If the rule is safe without it, leave the filter out of the manifests that you convert.",
      });
      return { ...entry, response: { status: 500 }, upstream: "", redirect: undefined };
  }
}

function changed(before: IngressHeaders = {}, { set = [], add = [], remove = [] }: HeaderFilter = {}): IngressHeaders {
  // Header names ignore case.
  const changes = new Map(Object.entries(before).map((change) => [change[0].toLowerCase(), change]));
  for (const name of remove) changes.set(name.toLowerCase(), [name, null]);
  for (const { name, value } of set) changes.set(name.toLowerCase(), [name, value]);
  for (const { name, value } of add) {
    changes.set(name.toLowerCase(), [name, added(changes.get(name.toLowerCase())?.[1], value)]);
  }
  return Object.fromEntries(changes.values());
}

function added(before: IngressHeaders[string] | undefined, value: string): IngressHeaders[string] {
  if (before === null) return value;
  if (typeof before === "string") return `${before},${value}`;
  return { add: before && "add" in before ? `${before.add},${value}` : value };
}

function pathChange(entry: IngressEntry, change: PathChange | undefined, route: Manifest): Partial<IngressEntry> {
  const text = (path: string) => path.replaceAll("$", "%24");
  const { replaceFullPath: whole, replacePrefixMatch: prefix } = change ?? {};
  if (whole !== undefined) return { rewrites: [{ pattern: "^(.*)$", replacement: text(whole) || "/" }] };
  if (prefix === undefined) return {};
  if (entry.pathType !== "Prefix") throw new ConversionError("ReplacePrefixMatch needs a PathPrefix match", route);
  const replacement = text(prefix).replace(/\/+$/, "");
  if (replacement === "") return { stripPrefix: entry.path };
  // By count, since the route has matched the decoded prefix, however it was spelled.
  const elements = entry.path.split("/").filter(Boolean).length;
  return { rewrites: [{ pattern: `^(?:/+[^/]+){${elements}}(.*)$`, replacement: `${replacement}$1` }] };
}

function redirected(entry: IngressEntry, to: NonNullable<Filter["requestRedirect"]>, route: Manifest): IngressEntry {
  const { scheme, hostname: host, statusCode: status = 302 } = to;
  const port = to.port === (scheme === "https" ? 443 : scheme === "http" ? 80 : undefined) ? undefined : to.port;
  return {
    ...entry,
    ...pathChange(entry, to.path, route),
    ...!entry.response && { upstream: "", redirect: { status, scheme, host, port } },
  };
}

function withCors(entry: IngressEntry, cors: NonNullable<Filter["cors"]>): IngressEntry {
  const { allowOrigins = [], allowCredentials: credentials, maxAge = 5 } = cors;
  if (allowOrigins.length === 0) return entry;
  // With credentials, the specification wants the request's own origin where `*` would stand.
  const origins = allowOrigins.map((origin) => origin === "*" && credentials ? "*://*" : origin);
  const exposeHeaders = cors.exposeHeaders?.filter((name) => name !== "*" || !credentials);
  const { allowMethods: methods, allowHeaders: headers } = cors;
  return { ...entry, cors: { origins, methods, headers, exposeHeaders, credentials, maxAge, answers: "preflights" } };
}
