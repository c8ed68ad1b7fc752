import { ConversionError, type ConvertContext } from "@dekube/h2c";
import { bootstrapSql } from "./bootstrap_sql.ts";
import { loginsOf, PORT } from "./credentials.ts";
import type { DatabaseSpec } from "./database_spec.ts";
import { databasesSql, extensionsSql } from "./databases_sql.ts";
import { type Image, imageOf } from "./image.ts";
import { rolesSql } from "./roles_sql.ts";
import { hbaFile, initdbArguments, librariesOf, parametersOf } from "./settings.ts";
import type { Cluster, Role } from "./spec.ts";
import { isOnStock, reportLacking, STOCK_LIBRARIES } from "./stock.ts";
import { tlsOf, type TlsSecrets } from "./tls.ts";

/** Where the server finds its files. The start script knows the first two. */
export const FOLDERS = {
  config: "/etc/cnpg",
  socket: "/var/run/postgresql",
  // Not /etc/cnpg-tls, where `overrides` written for the first release may mount a key that everyone can read.
  tls: "/etc/cnpg-server",
  clientCa: "/etc/cnpg-client-ca",
};

/** What a server needs apart from its Cluster. */
export interface ServerOptions {
  service: string;
  defaultVersion: number;
  databases: DatabaseSpec[];
  roles: Role[];
}

/** What a Cluster's server is made of. */
export interface Server {
  image: Image;
  initdb: string[];
  /** Each as `name=value`. */
  parameters: string[];
  tls?: TlsSecrets;
  /** The Secret that holds its SQL and configuration files. */
  files: string;
}

/** Chooses a server's image and settings, and adds the Secret with its files. */
export function prepareServer(cluster: Cluster, options: ServerOptions, ctx: ConvertContext): Server {
  const { service, defaultVersion, databases, roles } = options;
  const image = imageOf(cluster, service, defaultVersion, ctx);
  const { owner, superuser } = loginsOf(cluster, isOnStock(cluster, ctx), ctx);
  const tls = tlsOf(cluster, ctx);
  const initdb = initdbArguments(cluster);
  const parameters = [...parametersOf(cluster, ctx)].map((pair) => pair.join("="));
  const uid = /^\d+/.exec(ctx.withOverrides(service, {}).user ?? "")?.[0] ?? image.uid;
  const stringData = {
    "bootstrap.sql": bootstrapSql(cluster, owner.username, ctx),
    "roles.sql": rolesSql(cluster, [superuser, owner], roles, ctx),
    "extensions.sql": extensionsSql(),
    "databases.sql": databasesSql(databases),
    "pg_hba.conf": hbaFile(cluster, image, Boolean(tls?.clientCa), ctx),
    "pg_ident.conf": [...cluster.spec.postgresql?.pg_ident ?? [], ""].join("\n"),
    // initdb refuses a user without a name, and an image under `overrides` may know postgres by another number.
    passwd: `root:x:0:0::/root:/bin/sh\npostgres:x:${uid}:${image.gid}::/var/lib/postgresql:/bin/sh\n`,
  };
  // psql drops the rest of a line after a NUL, and with it a closing quote.
  if ([...Object.values(stringData), ...initdb].some((text) => text.includes("\0"))) {
    throw new ConversionError("its SQL, rules, roles, databases or passwords hold a NUL character", cluster);
  }
  const files = `${cluster.metadata.name}_cnpg`;
  ctx.secrets.add({ kind: "Secret", metadata: { name: files, namespace: cluster.metadata.namespace }, stringData });

  let libraries = librariesOf(cluster);
  if (image.insteadOf) {
    const texts = [initdb.join(" "), ...parameters, stringData["bootstrap.sql"], stringData["databases.sql"]];
    reportLacking(cluster, { service, stock: image.name, own: image.insteadOf }, { texts, libraries }, ctx);
    // A library that is missing would stop the server from starting.
    libraries = libraries.filter((library) => STOCK_LIBRARIES.has(library));
  }
  if (libraries.length > 0) parameters.push(`shared_preload_libraries=${libraries}`);
  return { image, initdb, parameters: [...parameters, ...placeParameters(tls)], tls, files };
}

/** The parameters that say where the server listens and where its files are. */
function placeParameters(tls: TlsSecrets | undefined): string[] {
  return [
    "listen_addresses=*",
    `port=${PORT}`,
    `unix_socket_directories=${FOLDERS.socket}`,
    `hba_file=${FOLDERS.config}/pg_hba.conf`,
    `ident_file=${FOLDERS.config}/pg_ident.conf`,
    ...tls ? ["ssl=on", `ssl_cert_file=${FOLDERS.tls}/tls.crt`, `ssl_key_file=${FOLDERS.tls}/tls.key`] : [],
    ...tls?.clientCa ? [`ssl_ca_file=${FOLDERS.clientCa}/ca.crt`] : [],
  ];
}
