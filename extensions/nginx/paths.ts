import { escapePattern, type IngressEntry, type IngressRule } from "@dekube/h2c";
import type { Annotations } from "./annotations.ts";

/** A URL or path whose only variables are groups, and that has no query. */
const TARGET = /^(?:[^$?]|\$[1-9])*$/;
const URL_PARTS = /^(?:(https?|\$scheme):\/\/(\$host|[\w.-]+)(?::(\d+))?)?(\/[^$]*?)??(\$request_uri)?$/;

/** Whether an Ingress makes a pattern of its path, and so of every path of the host. */
export function isPattern(path: string, annotations: Annotations): boolean {
  return Boolean(annotations.flag("use-regex")) || (annotations.peek("rewrite-target") || path) !== path;
}

/**
 * How the controller matches and rewrites a path. A pattern ignores case and the path's type.
 *
 * @param server Whether the host's paths are patterns, and whether it has this path as an `Exact` one too.
 */
export function pathHandling(
  { path, pathType }: IngressRule,
  annotations: Annotations,
  server: { hasPatterns: boolean; hasExact: boolean },
): Partial<IngressEntry> {
  const target = annotations.take("rewrite-target", TARGET);
  const isOwnPattern = isPattern(path ?? "/", annotations);
  if (path === undefined) return {};
  if (!server.hasPatterns) {
    // Without a type, a path is nginx's own kind of prefix, which may end in the middle of an element.
    const isText = pathType === "ImplementationSpecific" && path !== "/" && !/[*(|[]/.test(path);
    return isText ? { path: escapePattern(path), pathType: "Regex" } : {};
  }
  const leavesExact = pathType === "Prefix" && server.hasExact && !isOwnPattern;
  const match = { path: `(?i)${leavesExact ? path.replace(/\/?$/, "/") : path}`, pathType: "Regex" as const };
  const rewrites = target !== undefined && target !== path;
  if (!rewrites) return match;
  const [, scheme, host, port, replacement = "/"] = /^(https?):\/\/([\w.-]+)(?::(\d+))?(\/.*)?$/.exec(target) ?? [];
  const pattern = `(?i)${path}`;
  if (!scheme) return { ...match, rewrites: [{ pattern, replacement: target }] };
  const redirect = { status: 302, ...origin(scheme, host, port) };
  return { ...match, rewrites: [{ pattern, replacement }], upstream: "", response: undefined, redirect };
}

/** `temporal-redirect` or `permanent-redirect`, which answer in place of the backend. */
export function redirection(annotations: Annotations): Partial<IngressEntry> {
  for (const [name, usual] of [["temporal-redirect", 302], ["permanent-redirect", 301]] as const) {
    const url = annotations.take(name, URL_PARTS);
    if (!url) continue;
    const [, scheme, host, port, path, keepsUri] = URL_PARTS.exec(url)!;
    const status = Number(annotations.take(`${name}-code`, /^30[12378]$/) ?? usual);
    const redirect = { status, ...origin(scheme, host, port), ...!keepsUri && { path: path ?? "/" } };
    const rewrites = keepsUri && path ? [{ pattern: "^(.*)$", replacement: `${path}$1` }] : [];
    return { upstream: "", response: undefined, rewrites, redirect };
  }
  return {};
}

function origin(scheme?: string, host?: string, port?: string): Omit<NonNullable<IngressEntry["redirect"]>, "status"> {
  return {
    ...(scheme === "http" || scheme === "https") && { scheme },
    ...host && host !== "$host" && { host },
    ...port && { port: Number(port) },
  };
}
