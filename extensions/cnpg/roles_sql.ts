import type { ConvertContext } from "@dekube/h2c";
import { type Login, passwordIn, SUPERUSER } from "./credentials.ts";
import { membersByCluster, soleManagers } from "./members.ts";
import { type Cluster, ROLE, type Role } from "./spec.ts";
import { createRole, identifier, literal, PRELUDE } from "./sql_text.ts";
import { reportFields } from "./unconverted.ts";

const ATTRIBUTES = ["superuser", "createdb", "createrole", "inherit", "login", "replication", "bypassrls"] as const;

/** A look-up of a Cluster's roles: its `managed.roles`, then its DatabaseRoles. */
export function rolesByCluster(ctx: ConvertContext): (cluster: Cluster) => Role[] {
  const membersOf = membersByCluster<Role>("DatabaseRole", ROLE, ctx);
  return (cluster) => {
    const inline = cluster.spec.managed?.roles ?? [];
    const members = soleManagers(membersOf(cluster), [SUPERUSER, ...inline.map(({ name }) => name)], ctx);
    for (const member of members) reportFields(member, "spec", member.spec, { ...ROLE, cluster: "any" }, ctx);
    return [...inline, ...members.map(({ spec }) => spec)];
  };
}

/** The psql script that brings roles and passwords in line with the manifests. It runs at every start. */
export function rolesSql(cluster: Cluster, logins: Login[], roles: Role[], ctx: ConvertContext): string {
  const present = roles.filter(({ ensure }) => ensure !== "absent");
  return [
    ...PRELUDE,
    ...logins.flatMap(({ username, password }) => [createRole(username, "LOGIN"), ...setPassword(username, password)]),
    ...present.flatMap((role) => roleStatements(role, cluster, ctx)),
    ...present.flatMap(memberships),
    ...roles.filter(({ ensure }) => ensure === "absent").map(({ name }) => `DROP ROLE IF EXISTS ${identifier(name)};`),
    "",
  ].join("\n");
}

function setPassword(role: string, password: Login["password"]): string[] {
  if (password === undefined) return [];
  return [`ALTER ROLE ${identifier(role)} PASSWORD ${password === null ? "NULL" : literal(password)};`];
}

function roleStatements(role: Role, cluster: Cluster, ctx: ConvertContext): string[] {
  const name = identifier(role.name);
  const attributes = ATTRIBUTES.map((key) => `${role[key] ?? key === "inherit" ? "" : "NO"}${key.toUpperCase()}`);
  const limits = `CONNECTION LIMIT ${role.connectionLimit ?? -1} VALID UNTIL ${literal(role.validUntil ?? "infinity")}`;
  const secret = role.passwordSecret?.name ? ctx.secrets.find(role.passwordSecret.name, cluster) : undefined;
  return [
    createRole(role.name),
    `ALTER ROLE ${name} ${attributes.join(" ")} ${limits};`,
    `COMMENT ON ROLE ${name} IS ${literal(role.comment ?? "")};`,
    ...setPassword(role.name, role.disablePassword ? null : passwordIn(secret, cluster, ctx)),
  ];
}

/** A managed role is a member of exactly the roles that it lists. */
function memberships({ name, inRoles = [] }: Role): string[] {
  const revoke = "SELECT format('REVOKE %I FROM %I', parent.rolname, child.rolname) FROM pg_auth_members " +
    "JOIN pg_roles parent ON parent.oid = roleid JOIN pg_roles child ON child.oid = member " +
    `WHERE child.rolname = ${literal(name)} AND parent.rolname <> ALL (ARRAY[${inRoles.map(literal)}]::name[]) \\gexec`;
  return [revoke, ...inRoles.map((parent) => `GRANT ${identifier(parent)} TO ${identifier(name)};`)];
}
