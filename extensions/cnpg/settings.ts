import { ConversionError, type ConvertContext } from "@dekube/h2c";
import type { Image } from "./image.ts";
import type { Cluster } from "./spec.ts";

/** The operator's defaults that a client can notice. */
const OPERATOR_DEFAULTS = {
  max_parallel_workers: "32",
  max_replication_slots: "32",
  max_worker_processes: "32",
  wal_level: "logical",
};

const PARAMETER = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;
/** Parameters that the operator keeps for itself, and that would put the server or its files out of reach here. */
const RESERVED = new RegExp(
  "^(port|listen_addresses|unix_socket_.*|data_directory|(config|hba|ident)_file|ssl|ssl_\\w+_file|" +
    "archive_(mode|command)|shared_preload_libraries|synchronous_standby_names)$",
);

/** The operator loads each of these when a parameter starts with its name. */
const MANAGED_LIBRARIES = ["pgaudit", "pg_stat_statements", "auto_explain", "pg_failover_slots"];

/** The server's parameters, apart from its libraries and those that say where it and its files are. */
export function parametersOf(cluster: Cluster, ctx: ConvertContext): Map<string, string> {
  const parameters = new Map(Object.entries(OPERATOR_DEFAULTS));
  for (const [written, value] of Object.entries(cluster.spec.postgresql?.parameters ?? {})) {
    const name = written.toLowerCase();
    const path = `spec.postgresql.parameters.${written}`;
    if (!PARAMETER.test(name) || value.includes("\0")) throw new ConversionError(`${path} is not valid`, cluster);
    if (!RESERVED.test(name)) parameters.set(name, value);
    else {
      const remedy = "The operator would refuse it. Remove it.";
      ctx.warn({ code: "field-dropped", object: cluster, message: `${path} is not converted`, remedy });
    }
  }
  return parameters;
}

/** The libraries to load at start. */
export function librariesOf({ spec: { postgresql = {} } }: Cluster): string[] {
  const names = Object.keys(postgresql.parameters ?? {}).map((name) => name.toLowerCase());
  const implied = MANAGED_LIBRARIES.filter((library) => names.some((name) => name.startsWith(`${library}.`)));
  return [...new Set([...implied, ...postgresql.shared_preload_libraries ?? []])];
}

/** The content of pg_hba.conf: the Cluster's rules, then passwords for everyone, as the operator has it. */
export function hbaFile(cluster: Cluster, image: Image, hasTls: boolean, ctx: ConvertContext): string {
  const rules = (cluster.spec.postgresql?.pg_hba ?? []).filter((rule, index) => {
    const selectsPods = rule.includes("${podselector:");
    // PostgreSQL refuses to start with a rule that asks for client certificates while TLS is off.
    if (!selectsPods && (hasTls || !/^\s*hostssl\b.*\b(cert|clientcert)\b/.test(rule))) return true;
    ctx.warn({
      code: "access-not-restricted",
      security: true,
      object: cluster,
      message: `spec.postgresql.pg_hba[${index}] is left out: it needs ${selectsPods ? "the pods' addresses" : "TLS"}`,
      remedy: "Any container can log in with a password. Write a rule that applies without it.",
    });
    return false;
  });
  const method = image.major >= 14 ? "scram-sha-256" : "md5";
  return ["local all all trust", ...rules, `host all all all ${method}`, ""].join("\n");
}

/** The arguments of initdb. */
export function initdbArguments({ spec }: Cluster): string[] {
  const initdb = spec.bootstrap?.initdb ?? {};
  const flags = Object.entries({
    encoding: initdb.encoding || "UTF8",
    "lc-collate": initdb.localeCollate || "C",
    "lc-ctype": initdb.localeCType || "C",
    locale: initdb.locale,
    "locale-provider": initdb.localeProvider,
    "icu-locale": initdb.icuLocale,
    "icu-rules": initdb.icuRules,
    "builtin-locale": initdb.builtinLocale,
    "wal-segsize": initdb.walSegmentSize,
  }).flatMap(([flag, value]) => value ? [`--${flag}=${value}`] : []);
  if (initdb.dataChecksums) flags.push("--data-checksums");
  return initdb.options?.length ? initdb.options : flags;
}
