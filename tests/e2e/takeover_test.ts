// deno-lint-ignore-file no-explicit-any
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { copy } from "@std/fs/copy";
import { fromFileUrl } from "@std/path/from-file-url";
import { join } from "@std/path/join";
import { parse } from "@std/yaml/parse";
import { secret } from "../support/manifests.ts";
import { run, Stack, succeeded } from "./support/mod.ts";

const FIXTURES = fromFileUrl(new URL("../fixtures/python", import.meta.url));
const CLI = fromFileUrl(new URL("../../cli.ts", import.meta.url));
const MANIFESTS = await Deno.readTextFile(join(FIXTURES, "manifests/stack.yaml"));
const PASSWORD = "ExampleAdminPassword0001";

/** A copy of a fixture under the stack's own project name, with the function that turns Keycloak on. */
async function pythonStack(format: string) {
  const stack = await Stack.create({ manifests: MANIFESTS });
  await Deno.remove(join(stack.dir, "dekube.yaml"));
  await copy(join(FIXTURES, format), stack.dir, { overwrite: true });
  const configFile = `${format}.yaml`;
  const config = (await stack.read(configFile)).replace("name: wiki", `name: ${stack.name}`);
  await stack.write(configFile, config);
  const withKeycloak = `${config}depends: [keycloak]\n`;
  return { stack, configFile, withKeycloak };
}

async function adminPassword(stack: Stack): Promise<string> {
  return (await stack.config()).services.sso.environment.KC_BOOTSTRAP_ADMIN_PASSWORD;
}

for (const format of ["helmfile2compose", "dekube"]) {
  Deno.test(`a folder in the ${format} format keeps its services, data and passwords`, async () => {
    const { stack: created, configFile, withKeycloak } = await pythonStack(format);
    await using stack = created;
    await stack.write(configFile, withKeycloak);
    const before = (parse(await stack.read("compose.yml")) as any).services;

    const result = await stack.convert();
    succeeded(result, "h2c");
    assertEquals(result.stderr.includes("has data and no rows inside"), format === "helmfile2compose");
    const { services } = await stack.config();
    const helpers = ["fix-permissions", "h2c-tools", "web-pod"];
    assertEquals(Object.keys(services).filter((name) => !helpers.includes(name)).sort(), Object.keys(before).sort());
    for (const name of Object.keys(before)) {
      const now = (services[name].volumes ?? []).map(({ source, target }: any) => `${source}:${target}`);
      for (const mount of before[name].volumes ?? []) {
        const [source, target] = mount.split(":");
        assert(now.includes(`${join(stack.dir, source)}:${target}`), `${name} lost ${mount}: ${now}`);
      }
    }
    assertEquals(await adminPassword(stack), PASSWORD);
    assertEquals(await stack.read("secrets/sso-initial-admin/password"), PASSWORD);
    assertEquals(await stack.read(configFile), withKeycloak);
    assertEquals([...Deno.readDirSync(stack.dir)].map(({ name }) => name).filter((name) => name.endsWith(".yaml")), [
      configFile,
    ]);
    succeeded(await stack.convert(["--check"]), "a second run");

    await stack.up(["web", "db"]);
    assertEquals(await stack.sh("db", "cat /var/lib/db/table.txt /run/login/password"), "a row\nfrom-the-manifest");
    assertEquals(await stack.sh("web", "cat /uploads/logo.txt /etc/wiki/wiki.ini"), "an upload\ntitle = Wiki\n");
  });
}

Deno.test("a claim's subPath applies once the user has moved the data into it", async () => {
  await using stack = (await pythonStack("helmfile2compose")).stack;
  succeeded(await stack.convert(), "h2c");
  await Deno.mkdir(join(stack.dir, "data/store/rows"));
  await Deno.rename(join(stack.dir, "data/store/table.txt"), join(stack.dir, "data/store/rows/table.txt"));
  succeeded(await stack.convert(), "h2c");
  assertStringIncludes(await stack.read("compose.yml"), "./data/store/rows:/var/lib/db");
});

Deno.test("a password waits for an extension that is turned on later, even when its file is overwritten", async () => {
  const { stack: created, configFile, withKeycloak } = await pythonStack("dekube");
  await using stack = created;
  const mountsOther = MANIFESTS.replace("secretName: db-login", "secretName: sso-initial-admin");
  await stack.setManifests([mountsOther, secret("wiki/sso-initial-admin", { username: "other", password: "other" })]);
  succeeded(await stack.convert(), "h2c");
  assertEquals(await stack.read("secrets/sso-initial-admin/password"), "other");
  await stack.setManifests(MANIFESTS);
  succeeded(await stack.convert(), "h2c");
  await stack.write(configFile, withKeycloak);
  succeeded(await stack.convert(), "h2c");
  assertEquals(await adminPassword(stack), PASSWORD);
});

Deno.test("what the Python tools left is not read as input when the source is the output folder", async () => {
  await using stack = (await pythonStack("dekube")).stack;
  const stray = { kind: "Pod", metadata: { name: "stray" }, spec: { containers: [{ name: "a", image: "busybox" }] } };
  await stack.write("configmaps/settings/removed-key.yaml", JSON.stringify(stray));
  await stack.write("stack.yaml", MANIFESTS);
  for (const _run of [1, 2]) {
    succeeded(await run(Deno.execPath(), ["run", "-A", CLI], { cwd: stack.dir }), "h2c");
    assertEquals(Object.keys((await stack.config()).services).filter((name) => /^(web|stray)$/.test(name)), ["web"]);
  }
});
