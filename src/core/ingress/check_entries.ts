import { ConversionError, describe } from "../../pacts/diagnostics.ts";
import { isAddressRange } from "../../pacts/ingress/access.ts";
import type { IngressEntry } from "../../pacts/ingress/entry.ts";
import type { Manifest } from "../../pacts/kubernetes.ts";
import { isRecord, own } from "../../pacts/records.ts";

/** Says what is wrong with a value, in words that follow the field's name, or nothing. Never repeats the value. */
type Check = (value: unknown) => string | undefined;

const NAME = String.raw`[a-z\d_](?:[\w-]*[a-z\d])?(?:\.[a-z\d_](?:[\w-]*[a-z\d])?)*`;
const HOST = new RegExp(String.raw`^(?:(?:\*\*?\.)?${NAME})?$`, "i");
const UPSTREAM = new RegExp(String.raw`^(?:${NAME}|\[[\da-f:.]+\])(?::([1-9]\d{0,4}))?$`, "i");

const is = (holds: (value: unknown) => boolean, expected: string): Check => (value) =>
  holds(value) ? undefined : ` must be ${expected}`;
const like = (pattern: RegExp, expected: string) =>
  is((value) => typeof value === "string" && pattern.test(value), expected);
const oneOf = (...options: unknown[]) => is((value) => options.includes(value), options.join(" or "));
const integer = (min: number, max: number) =>
  is((value) => Number.isInteger(value) && min <= Number(value) && Number(value) <= max, `from ${min} to ${max}`);

const listOf = (check: Check): Check => (value) => {
  if (!Array.isArray(value)) return " must be a list";
  const index = value.findIndex((item) => check(item));
  return index < 0 ? undefined : `[${index}]${check(value[index])}`;
};

const fields = (checks: Record<string, Check>, required: string[] = []): Check => (value) => {
  if (!isRecord(value)) return " must be a mapping";
  const missing = required.find((field) => value[field] === undefined);
  if (missing) return `.${missing} is missing`;
  for (const field in value) {
    const check = own(checks, field);
    if (!check) return `.${field} is not a known field`;
    const problem = value[field] === undefined ? undefined : check(value[field]);
    if (problem) return `.${field}${problem}`;
  }
};

const text = is((value) => typeof value === "string", "a string");
const flag = is((value) => typeof value === "boolean", "true or false");
const line = like(/^(?:\t|\P{Cc})*$/u, "text on one line");
const path = like(/^\/\P{Cc}*$/u, "a path that starts with / and has no control characters");
const scheme = oneOf("http", "https");
const hostName = like(new RegExp(`^${NAME}$`, "i"), "a host name");
const secret = like(/^([\w.-]+\/)?[\w.-]+$/, "a Secret's name or namespace/name");
const headerName = like(/^\w[\w-]*$/, 'a header name of letters, digits, "-" and "_"');
const parameterName = like(/^[\w.~[\]-]+$/, "a parameter name of letters, digits and - _ . ~ [ ]");
const pattern: Check = (value) => line(value) ?? (compiles(value as string) ? undefined : " is not a valid pattern");

const valueMatch = (name: Check): Check => (value) =>
  fields({ name, value: isRecord(value) && value.regex ? pattern : line, regex: flag }, ["name", "value"])(value);

const headers: Check = (value) => {
  if (!isRecord(value)) return " must be a mapping";
  for (const [name, change] of Object.entries(value)) {
    const check = hasOneField(change) ? fields({ add: line, from: headerName, template: line }) : line;
    const problem = headerName(name) ?? (change === null ? undefined : check(change));
    if (problem) return `[${JSON.stringify(name)}]${problem}`;
  }
};

const method = like(/^[A-Z]+$/, "a method in capitals");
const addresses = listOf(is((value) => typeof value === "string" && isAddressRange(value), "an IP address or range"));
const users = is(
  (value) =>
    isRecord(value) && Object.entries(value).every(([name, hash]) => /^[^:\p{Cc}]+$/u.test(name) && !line(hash)),
  "a mapping of names without colons to password hashes",
);
const AUTH_URL = new RegExp(String.raw`^https?://(?:${NAME}|\{host\}|\{authority\})(?::\d{1,5})?(?:[/?][!-~]*)?$`, "i");

const condition: Check = (value) => {
  const kinds: Record<string, Check>[] = [
    { header: valueMatch(headerName) },
    { parameter: valueMatch(parameterName) },
    { clients: addresses },
  ];
  const kind = kinds.find((checks) => isRecord(value) && Object.keys(checks)[0] in value) ??
    { part: oneOf("host", "path", "method", "query"), pattern };
  return fields({ ...kind, not: flag }, Object.keys(kind))(value);
};
const redirectStatus = oneOf(301, 302, 303, 307, 308);
const caHolder = fields({ secret, configMap: secret });

const RULE = fields({
  allow: addresses,
  deny: addresses,
  basicAuth: fields({ users, realm: line, userHeader: headerName }, ["users"]),
  forwardAuth: fields({
    url: like(AUTH_URL, "an http or https URL"),
    method,
    requestHeaders: headers,
    copyHeaders: listOf(headerName),
    copyCookies: flag,
    systemCas: flag,
    signIn: like(/^[!-~]+$/, "a URL"),
  }, ["url"]),
  refuse: oneOf(401, 403),
});

const rule: Check = (value) =>
  hasOneField(value) && Object.keys(value as object).length === 1 ? RULE(value) : " must be a mapping with one field";

const host = is(isHost, 'a host name, which may start with "*."');

const ENTRY = fields({
  host,
  path: text,
  upstream: is((value) => value === "" || isUpstream(value), "host:port"),
  scheme,
  pathType: oneOf("Prefix", "Exact", "Regex"),
  match: fields({
    scheme,
    method,
    headers: listOf(valueMatch(headerName)),
    query: listOf(valueMatch(parameterName)),
    exceptHosts: listOf(host),
    conditions: listOf(condition),
  }),
  priority: is(Number.isFinite, "a number"),
  rank: is(Number.isFinite, "a number"),
  fallback: flag,
  share: is((value) => typeof value === "number" && value >= 0 && value <= 1, "from 0 to 1"),
  httpsOnly: flag,
  tlsSecret: secret,
  access: listOf(rule),
  stripPrefix: (value) => value === "" ? undefined : path(value),
  redirects: listOf(
    fields({ pattern, replacement: line, status: redirectStatus }, ["pattern", "replacement", "status"]),
  ),
  rewrites: listOf(fields({
    pattern,
    replacement: line,
    header: fields({ name: headerName, group: integer(0, 9) }, ["name", "group"]),
  }, ["pattern", "replacement"])),
  requestHeaders: headers,
  responseHeaders: headers,
  cors: fields({
    origins: (value) => listOf(line)(value) ?? ((value as string[]).length > 0 ? undefined : " must not be empty"),
    wildcard: oneOf("text", "label"),
    methods: listOf(line),
    headers: listOf(line),
    exposeHeaders: listOf(line),
    answers: oneOf("options", "preflights", "nothing"),
    credentials: flag,
    maxAge: integer(-1, 2 ** 31),
  }, ["origins"]),
  maxBodySize: is(isSize, "a size such as 1048576 or 10m"),
  redirect: fields({ status: redirectStatus, scheme, host: hostName, port: integer(1, 65535), path }, [
    "status",
  ]),
  response: fields({ status: integer(200, 599), body: line }, ["status"]),
  http2: flag,
  serverCaSecret: secret,
  serverCas: (value) =>
    value === "system"
      ? undefined
      : listOf((ca) => hasOneField(ca) ? caHolder(ca) : " must be a mapping with one field")(value),
  serverSni: hostName,
  extraDirectives: listOf(text),
  source: line,
  translated: listOf(text),
}, ["host", "path", "upstream", "scheme"]);

/**
 * Checks entries that an extension gave. What passes can be written into a proxy's configuration.
 *
 * @param sources The manifests that they may come from, so that an error can name the file.
 */
export function checkEntries(entries: unknown, sources: readonly Manifest[] = []): IngressEntry[] {
  if (!Array.isArray(entries)) throw new TypeError("ingress entries must be a list");
  for (const entry of entries) {
    const problem = ENTRY(entry) ?? contradiction(entry);
    if (!problem) continue;
    if (!entry?.source || line(entry.source)) throw new TypeError(`ingress entry${problem}`);
    // With a source, the value most likely comes straight from that manifest.
    const place = sources.find((manifest) => describe(manifest) === entry.source) ?? entry.source;
    throw new ConversionError(`its route's ${problem.slice(1)}`, place);
  }
  return entries;
}

/** Whether a value can be an entry's `host`. */
export function isHost(value: unknown): boolean {
  return typeof value === "string" && HOST.test(value);
}

/** Whether a value is `host` or `host:port`. */
export function isUpstream(value: unknown): boolean {
  const parts = typeof value === "string" && UPSTREAM.exec(value);
  return Boolean(parts && Number(parts[1] ?? 0) <= 65535);
}

function contradiction(entry: IngressEntry): string | undefined {
  const problem = (entry.pathType === "Regex" ? pattern : path)(entry.path);
  if (problem) return `.path${problem}`;
  if (entry.redirect && entry.response) return ".redirect cannot stand beside a response";
  if (entry.upstream === "" && !entry.redirect && !entry.response) {
    return ".upstream is empty, and nothing else answers";
  }
}

function hasOneField(value: unknown): boolean {
  return isRecord(value) && Object.values(value).filter((part) => part !== undefined).length === 1;
}

function isSize(value: unknown): boolean {
  return (typeof value === "string" || typeof value === "number") && /^(\d{1,15}|\d{1,6}[kmg]b?)$/i.test(String(value));
}

/** JavaScript's syntax stands in for the proxies', once their spellings of flags and named groups are taken out. */
function compiles(source: string): boolean {
  try {
    new RegExp(source.replace(/\(\?[ims]+\)/g, "").replaceAll("(?P<", "(?<"));
    return true;
  } catch {
    return false;
  }
}
