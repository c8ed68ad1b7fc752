import { assertEquals } from "@std/assert/equals";
import { assertMatch } from "@std/assert/match";
import { toFileUrl } from "@std/path/to-file-url";
import { EXTENSION_TYPES } from "../../src/core/calls/extension_info.ts";
import { instantiate } from "../../src/core/calls/instantiate.ts";
import { convert } from "../../mod.ts";
import { Folder, ROOT } from "../support/cli.ts";
import { convertIn } from "../loader/support.ts";
import { pin, refuses, registry, succeeds } from "./manage_support.ts";

for (const type of EXTENSION_TYPES) {
  Deno.test(`a new ${type} passes its test, and gives one result in process and from each place`, async () => {
    using work = new Folder();
    await succeeds(work, "new", type, "fresh");
    const { code, stdout, stderr } = await work.deno(["test", "--no-check"], { cwd: work.path("fresh") });
    assertEquals(code, 0, stdout + stderr);

    const exports = await import(toFileUrl(work.path("fresh/mod.ts")).href);
    assertEquals(instantiate(exports, "fresh").map(({ info }) => info.type), [type]);
    const manifests = [JSON.parse(work.read("fresh/example.json"))];
    const password = "the same in all runs";
    const persisted = Object.fromEntries(
      ["fresh", ...Object.keys(exports)].map((key) => [`${key}/default/demo`, password]),
    );
    const input = { manifests, previous: { persisted }, firstRun: true };
    const expected = await convert({ ...input, extensions: Object.values(exports) });

    const entry = { description: "Fresh", version: "1", path: "fresh/mod.ts" };
    work.write({ "registry.json": JSON.stringify({ version: 1, extensions: { fresh: entry } }) });
    await using server = registry();
    const source = server.routes["/fresh.ts"] = work.read("fresh/mod.ts");
    using fromFolder = new Folder();
    using fromRegistry = new Folder();
    using fromUrl = new Folder();
    await succeeds(fromRegistry, "install", "fresh", "--registry", work.dir);
    await succeeds(fromUrl, "install", `${server.url}/fresh.ts#sha256=${pin(source)}`);
    const plans = await Promise.all([
      convertIn(fromFolder, { ...input, extensionsDir: work.path("fresh") }),
      convertIn(fromRegistry, input),
      convertIn(fromUrl, input),
    ]);
    for (const plan of plans) {
      for (const part of ["files", "ingressEntries", "persisted", "config"] as const) {
        assertEquals(plan[part], expected[part]);
      }
    }
  });
}

Deno.test("new overwrites nothing, and takes only a known type and a plain name", async () => {
  using work = new Folder({ "taken/mod.ts": "mine" });
  await refuses(work, ["new", "provider", "taken"], /it exists already/);
  await refuses(work, ["new", "providr", "a"], /the types are indexer, provider, /);
  for (const [index, base] of ["IngressRewriter", "IndexerConverter", "IngressProvider"].entries()) {
    await succeeds(work, "new", base, `n${index}`);
    assertMatch(work.read(`n${index}/mod.ts`), new RegExp(`extends ${base} `));
  }
  await refuses(work, ["new", "provider", "../a"], /a name starts with a letter/);
  await refuses(work, ["new", "provider", "caddy"], /belongs to an official extension/);
});

Deno.test("deno task manage acts on the caller's folder", async () => {
  using project = new Folder();
  const args = ["task", "--quiet", "--config", `${ROOT}deno.json`, "manage", "install", "cronjob"];
  const { code, stderr } = await project.deno(args, { env: { INIT_CWD: project.dir } });
  assertEquals([code, Object.keys(project.contents())], [0, ["dekube.lock"]], stderr);
  assertMatch((await convertIn(project)).messages.join(), /\(CronJob\)/);
});
