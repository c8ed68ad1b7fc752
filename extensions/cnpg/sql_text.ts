/**
 * Opens each session that runs at every start. No statement may reach the log with its password, and a database's owner
 * must not choose where names are looked up.
 */
export const PRELUDE = [
  "\\set VERBOSITY terse",
  'SET search_path = "$user", public;',
  "SET client_min_messages = warning;",
  "SET log_statement = none;",
  "SET log_min_duration_statement = -1;",
  "SET log_min_error_statement = panic;",
  "SET pg_stat_statements.track_utility = off;",
  "SET pgaudit.log = none;",
];

/** Text as an SQL string. The `E` form means the same whatever `standard_conforming_strings` says. */
export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, "$&$&")}'`;
}

/** Text as an SQL name. */
export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The condition that `rows`, a table and a WHERE clause, are not empty. */
export function exists(rows: string): string {
  return `EXISTS (SELECT FROM ${rows})`;
}

/** Has psql send a statement as it is, without reading `\` or `:name` in it, and only if `condition` holds. */
export function verbatim(statement: string, condition?: string): string {
  return `SELECT ${literal(statement)}${condition ? ` WHERE ${condition}` : ""} \\gexec`;
}

/** psql's command to change the database. A bare name that holds `=` would be read as connection settings. */
export function connect(database: string): string {
  return `\\connect -reuse-previous=on ${identifier(`dbname='${database.replace(/['\\]/g, "\\$&")}'`)}`;
}

/** Creates a role unless it exists. */
export function createRole(name: string, attributes = ""): string {
  const isNew = `NOT ${exists(`pg_roles WHERE rolname = ${literal(name)}`)}`;
  return verbatim(`CREATE ROLE ${identifier(name)} ${attributes}`.trimEnd(), isNew);
}
