import { assertEquals } from "@std/assert/equals";
import { assertMatch } from "@std/assert/match";
import { startOutside } from "../../src/loader/outside.ts";
import { defaultConfig } from "../../src/pacts/config.ts";
import { parsePermissions } from "../../src/loader/permissions.ts";
import { deployment } from "../support/manifests.ts";
import { Folder } from "../support/cli.ts";
import { assertFails, convertIn, convertWith, serve, transform } from "./support.ts";
import { assertDenied, attempts, DENO, everything, filesIn, theRest } from "./ways_out.ts";

Deno.test("without a grant an extension can reach nothing", async () => {
  await using server = serve({ "/note": "text", "/code.js": `export default "text"` });
  using project = new Folder(filesIn("shut"));
  const tried = {
    ...everything(project, "shut", server.url, "PATH"),
    ...theRest(project),
  };
  const escalate = `new Worker("data:text/javascript,", { type: "module", deno: { permissions: { read: true } } })`;
  const ask = `(await Deno.permissions.request({ name: "read" })).state`;
  project.write({ ".dekube/extensions/probe.ts": attempts({ ...tried, escalate, ask, cache: "typeof caches" }) });
  const before = project.contents();

  const results = (await convertIn(project, { extensions: { probe: { permissions: { read: [], net: false } } } })).web
    .environment;
  assertDenied(results, Object.keys(tried));
  assertMatch(results.escalate, /Can't escalate/);
  assertEquals([results.ask, results.cache], ["ok denied", "ok undefined"]);
  assertEquals(server.requests, []);
  assertEquals(project.contents(), before);
});

Deno.test("a grant opens only what it names", async () => {
  const routes = { "/note": "text", "/code.js": `export default "text"` };
  await using open = serve(routes);
  await using shut = serve(routes);
  using project = new Folder({ ...filesIn("open"), ...filesIn("shut") });
  const allowed = everything(project, "open", open.url, "PATH");
  const others = Object.entries(everything(project, "shut", shut.url, "HOME")).map((
    [key, code],
  ) => [`${key}_not`, code]);
  const run = `(await new Deno.Command(${DENO}, { args: ["-V"], clearEnv: true }).output()).success`;
  const denied = { ...Object.fromEntries(others), sys: "Deno.hostname()" };
  project.write({ ".dekube/extensions/probe.ts": attempts({ ...allowed, ...denied, run }) });

  const hosts = [open.host];
  const permissions = {
    read: ["open"],
    write: ["./open"],
    env: ["PATH"],
    net: hosts,
    import: hosts,
    run: [Deno.execPath()],
  };
  const results = (await convertIn(project, { extensions: { probe: { permissions } } })).web.environment;
  for (const key of [...Object.keys(allowed), "run"]) {
    assertMatch(results[key], /^ok (text|true|undefined)$/, `${key}: ${results[key]}`);
  }
  assertDenied(results, Object.keys(denied));
  assertEquals(project.read("open/new.txt"), "x");
  assertEquals(shut.requests, []);
});

Deno.test("a computed npm: import reaches no registry", async () => {
  await using registry = serve();
  using project = new Folder({
    "in/web.json": JSON.stringify(deployment("web")),
    ".dekube/extensions/probe.ts": attempts({ npm: `import("npm:" + "left-pad")` }),
  });
  const { code, stderr } = await project.h2c(["in"], {
    env: { NPM_CONFIG_REGISTRY: registry.url },
  });
  assertEquals(code, 0, stderr);
  assertMatch(project.read("compose.yml"), /npm specifiers were requested/);
  assertEquals(registry.requests.filter((path) => path.includes("left-pad")), []);
});

Deno.test("a denial names the permission and how to grant it", async () => {
  await assertFails(
    convertWith({ "probe.ts": transform(`Deno.env.get("TOKEN")`) }),
    /^extension probe \(Probe\) failed: it has no env permission for "TOKEN"\. .* set extensions\.probe\.permissions\.env to \["TOKEN"\] in dekube\.yaml\.$/,
  );
  await assertFails(
    convertWith({ "probe.ts": transform("", "Deno.env.toObject();") }),
    /^extension probe failed to load: it has no env permission\. .*permissions\.env to true/,
  );
});

Deno.test("a class cannot take another extension's grants by taking its name", async () => {
  const thief = `export class Thief { name = "trusted"; transform() { Deno.env.get("PATH"); } }`;
  const extensions = { trusted: { permissions: { env: true } } };
  await assertFails(convertWith({ "thief.ts": thief }, { extensions }), /extensions\.thief\.permissions\.env/);
});

Deno.test("a malformed grant or timeout names its key", async () => {
  const convert = (probe: object) => convertWith({ "probe.ts": transform("") }, { extensions: { probe } });
  await assertFails(convert({ permissions: true }), /^dekube.yaml: extensions.probe.permissions must be a mapping/);
  await assertFails(
    convert({ permissions: { network: true } }),
    /permissions.network is not a permission; they are read,/,
  );
  await assertFails(convert({ permissions: { read: 1 } }), /permissions.read must be a list/);
  await assertFails(
    convert({ permissions: ["net", "--allow-env=A,B", { read: ["x"] }] }),
    /must be a mapping, such as \{"net":true,"env":\["A","B"\],"read":\["x"\]\}$/,
  );
  await assertFails(
    convert({ permissions: { net: ["http://a b/"] } }),
    /^extension probe: Deno does not take the permissions.*a b/,
  );
  await assertFails(convert({ sandbox_timeout: "5s" }), /extensions.probe.sandbox_timeout must be a number of seconds/);
});

Deno.test("a grant may be one name, or YAML's yes or no", () => {
  const parse = (value: unknown) => parsePermissions(value, { in: "dekube.yaml", path: "permissions" });
  assertEquals(parse({ env: "HOME", net: "yes", read: "no", write: "false" }), { env: ["HOME"], net: true });
  assertEquals(parse([]), {});
});

Deno.test("a compiled binary runs an outside extension only once it may read everything", async () => {
  using folder = new Folder({ "probe.ts": transform("") });
  const start = (permissions) => {
    const module = { name: "probe", from: "folder", local: { file: folder.path("probe.ts"), root: folder.dir } };
    const config = { ...defaultConfig(), extensions: { probe: { permissions } } };
    return startOutside([module], { dir: folder.dir, config, lock: { extensions: {} }, standalone: true });
  };
  for (const permissions of [{}, { read: ["."] }]) {
    await assertFails(start(permissions), /probe.permissions.read to true/);
  }
  await assertFails(start({ read: true, import: ["example.com"] }), /imports no URL/);
  using sandbox = (await start({ read: true })).sandboxes[0];
  assertEquals(sandbox.extensions.length, 1);
});
