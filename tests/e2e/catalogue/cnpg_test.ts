import { assertEquals, assertNotEquals, assertStringIncludes } from "@std/assert";
import FIRST_RELEASE from "../../extensions/cnpg/first_release.json" with { type: "json" };
import { cluster, database, IMAGE, member, pooler } from "../../extensions/cnpg/support.ts";
import { configMap, deployment, env, secret } from "../../support/manifests.ts";
import { eventually, Stack, succeeded } from "../support/mod.ts";

const ODD = {
  database: `a=b "c" 'd' \\ é`,
  owner: `o"w'n$er:x`,
  password: `p'"\\ $(HOME) $$ :x é`,
  text: `:USER \\x $$ é`,
};

/** The Databases of the Cluster `db`, as they are at first and after a change. */
function databases(changed) {
  const ensure = changed ? "absent" : "present";
  const options = [{ name: "host", value: changed ? ODD.text : "near" }, { name: "port", value: "1", ensure }];
  return [
    member("DatabaseRole", "shop/clerk", "db", { name: ODD.owner, login: true }),
    database("shop/copy", "db", { template: "model" }),
    database("shop/model", "db", { isTemplate: true, schemas: [{ name: "inherited" }] }),
    database("shop/closed", "db", { allowConnections: false }),
    database("shop/brief", "db", { ensure }),
    database("shop/odd", "db", {
      name: ODD.database,
      owner: changed ? "app" : ODD.owner,
      template: "template0",
      encoding: "UTF8",
      locale: "de_DE.UTF-8",
      connectionLimit: changed ? 9 : 7,
      schemas: [{ name: ODD.owner, owner: "app" }, { name: "brief", ensure }],
      extensions: [
        { name: "earthdistance" },
        { name: "hstore", version: changed ? "1.8" : "1.7", schema: changed ? ODD.owner : "public" },
        { name: "citext", ensure },
        { name: "postgres_fdw" },
      ],
      fdws: [{
        name: "own",
        handler: changed ? "-" : "postgres_fdw_handler",
        usage: [{ name: "app", type: changed ? "revoke" : "grant" }],
      }],
      servers: [{ name: "far", fdw: "postgres_fdw", options, usage: [{ name: "public" }] }],
    }),
  ];
}

function manifests(changed) {
  const [password, inRoles] = changed ? ["rotated", []] : [ODD.password, ["team"]];
  const ref = (name, key) => ({ secretKeyRef: { name, key } });
  const client = {
    image: "postgres:15",
    command: ["sleep", "600"],
    env: env({ URI: ref("db-app", "uri"), FQDN_URI: ref("db-app", "fqdn-uri") }),
    volumeMounts: [{ name: "ca", mountPath: "/ca" }],
  };
  const initdb = {
    database: ODD.database,
    owner: ODD.owner,
    secret: { name: "owner" },
    dataChecksums: true,
    postInitSQL: ["CREATE DATABASE extra", "CREATE ROLE gone -- no semicolon", "CREATE ROLE team"],
    postInitTemplateSQL: ["CREATE TABLE notes (body text); GRANT ALL ON notes TO PUBLIC"],
    postInitApplicationSQLRefs: { configMapRefs: [{ name: "seed", key: "sql" }] },
  };
  return [
    cluster("shop/db", {
      bootstrap: { initdb: { localeCollate: "de_DE.UTF-8", localeCType: "de_DE.UTF-8" } },
      postgresql: { parameters: changed ? { "pg_stat_statements.track": "all" } : { "pgaudit.log": "ddl" } },
    }),
    ...databases(changed),
    pooler("shop/pool", "db"),
    deployment("shop/client", client, { volumes: [{ name: "ca", secret: { secretName: "db-ca" } }] }),
    cluster("shop/odd", {
      bootstrap: { initdb },
      enableSuperuserAccess: true,
      superuserSecret: { name: "root" },
      postgresql: {
        parameters: { max_connections: "57", "app.motto": ODD.password, "pg_stat_statements.max": "200" },
        pg_hba: ["host extra all all reject"],
      },
      managed: {
        roles: [
          { name: "reader", login: true, inRoles, comment: "it's", passwordSecret: { name: "root" } },
          { name: "gone", ensure: "absent" },
        ],
      },
    }),
    secret("shop/owner", { username: ODD.owner, password }),
    secret("shop/root", { username: "postgres", password: `${password}!` }),
    configMap("shop/seed", { sql: `INSERT INTO notes VALUES ('${ODD.text}')` }),
    cluster("shop/broken", { bootstrap: { initdb: { postInitSQL: ["SELECT no_such_function()"] } } }),
  ];
}

Deno.test("PostgreSQL starts from a Cluster and its clients log in", async (t) => {
  await using stack = await Stack.start({
    config: { depends: ["cnpg", "cert-manager"] },
    manifests: manifests(false),
  });
  const byUri = async (uri, sql) => (await stack.sh("client", `psql "${uri}" -Atc "${sql}"`)).trim();
  const attempt = (user, password, database, sql) => {
    const settings = [`PGUSER=${user}`, `PGPASSWORD=${password}`, `PGDATABASE=${database}`, "PGCLIENTENCODING=UTF8"];
    return stack.exec("client", "env", ...settings, "psql", "-h", "odd-rw", "-Atc", sql);
  };
  const query = async (...args) => {
    const { code, stdout, stderr } = await attempt(...args);
    if (code !== 0) throw new Error(`${stderr}\n${await stack.diagnosis()}`);
    return stdout.trim();
  };
  const inside = async (name, ...statements) => {
    const psql = ["psql", "-U", "postgres", "-At", ...statements.flatMap((sql) => ["-c", sql])];
    const result = await stack.exec("db", "env", `PGDATABASE=${name}`, "PGCLIENTENCODING=UTF8", ...psql);
    return succeeded(result, "psql").trim().split("\n");
  };
  const extensions = "SELECT string_agg(extname, ' ' ORDER BY extname) FROM pg_extension WHERE extname <> 'plpgsql'";
  const databaseFacts = () =>
    inside(
      ODD.database,
      "SELECT pg_get_userbyid(datdba), datcollate, datconnlimit FROM pg_database WHERE datname = current_database()",
      "SELECT count(*) FROM pg_database WHERE datname = 'brief' UNION ALL SELECT count(to_regnamespace('brief'))",
      extensions,
      "SELECT extversion, nspname, nspowner::regrole FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace " +
        "WHERE extname = 'hstore'",
      "SELECT fdwhandler::regproc, has_foreign_data_wrapper_privilege('app', oid, 'USAGE') " +
        "FROM pg_foreign_data_wrapper WHERE fdwname = 'own'",
      "SELECT array_to_string(srvoptions, ' '), has_server_privilege('app', oid, 'USAGE') FROM pg_foreign_server",
    );
  const whoAmI = "SELECT current_user, current_database(), current_setting('is_superuser')";
  const bothHealthy = () => stack.up(["--wait", "--wait-timeout=300", "db", "odd"]);
  await bothHealthy();

  await t.step("by the generated Secret's uri, as an owner who is no superuser", async () => {
    assertEquals(await byUri("$URI", whoAmI), "app|app|off");
    await byUri("$URI", "CREATE TABLE kept AS SELECT 42 AS answer");
  });

  await t.step("with the locale and the library of the Cluster's image, and no password for postgres", async () => {
    assertEquals(await byUri("$URI", "SELECT 'a' < 'B', 'B' < 'c'"), "t|t");
    const noPassword = "SELECT rolpassword IS NULL FROM pg_authid WHERE rolname = 'postgres'";
    assertEquals(await inside("app", extensions, noPassword), ["pgaudit", "t"]);
    assertStringIncludes(await stack.logs("db"), "AUDIT: SESSION");
  });

  await t.step("Databases are as declared", async () => {
    assertEquals(await databaseFacts(), [
      `${ODD.owner}|de_DE.UTF-8|7`,
      "1",
      "1",
      "citext cube earthdistance hstore postgres_fdw",
      "1.7|public|pg_database_owner",
      "postgres_fdw_handler|t",
      "host=near port=1|t",
    ]);
    const flags = "SELECT datname FROM pg_database WHERE datistemplate = datallowconn AND oid > 16383 ORDER BY 1";
    assertEquals(await inside("copy", "SELECT to_regnamespace('inherited')", flags), ["inherited", "closed", "model"]);
    assertEquals((await stack.logs("db")).match(/ERROR.*/gi), null);
  });

  await t.step("over verified TLS, by the names of the Services and the Pooler", async () => {
    for (const host of ["db-rw.shop.svc.cluster.local", "db-ro", "db-r.shop", "pool.shop.svc"]) {
      const uri = `$FQDN_URI?host=${host}&sslmode=verify-full&sslrootcert=/ca/ca.crt`;
      assertEquals(await byUri(uri, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"), "t");
    }
  });

  await t.step("names, passwords, SQL and parameters arrive as they were written", async () => {
    const ask = (sql) => query(ODD.owner, ODD.password, ODD.database, sql);
    assertEquals(await ask(whoAmI), `${ODD.owner}|${ODD.database}|off`);
    assertEquals(await ask("TABLE notes"), ODD.text);
    const names = ["max_connections", "app.motto", "data_checksums", "wal_level"];
    const settings = await ask(`SELECT ${names.map((name) => `current_setting('${name}')`)}`);
    assertEquals(settings, `57|${ODD.password}|on|logical`);
    assertEquals(await ask("SELECT count(*) > 0 FROM pg_stat_statements"), "t");
  });

  await t.step("the superuser, managed roles and pg_hba are as declared", async () => {
    const password = `${ODD.password}!`;
    assertEquals(await query("postgres", password, "postgres", whoAmI), "postgres|postgres|on");
    const facts = "SELECT pg_has_role('team', 'member'), to_regrole('gone') IS NULL";
    assertEquals(await query("reader", password, "postgres", facts), "t|t");
    assertStringIncludes((await attempt("postgres", password, "extra", whoAmI)).stderr, "pg_hba.conf rejects");
    assertStringIncludes((await attempt("postgres", "wrong", "postgres", whoAmI)).stderr, "authentication failed");
    assertEquals((await stack.logs("odd")).match(/ERROR.*/g), null);
  });

  await t.step("a server whose init SQL failed does not serve half a database", async () => {
    await eventually(async () => assertStringIncludes(await stack.logs("broken"), "The init SQL failed"));
    assertStringIncludes(await stack.logs("broken"), "no_such_function");
  });

  await t.step("after a second conversion the data and the uri still work, and changed roles apply", async () => {
    const container = await stack.containerId("db");
    await stack.setManifests(manifests(true));
    succeeded(await stack.convert(), "the second conversion");
    await stack.down();
    await stack.up(["db", "odd", "client"]);
    await bothHealthy();
    assertNotEquals(await stack.containerId("db"), container);
    assertEquals(await byUri("$URI", "TABLE kept"), "42");
    assertEquals(await query(ODD.owner, "rotated", ODD.database, "TABLE notes"), ODD.text);
    assertEquals(await query("reader", "rotated!", "postgres", "SELECT pg_has_role('team', 'member')"), "f");
  });

  await t.step("so do changed Databases, and extensions follow their libraries in every database", async () => {
    assertEquals(await databaseFacts(), [
      "app|de_DE.UTF-8|9",
      "0",
      "0",
      "cube earthdistance hstore pg_stat_statements postgres_fdw",
      `1.8|${ODD.owner}|app`,
      "-|f",
      `host=${ODD.text}|t`,
    ]);
    for (const name of ["app", "template1"]) assertEquals(await inside(name, extensions), ["pg_stat_statements"]);
    assertEquals((await stack.logs("db")).match(/ERROR.*/gi), null);
  });

  await t.step("the server comes back after a kill, and stops cleanly with a client connected", async () => {
    succeeded(await stack.compose("kill", "db"), "kill");
    await stack.up(["db"]);
    await eventually(async () => assertEquals(await byUri("$URI", "TABLE kept"), "42"));
    const client = byUri("$URI", "SELECT pg_sleep(600)").catch((error) => error.message);
    const sleepers = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    await eventually(async () => assertEquals(await inside("app", sleepers), ["1"]));
    succeeded(await stack.compose("stop", "db"), "stop");
    assertEquals(await stack.waitExit("db"), 0);
    assertStringIncludes(await client, "administrator command");
  });
});

Deno.test("the first release's database opens on the stock image, and on the image that the warning names", async () => {
  const config = { depends: ["cnpg"] };
  await using stack = await Stack.create({ config, files: FIRST_RELEASE });
  const ask = async (sql) => {
    await stack.up();
    await stack.waitHealthy("db");
    return succeeded(await stack.exec("db", "psql", FIRST_RELEASE["secrets/db-app/uri"], "-Atc", sql), "psql").trim();
  };
  await ask("CREATE TABLE kept AS SELECT 42");

  await stack.setManifests(cluster("db", { imageName: "ghcr.io/cloudnative-pg/postgresql:15" }));
  succeeded(await stack.convert(), "the upgrade");
  assertEquals([await ask("TABLE kept"), (await stack.inspect("db")).Config.Image], ["42", "postgres:15"]);

  await stack.setManifests(cluster("db", { postgresql: { parameters: { "pgaudit.log": "ddl" } } }));
  assertStringIncludes((await stack.convert()).stderr.replace(/\s+/g, " "), `overrides.db.image to ${IMAGE}`);
  await stack.setConfig({ ...config, overrides: { db: { image: IMAGE } } });
  succeeded(await stack.convert(), "the conversion with the remedy");
  assertEquals(await ask("SELECT *, (SELECT count(*) FROM pg_extension WHERE extname = 'pgaudit') FROM kept"), "42|1");

  // Version 18 mounts the claim one level up, where an empty database could start beside this one.
  await stack.setManifests(cluster("db", { imageName: IMAGE.replace("15.10", "18.1") }));
  succeeded(await stack.convert(), "the conversion for another version");
  assertEquals(await ask("TABLE kept"), "42");
});

Deno.test("a Python extension's folder is taken over with its password, without TLS and on a named volume", async () => {
  await using stack = await Stack.start({
    config: { depends: ["cnpg"], volumes: { "db-1": {} } },
    files: { "compose.yml": "# Generated by dekube\nservices: {}\n", "secrets/db-app/password": "fromPython" },
    manifests: cluster("db", { imageName: "ghcr.io/cloudnative-pg/postgresql:15" }),
  });
  succeeded(await stack.convert(), "the second conversion");
  const uri = await stack.read("secrets/db-app/uri");
  assertEquals(uri, "postgresql://app:fromPython@db-rw.default:5432/app");
  await stack.waitHealthy("db");
  assertEquals(succeeded(await stack.exec("db", "psql", uri, "-Atc", "SHOW ssl"), "psql"), "off\n");
});
