import { CREATION_FIELDS, type DatabaseSpec, type Foreign, type Managed } from "./database_spec.ts";
import { connect, exists, identifier, literal, PRELUDE, verbatim } from "./sql_text.ts";

/** How SQL and the catalog call wrappers and servers. `prefix` starts the catalog's column names. */
const WRAPPER = { type: "FOREIGN DATA WRAPPER", grantType: "FOREIGN DATA WRAPPER", prefix: "fdw" };
const SERVER = { type: "SERVER", grantType: "FOREIGN SERVER", prefix: "srv" };

/** The operator has these in every database while their library is loaded, and in none otherwise. */
const MANAGED_EXTENSIONS = ["pgaudit", "pg_stat_statements"];

const isPresent = ({ ensure }: Managed) => ensure !== "absent";

/** The psql script for the extensions that come with a library. It runs in each database at every start. */
export function extensionsSql(): string {
  const isLoaded = (name: string) => `current_setting('shared_preload_libraries') ~ ${literal(`\\m${name}\\M`)}`;
  const statements = MANAGED_EXTENSIONS.flatMap((name) => [
    verbatim(`DROP EXTENSION IF EXISTS ${name}`, `NOT ${isLoaded(name)}`),
    verbatim(`CREATE EXTENSION IF NOT EXISTS ${name}`, isLoaded(name)),
  ]);
  return [...PRELUDE, ...statements, ""].join("\n");
}

/** The psql script that brings a Cluster's Databases in line with the manifests. It runs at every start. */
export function databasesSql(databases: DatabaseSpec[]): string {
  const byName = new Map(databases.map((database) => [database.name, database]));
  const withTemplate = (name: string): DatabaseSpec[] => {
    const database = byName.get(name);
    byName.delete(name);
    return database ? [...withTemplate(database.template ?? ""), database] : [];
  };
  return [...databases.flatMap(({ name }) => withTemplate(name)).flatMap(databaseStatements), ""].join("\n");
}

function databaseStatements(database: DatabaseSpec): string[] {
  const name = identifier(database.name);
  const start = [connect("postgres"), ...PRELUDE];
  if (!isPresent(database)) return [...start, `DROP DATABASE IF EXISTS ${name};`];

  const isThis = `pg_database WHERE datname = ${literal(database.name)}`;
  const owner = identifier(database.owner);
  const creation = Object.entries(CREATION_FIELDS).flatMap(([field, keyword]) => {
    const value = database[field as keyof typeof CREATION_FIELDS];
    return value ? [`${keyword} ${literal(value)}`] : [];
  });
  const settings = Object.entries({
    ALLOW_CONNECTIONS: database.allowConnections,
    "CONNECTION LIMIT": database.connectionLimit,
    IS_TEMPLATE: database.isTemplate,
  }).filter(([, value]) => value !== undefined);
  return [
    ...start,
    verbatim(["CREATE DATABASE", name, "OWNER", owner, ...creation].join(" "), `NOT ${exists(isThis)}`),
    `ALTER DATABASE ${name} OWNER TO ${owner};`,
    ...settings.map(([keyword, value]) => `ALTER DATABASE ${name} ${keyword} ${value};`),
    // A connection that fails would end the script.
    `SELECT ${exists(`${isThis} AND datallowconn`)} AS is_open \\gset`,
    "\\if :is_open",
    connect(database.name),
    ...PRELUDE,
    ...contentStatements(database),
    "\\endif",
  ];
}

function contentStatements({ schemas = [], extensions = [], fdws = [], servers = [] }: DatabaseSpec): string[] {
  const drop = (type: string, all: Managed[]) =>
    all.filter((each) => !isPresent(each)).map(({ name }) => `DROP ${type} IF EXISTS ${identifier(name)};`);
  return [
    ...schemas.filter(isPresent).flatMap(({ name, owner }) => [
      `CREATE SCHEMA IF NOT EXISTS ${identifier(name)};`,
      ...owner ? [`ALTER SCHEMA ${identifier(name)} OWNER TO ${identifier(owner)};`] : [],
    ]),
    ...extensions.filter(isPresent).flatMap(extensionStatements),
    ...fdws.filter(isPresent).flatMap((wrapper) => foreignStatements(wrapper, WRAPPER)),
    ...servers.filter(isPresent).flatMap((server) => foreignStatements(server, SERVER)),
    ...drop(SERVER.type, servers),
    ...drop(WRAPPER.type, fdws),
    ...drop("EXTENSION", extensions),
    ...drop("SCHEMA", schemas),
  ];
}

/** The operator tries again until an extension finds those that it needs. One pass has to bring them along. */
function extensionStatements({ name, version, schema }: Managed & { version?: string; schema?: string }): string[] {
  const extension = identifier(name);
  const place = schema ? ` SCHEMA ${identifier(schema)}` : "";
  const isElsewhere = exists(
    "pg_extension JOIN pg_namespace n ON n.oid = extnamespace " +
      `WHERE extname = ${literal(name)} AND nspname <> ${literal(schema ?? "")}`,
  );
  return [
    `CREATE EXTENSION IF NOT EXISTS ${extension}${place}${version ? ` VERSION ${literal(version)}` : ""} CASCADE;`,
    ...schema ? [verbatim(`ALTER EXTENSION ${extension} SET${place}`, isElsewhere)] : [],
    ...version ? [`ALTER EXTENSION ${extension} UPDATE TO ${literal(version)};`] : [],
  ];
}

function foreignStatements(foreign: Foreign, kind: typeof WRAPPER): string[] {
  const { type, grantType, prefix } = kind;
  const { fdw = "", handler, validator, owner, options = [], usage = [] } = foreign;
  const name = identifier(foreign.name);
  const catalog = `pg_${grantType.toLowerCase().replaceAll(" ", "_")}`;
  const isThis = `${prefix}name = ${literal(foreign.name)}`;
  const functions = Object.entries({ HANDLER: handler, VALIDATOR: validator }).filter(([, value]) => value)
    .map(([keyword, value]) => value === "-" ? `NO ${keyword}` : `${keyword} ${identifier(value!)}`).join(" ");
  const alter = `ALTER ${type} ${name}`;
  const optionStatements = options.flatMap((option) => {
    const isSet = exists(
      `${catalog}, pg_options_to_table(${prefix}options) WHERE ${isThis} AND option_name = ${literal(option.name)}`,
    );
    const change = (clause: string, condition: string) => verbatim(`${alter} OPTIONS (${clause})`, condition);
    return isPresent(option)
      ? [change(`SET ${optionText(option)}`, isSet), change(`ADD ${optionText(option)}`, `NOT ${isSet}`)]
      : [change(`DROP ${identifier(option.name)}`, isSet)];
  });
  // A validator may insist on some options from the start.
  const given = options.filter(isPresent).map(optionText).join(", ");
  const definition = kind === SERVER ? `${WRAPPER.type} ${identifier(fdw)}` : functions;
  const creation = `CREATE ${type} ${name} ${definition}${given && ` OPTIONS (${given})`}`;
  return [
    verbatim(creation, `NOT ${exists(`${catalog} WHERE ${isThis}`)}`),
    ...functions ? [`${alter} ${functions};`] : [],
    ...owner ? [`${alter} OWNER TO ${identifier(owner)};`] : [],
    ...optionStatements,
    ...usage.map(({ name: role, type: action }) => {
      const grantee = /^public$/i.test(role) ? "PUBLIC" : identifier(role);
      const [verb, preposition] = action === "revoke" ? ["REVOKE", "FROM"] : ["GRANT", "TO"];
      return `${verb} USAGE ON ${grantType} ${name} ${preposition} ${grantee};`;
    }),
  ];
}

function optionText({ name, value = "" }: Managed & { value?: string }): string {
  return `${identifier(name)} ${literal(value)}`;
}
