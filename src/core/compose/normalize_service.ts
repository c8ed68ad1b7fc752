import type { ComposeService, Mount, ServiceDefinition } from "../../pacts/compose.ts";
import { isRecord } from "../../pacts/records.ts";

/** For each field that Compose allows in several forms, how to reach the one that `ComposeService` names. */
const FORMS: Record<string, (value: unknown) => unknown> = {
  environment: textMapping,
  labels: textMapping,
  command: words,
  entrypoint: words,
  volumes: (value) => list(value).map(mount),
  ports: (value) => list(value).map((port) => isRecord(port) ? port : text(port)),
  depends_on: (value) => keyed(value, () => ({ condition: "service_started" })),
  networks: (value) => keyed(value, () => ({})),
  dns_search: oneOrMany,
  tmpfs: oneOrMany,
  userText: (value) => list(value).map(text),
  dns_opt: (value) => list(value).map(text),
  group_add: (value) => list(value).map(text),
  profiles: (value) => list(value).map(text),
  extra_hosts: (value) => isRecord(value) ? Object.entries(value).map((pair) => pair.join(":")) : list(value).map(text),
  image: text,
  user: text,
  hostname: text,
  network_mode: text,
  healthcheck: (value) => {
    if (!isRecord(value)) throw new TypeError("must be a mapping");
    return typeof value.test === "string" ? { ...value, test: ["CMD-SHELL", value.test] } : value;
  },
};

/**
 * A shallow copy of a service with each field in one form, so that later steps need not know the others.
 *
 * @param options.lenient Drop a malformed field instead of throwing: for the user's text, which Compose judges.
 */
export function normalizeService(service: ServiceDefinition, options: { lenient?: boolean } = {}): ComposeService {
  const result: ComposeService = {};
  for (const field in service) {
    const value = service[field];
    if (value === undefined || value === null) continue;
    try {
      result[field] = Object.hasOwn(FORMS, field) ? FORMS[field](value) : value;
    } catch (error) {
      if (!options.lenient) throw new TypeError(`${field} ${(error as Error).message}`);
    }
  }
  return result;
}

function text(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  throw new TypeError("holds a value that is not text");
}

function isText(value: unknown): boolean {
  return typeof value === "string";
}

function list(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw new TypeError("must be a list");
  return value;
}

function oneOrMany(value: unknown): string[] {
  return typeof value === "string" ? [value] : list(value).map(text);
}

function textMapping(value: unknown): Record<string, string> {
  if (isRecord(value) && Object.values(value).every(isText)) return value as Record<string, string>;
  const result: Record<string, string> = {};
  if (isRecord(value)) {
    for (const key in value) if (value[key] !== null && value[key] !== undefined) result[key] = text(value[key]);
    return result;
  }
  for (const item of list(value).map(text)) {
    const equals = item.indexOf("=");
    if (equals < 1) throw new TypeError("holds an item that is not NAME=value");
    result[item.slice(0, equals)] = item.slice(equals + 1);
  }
  return result;
}

function keyed(value: unknown, fallback: () => object): Record<string, unknown> {
  if (isRecord(value) && Object.values(value).every(isRecord)) return value;
  const entries = isRecord(value) ? Object.entries(value) : list(value).map((name) => [text(name), null]);
  return Object.fromEntries(entries.map(([name, item]) => [name, item ?? fallback()]));
}

/** Splits a command given as one string the way Compose does: at spaces, minding quotes and backslashes. */
function words(value: unknown): string[] {
  if (typeof value !== "string") return list(value).map(text);
  return (value.match(/(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|[^\s\\])+/gs) ?? []).map((word) =>
    word.replace(
      /\\(.)|'([^']*)'|"((?:\\.|[^"\\])*)"/gs,
      (_, escaped?: string, single?: string, double?: string) => escaped ?? single ?? double!.replace(/\\(.)/gs, "$1"),
    )
  );
}

/** A mount in the long syntax. */
export function mount(value: unknown): Mount {
  if (isRecord(value)) {
    if (typeof value.target !== "string") throw new TypeError("holds a mount without a target");
    return value as Mount;
  }
  // A colon after a drive letter or inside ${NAME:-default} does not separate.
  const parts = text(value).match(/(?:^[A-Za-z]:[\\/](?=.*:\/)|\$\{[^}]*\}|[^:])+/g) ?? [];
  if (parts.length === 0) throw new TypeError("holds an empty mount");
  if (parts.length === 1) return { type: "volume", target: parts[0] };
  const [source, target, modes = ""] = parts;
  const flags = modes.split(",");
  const result: Mount = { type: /^([./~$]|[A-Za-z]:[\\/])/.test(source!) ? "bind" : "volume", source, target };
  if (flags.includes("ro")) result.read_only = true;
  if (result.type === "volume") return flags.includes("nocopy") ? { ...result, volume: { nocopy: true } } : result;
  const selinux = flags.find((flag) => /^z$/i.test(flag));
  const propagation = flags.find((flag) => /^r?(shared|slave|private)$/.test(flag));
  return { ...result, bind: { create_host_path: true, ...selinux && { selinux }, ...propagation && { propagation } } };
}
