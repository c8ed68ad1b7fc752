import { type ConvertContext, secretValue } from "@dekube/h2c";
import { applicationOf, type Cluster, type SqlRefs } from "./spec.ts";
import { connect, createRole, exists, identifier, literal, verbatim } from "./sql_text.ts";

/** The psql script that fills a new data folder, in the operator's order. */
export function bootstrapSql(cluster: Cluster, owner: string, ctx: ConvertContext): string {
  const { database } = applicationOf(cluster);
  const initdb = cluster.spec.bootstrap?.initdb ?? {};
  const statements = (inline: string[] = [], refs: SqlRefs = {}) =>
    [...inline, ...referencedSql(refs, cluster, ctx)].filter((sql) => sql.trim()).map((sql) => verbatim(sql));
  const isNew = `NOT ${exists(`pg_database WHERE datname = ${literal(database)}`)}`;
  return [
    createRole(owner, "LOGIN"),
    ...statements(initdb.postInitSQL, initdb.postInitSQLRefs),
    connect("template1"),
    ...statements(initdb.postInitTemplateSQL, initdb.postInitTemplateSQLRefs),
    connect("postgres"),
    verbatim(`CREATE DATABASE ${identifier(database)} OWNER ${identifier(owner)}`, isNew),
    connect(database),
    ...statements(initdb.postInitApplicationSQL, initdb.postInitApplicationSQLRefs),
    "",
  ].join("\n");
}

function referencedSql({ secretRefs = [], configMapRefs = [] }: SqlRefs, cluster: Cluster, ctx: ConvertContext) {
  const references = [
    ...secretRefs.map(({ name, key }) => ({ key, object: ctx.secrets.find(name, cluster) })),
    ...configMapRefs.map(({ name, key }) => ({ key, object: ctx.configMaps.find(name, cluster) })),
  ];
  return references.flatMap(({ key, object }): string[] => {
    if (!object) return [];
    const sql = secretValue(object, key);
    if (sql !== undefined) return [sql];
    ctx.warn({
      code: "missing-key",
      object: cluster,
      message: `${object.kind} ${object.metadata.name} has no text under ${key}, so that SQL is not run`,
      remedy: "Add the key, or correct its name.",
    });
    return [];
  });
}
