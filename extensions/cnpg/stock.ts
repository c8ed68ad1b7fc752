// Earlier releases and the Python extension ran every Cluster on the stock postgres image. Such a Cluster stays there:
// its files belong to that image's user, and its indexes are in the order of that image's C library.
import type { ConvertContext } from "@dekube/h2c";
import { hasPasswords } from "./credentials.ts";
import type { Cluster } from "./spec.ts";

export const STOCK_USER = 999;

/** The libraries in the stock image that are meant to be loaded at start. */
export const STOCK_LIBRARIES: ReadonlySet<string> = new Set(
  ["auth_delay", "auto_explain", "passwordcheck", "pg_prewarm", "pg_stat_statements"],
);

const STOCK_EXTENSIONS = new Set(
  `adminpack amcheck autoinc bloom btree_gin btree_gist citext cube dblink dict_int dict_xsyn earthdistance file_fdw
  fuzzystrmatch hstore insert_username intagg intarray isn lo ltree moddatetime old_snapshot pageinspect pg_buffercache
  pg_freespacemap pg_logicalinspect pg_prewarm pg_stat_statements pg_surgery pg_trgm pg_visibility pg_walinspect pgcrypto
  pgrowlocks pgstattuple plpgsql postgres_fdw refint seg sslinfo tablefunc tcn tsm_system_rows tsm_system_time unaccent
  uuid-ossp xml2`.split(/\s+/),
);
const STOCK_LOCALE = /^en_US\.utf-?8$/i;
const RELEASE = /-(?:bullseye|bookworm|trixie)\b/;
const PLAIN_REPOSITORY = /(^|\/)postgres(ql)?([:@]|$)/;
const EXTENSION = /\bCREATE\s+EXTENSION\s+(?:IF\s+NOT\s+EXISTS\s+)?"?([\w-]+)/gi;
/** A C library's locale in an option, a parameter or SQL. ICU's are in every image. */
const LOCALE = /(?<!\w-?)(?:lc[-_]\w+|locale|collate)[\s=]+(?:E?'+|")?([a-z]{2,3}_[a-z]{2}\b[\w.@-]*)/gi;

/** Whether a Cluster was first converted for the stock image. The first call must come before its passwords are made. */
export function isOnStock(cluster: Cluster, ctx: ConvertContext): boolean {
  const key = `${cluster.metadata.namespace ?? ""}/${cluster.metadata.name}/image`;
  const image = ctx.recall(key) ?? (hasPasswords(cluster, ctx) ? "stock" : "own");
  ctx.keep(key, image);
  return image === "stock";
}

/** The stock image of a version, on the Debian release that the Cluster's own image names. */
export function stockImage(version: string, own = ""): string {
  return `postgres:${version}${RELEASE.exec(own.split("/").at(-1)!)?.[0] ?? ""}`;
}

/** Reports what the Cluster's own image has, the stock one lacks, and `texts` (options and SQL) or `libraries` ask for. */
export function reportLacking(
  cluster: Cluster,
  { service, stock, own }: { service: string; stock: string; own: string },
  { texts, libraries }: { texts: string[]; libraries: string[] },
  ctx: ConvertContext,
): void {
  const found = (pattern: RegExp) => texts.flatMap((text) => Array.from(text.matchAll(pattern), ([, name]) => name));
  const lacking = new Set([
    ...found(LOCALE).filter((name) => !STOCK_LOCALE.test(name)).map((name) => `the locale ${name}`),
    ...found(EXTENSION).filter((name) => !STOCK_EXTENSIONS.has(name.toLowerCase()))
      .map((name) => `the extension ${name}`),
    ...libraries.filter((name) => !STOCK_LIBRARIES.has(name)).map((name) => `the library ${name}`),
    ...PLAIN_REPOSITORY.test(own) ? [] : ["what its own image adds"],
  ]);
  // The stock image writes en_US.utf8 into postgresql.conf, and a `minimal` image has no locales.
  const better = own.replace(/-minimal(-\w+)(@.*)?$/, "-standard$1");
  const stays = `stays on ${stock}, for which it was first converted`;
  if (lacking.size === 0) return ctx.note(`Cluster ${cluster.metadata.name} ${stays}; ${better} opens its data too`);
  const reindex = RELEASE.test(stock) ? "" : " The C library may change: REINDEX databases whose collation is not C.";
  ctx.warn({
    code: "field-approximated",
    object: cluster,
    message: `${stays}, and that image lacks ${[...lacking].join(", ")}`,
    remedy: `Set overrides.${service}.image to ${better}, which opens the same data folder.${reindex}`,
  });
}
