import { escapePattern, type IngressEntry, type IngressRewrite, type Shape } from "@dekube/h2c";
import { merged, without } from "./headers.ts";
import type { Losses } from "./losses.ts";
import { mayRepeat, replacing, withoutGroups } from "./patterns.ts";
import { upgrade } from "./schemes.ts";

type Replacement = { regex: string; replacement?: string; permanent?: boolean };

/** The middlewares that change a request's path, or send the client to another URL. */
export type PathSpec = {
  stripPrefix?: { prefixes?: string[] };
  stripPrefixRegex?: { regex?: string[] };
  addPrefix?: { prefix: string };
  replacePath?: { path: string };
  replacePathRegex?: Replacement;
  redirectRegex?: Replacement;
  redirectScheme?: { scheme: string; port?: number | string; permanent?: boolean };
};

const REPLACEMENT: Shape = { "regex!": "string", replacement: "string", permanent: "boolean" };

/** The shape of {@linkcode PathSpec}. */
export const PATHS: Record<string, Shape> = {
  stripPrefix: { prefixes: ["string"] },
  stripPrefixRegex: { regex: ["string"] },
  addPrefix: { "prefix!": "string" },
  replacePath: { "path!": "string" },
  replacePathRegex: REPLACEMENT,
  redirectRegex: REPLACEMENT,
  redirectScheme: { "scheme!": "string", port: "portOrName", permanent: "boolean" },
};

const WHOLE = "^(.*)$";
const REPLACED = { name: "X-Replaced-Path", group: 0 };
const STRIPPED = { name: "X-Forwarded-Prefix", group: 1 };

/** Applies them to an entry. */
export function changePath(entry: IngressEntry, spec: PathSpec, losses: Losses): void {
  const trimmed = (items: string[] = []) => items.map((item) => item.trim()).filter(Boolean);
  const text = (path: string) => path.replaceAll("$", "%24");
  stripPrefix(entry, trimmed(spec.stripPrefix?.prefixes), losses);
  stripPattern(entry, trimmed(spec.stripPrefixRegex?.regex), losses);
  if (spec.addPrefix) rewrite(entry, { pattern: WHOLE, replacement: `${text(spec.addPrefix.prefix)}$1` });
  if (spec.replacePath) rewrite(entry, { pattern: WHOLE, replacement: text(spec.replacePath.path), header: REPLACED });
  const replaced = spec.replacePathRegex && translate("replacePathRegex", spec.replacePathRegex, losses);
  if (replaced) rewrite(entry, { ...replaced, header: REPLACED });
  if (spec.redirectRegex) redirect(entry, "redirectRegex", spec.redirectRegex, losses);
  if (spec.redirectScheme) redirectScheme(entry, spec.redirectScheme, losses);
}

function rewrite(entry: IngressEntry, step: IngressRewrite): void {
  entry.rewrites = [...entry.rewrites ?? [], step];
  if (step.header) entry.requestHeaders = without(entry.requestHeaders, [step.header.name]);
}

/** Removes the first of these prefixes that a path starts with, even in the middle of an element. */
function stripPrefix(entry: IngressEntry, prefixes: string[], losses: Losses): void {
  const start = entry.rewrites ? "" : commonStart(entry);
  const possible = prefixes.filter((prefix) => start.startsWith(prefix) || prefix.startsWith(start));
  const [first] = possible;
  if (!first || !start.startsWith(first)) {
    return stripPattern(entry, possible.map((prefix) => escapePattern(encodeURI(prefix.toWellFormed()))), losses);
  }
  // By count, since the route has matched the decoded prefix, however it was spelled.
  rewrite(entry, { pattern: `^(?:/+|%..|.){${new TextEncoder().encode(first).length}}/?(.*)$`, replacement: "/$1" });
  if (mayTellPrefix(entry, losses)) entry.requestHeaders = merged(entry.requestHeaders, { [STRIPPED.name]: first });
}

/** Text that the path of each of an entry's requests starts with. */
function commonStart({ path, pathType = "Prefix", fallback }: IngressEntry): string {
  if (fallback) return "";
  if (pathType !== "Regex") return pathType === "Prefix" ? path.replace(/\/+$/, "") : path;
  const text = path.replace(/\\(.)/g, "$1");
  return escapePattern(text) === path ? text : "";
}

/** Removes what the first of these patterns matches at the start of a path. */
function stripPattern(entry: IngressEntry, patterns: string[], losses: Losses): void {
  if (patterns.length === 0) return;
  rewrite(entry, {
    pattern: `^(${patterns.map(withoutGroups).join("|")})/?(.*)$`,
    replacement: "/$2",
    ...mayTellPrefix(entry, losses) && { header: STRIPPED },
  });
}

/** Traefik adds a value for each prefix that it removes. The proxy sends one, so a first that is certain stays. */
function mayTellPrefix({ requestHeaders = {}, rewrites = [] }: IngressEntry, losses: Losses): boolean {
  const isSet = Object.entries(requestHeaders).some(([name, value]) =>
    value && name.toLowerCase() === STRIPPED.name.toLowerCase()
  );
  if (isSet || rewrites.some(({ header }) => header === STRIPPED)) {
    const remedy = "If the backend needs both, remove the whole prefix with one stripPrefix.";
    losses.approximate(STRIPPED.name, "is not added to an earlier one: the backend gets a single value", remedy);
  }
  return !isSet;
}

function translate(
  field: string,
  { regex, replacement = "" }: Replacement,
  losses: Losses,
): IngressRewrite | undefined {
  const step = replacing(regex.trim(), replacement.trim());
  if (!step) losses.drop([field], "Write it with at most seven groups, and without $0.");
  else if (mayRepeat(regex.trim())) {
    losses.approximate(field, "replaces only the first match", "If one is enough, start the pattern with ^.");
  }
  return step;
}

function redirect(entry: IngressEntry, field: string, spec: Replacement, losses: Losses): void {
  const step = translate(field, spec, losses);
  if (!step) return;
  if (entry.rewrites) {
    const effect = "sees the URL that the client sent, not the one that earlier middlewares made";
    losses.approximate(field, effect, "Put it before those that change the path.");
  }
  entry.redirects = [...entry.redirects ?? [], { ...step, status: spec.permanent ? 308 : 307 }];
}

function redirectScheme(entry: IngressEntry, spec: NonNullable<PathSpec["redirectScheme"]>, losses: Losses): void {
  const { scheme, port, permanent } = spec;
  if (scheme !== "https") {
    const replacement = `${scheme}://\${1}${port && Number(port) !== 80 ? `:${port}` : ""}/`;
    return redirect(entry, "redirectScheme", { regex: "^https://([^/:]+)[^/]*/", replacement, permanent }, losses);
  }
  upgrade(entry, permanent);
  if (Number(port || 443) === 443) return;
  const remedy = "To publish the proxy on another port, set `proxy.https_port` in dekube.yaml.";
  losses.approximate("redirectScheme", `leads to the proxy's HTTPS port, not to ${port}`, remedy);
}
