import { assertEquals, assertStringIncludes } from "@std/assert";
import { walkSync } from "@std/fs/walk";
// What the first release wrote for the chart, file by file.
import FIRST_RELEASE from "../../fixtures/first_release/database.json" with { type: "json" };
import { Folder, ROOT } from "../../support/cli.ts";
import { eventually, Stack, succeeded } from "../support/mod.ts";
import { DATABASE } from "./database.ts";

for (const start of ["a new folder", "a folder that the first release wrote"]) {
  Deno.test(`PostgreSQL accepts the generated password after every conversion, from ${start}`, async () => {
    const isOld = start !== "a new folder";
    const { "dekube.yaml": _, ...written } = FIRST_RELEASE;
    await using stack = await Stack.create({
      config: { volumes: { db: { host_path: "db" } } },
      files: isOld ? written : {},
    });
    for (const [path, text] of Object.entries(DATABASE)) await stack.write(`../source/${path}`, text);
    const query = (sql: string) => eventually(() => stack.sh("client", `psql "$URL" -At -c '${sql}'`));

    if (!isOld) succeeded(await stack.convert(), "h2c");
    await stack.up();
    await query("create table kept as select 42");
    const changed = ["--set", "host=db.default.svc"];
    succeeded(await stack.convert([...changed, "--strict"]), "h2c");
    await stack.up(["--remove-orphans"]);
    assertStringIncludes(await stack.sh("client", "echo $URL"), "@db.default.svc/");
    assertEquals(await query("table kept"), "42\n");
    await stack.down();
    await stack.up();
    assertEquals(await query("table kept"), "42\n");
    succeeded(await stack.convert([...changed, "--check"]), "h2c --check");
    assertStringIncludes(
      (await stack.exec("client", "psql", "postgres://postgres:wrong@db")).stderr,
      "authentication failed",
    );
  });
}

Deno.test("a kill at any write loses no password, not even one that only the output has", async () => {
  using chart = new Folder(DATABASE);
  const [, password] = /POSTGRES_PASSWORD: "?(\w+)/.exec(FIRST_RELEASE["compose.yml"])!;
  const args = [chart.dir, "--set", "host=db.default.svc"];
  const killed = new Set<string>();
  for (let step = 0;; step += 3) {
    using folder = new Folder(FIRST_RELEASE);
    const env = { ...chart.programs(), H2C_KILL_AT: `${step}` };
    const { code, stderr } = await folder.deno(["run", "-A", `${ROOT}tests/io/output/killed_cli.ts`, ...args], { env });
    if (code === 0) break;
    assertEquals(code, 137, stderr);
    // Most kills leave the same output and state as the one before.
    const left = [...walkSync(folder.dir, { match: [/compose\.yml$|state\.json$/] })].map(({ path }) =>
      Deno.statSync(path).size
    );
    if (killed.has(`${left}`)) continue;
    killed.add(`${left}`);
    await folder.convert(args);
    const { db, client } = folder.yaml().services;
    assertEquals(db.environment.POSTGRES_PASSWORD, password);
    assertStringIncludes(client.environment.URL, `:${password}@db.default.svc/`);
  }
  assertEquals(killed.size > 1, true);
});
