import { assert, assertEquals } from "@std/assert";
import { walkSync } from "@std/fs/walk";
import packageInfo from "../../../deno.json" with { type: "json" };
import { STACKS } from "../../property/stacks.ts";
import { checkEverything, h2c, POD, report } from "../../ship/route.ts";
import { assertRefused, Folder, ROOT } from "../../support/cli.ts";
import { run, succeeded } from "../support/process.ts";
import { Registry } from "./registry.ts";
import { checkRenderers } from "./support.ts";

Deno.test("the package, published to a JSR on loopback", async (t) => {
  await using registry = new Registry();
  using home = new Folder();
  const env = { JSR_URL: registry.url, DENO_DIR: home.path("deno_dir") };
  const deno = async (args: string[], cwd = home.dir) =>
    succeeded(await run(Deno.execPath(), args, { cwd, env }), `deno ${args[0]}`);
  // The `check` task checks the types.
  await deno(["publish", "--token=loopback", "--no-provenance", "--no-check", "--allow-dirty"], ROOT);
  const paths = [...registry.published.keys()];

  await t.step("holds the source and the schemas, and no test, tool or example", () => {
    const wanted = ["src", "extensions", "schemas"].flatMap((folder) =>
      [...walkSync(ROOT + folder, { includeDirs: false })].map(({ path }) => path.slice(ROOT.length - 1))
    );
    const top = ["/LICENSE", "/cli.ts", "/deno.json", "/mod.ts", "/registry.json"];
    assertEquals(paths.filter((path) => path !== "/README.md").sort(), [...top, ...wanted].sort());
  });

  await t.step("in its first day, Deno takes it only with the flag that the install page gives", async () => {
    const [flag] = /--min-dep-age=0/.exec(Deno.readTextFileSync(`${ROOT}docs/installing.md`))!;
    const version = (...flags: string[]) =>
      run(Deno.execPath(), ["run", "-A", "--reload=jsr:@dekube/h2c", ...flags, "jsr:@dekube/h2c", "--version"], {
        cwd: home.dir,
        env,
      });
    const refused = await version();
    assert(refused.code !== 0 && /minimum dependency/i.test(refused.stderr), refused.stderr);
    assertEquals(succeeded(await version(flag), "deno run"), `h2c ${packageInfo.version}\n`);
  });
  registry.createdAt = new Date(Date.now() - 2 * 86_400_000);
  Deno.removeSync(home.path("deno_dir/remote"), { recursive: true });

  await t.step("has no import that needs our deno.json, not even a dynamic one", async () => {
    const base = `${registry.url}@dekube/h2c/${packageInfo.version}`;
    const imports = paths.filter((path) => path.endsWith(".ts")).map((path) => `import "${base}${path}";\n`);
    home.write({ "all.ts": imports.join("") });
    const { modules } = JSON.parse(await deno(["info", "--json", "--allow-import", "all.ts"]));
    assert(modules.length > imports.length);
    const broken = modules.flatMap(({ specifier, error, dependencies = [] }) =>
      [error, ...dependencies.map(({ code }) => code?.error)].filter(Boolean).map((text) => `${specifier}: ${text}`)
    );
    assertEquals(broken, []);
  });

  const route = { command: [Deno.execPath(), "run", "-A", "jsr:@dekube/h2c"], env };
  await checkEverything(t, route);
  await checkRenderers(t, route);

  const installed = { command: [home.path("root/bin/h2c")], env };
  await t.step("can be installed as a command", async () => {
    await deno(["install", "--global", "-A", "--root", home.path("root"), "--name", "h2c", "jsr:@dekube/h2c"]);
    assertEquals((await h2c(installed, home, ["--version"])).stdout, `h2c ${packageInfo.version}\n`);
  });

  await t.step("in a Node project, says how Deno can find its npm libraries, and the remedies work", async () => {
    const { documents, config } = STACKS.find(({ name }) => name.includes("cert-manager"))!;
    using folder = new Folder({ "all.yaml": documents, "out/dekube.yaml": config, "package.json": { name: "shop" } });
    const args = ["all.yaml", "--output-dir", "out"];
    const refused = await h2c(route, folder, args);
    assertRefused(refused, "--no-config");
    Deno.removeSync(folder.path("deno.lock"));
    const [, remedy] = /Run `deno (.*?)`/.exec(refused.stderr)!;
    await report({ command: [Deno.execPath(), ...remedy.split(" ")], env }, folder, args);
    await report(installed, folder, [...args.slice(0, -1), "out/again", "--distribution", "kubernetes2simple"]);
    assertEquals(folder.names(), ["all.yaml", "out", "package.json"]);
  });

  await t.step("is a library that starts no CLI, and needs no permission", async () => {
    const script = `import { convert } from "jsr:@dekube/h2c";
      import { Provider } from "jsr:@dekube/h2c/pacts";
      const plan = await convert({ manifests: ${JSON.stringify(JSON.stringify(POD))} });
      console.log(plan.services.join(), Provider.name);`;
    using folder = new Folder({ "user.ts": script });
    assertEquals(await deno(["run", "--allow-import", "user.ts", "--version"], folder.dir), "web Provider\n");
    assertEquals(folder.names(), ["user.ts"]);
  });
});
