import { assert, assertEquals, assertFalse } from "@std/assert";
import { assertRefused, Folder } from "../support/cli.ts";
import { deployment } from "../support/manifests.ts";
import { posix } from "../support/platform.ts";

const codes = ({ diagnostics }) => diagnostics.map(({ code }) => code);

Deno.test("plain h2c converts the source of the first run, with its flags, wherever the project is", async () => {
  using folder = new Folder({ "a/k8s/web.yaml": deployment("web"), "a/other/api.yaml": deployment("api") });
  const flags = ["-n", "shop", "--compose-file", "dev.yml", "--output-dir", "out"];
  await folder.convert(["--from-dir", "k8s", ...flags], { cwd: folder.path("a") });
  assertEquals(folder.yaml("a/out/dekube.yaml").source, {
    from_dir: "../k8s",
    namespace: "shop",
    compose_file: "dev.yml",
  });
  Deno.renameSync(folder.path("a"), folder.path("b"));
  assertEquals(codes(await folder.convert(["--check"], { cwd: folder.path("b/out") })), []);
  const other = await folder.convert(["b/other", "--output-dir", "b/out"]);
  assertEquals([other.services, codes(other).includes("source-differs")], [["api"], true]);
  Deno.removeSync(folder.path("b/k8s"), { recursive: true });
  assertRefused(await folder.h2c(["--output-dir", "b/out"]), "k8s: cannot be read");
});

Deno.test("a pipe is not recorded", async () => {
  using folder = new Folder();
  await folder.convert(["-"], { stdin: JSON.stringify(deployment("web")) });
  assertEquals(folder.yaml("dekube.yaml").source, undefined);
});

Deno.test("--set is kept in the state: a plain run adds to it, and one with SOURCE replaces it", posix, async () => {
  using folder = new Folder({ "chart/Chart.yaml": "" });
  folder.program("helm", `echo "$*" >.args; echo '${JSON.stringify(deployment("web"))}'`);
  const sets = async (...args: string[]) => {
    const report = await folder.convert([...args, "--output-dir", "out"], { env: folder.programs() });
    return [...folder.read(".args").match(/--set\S* \S+/g) ?? [], ...codes(report)];
  };
  await sets("chart", "--set", "a=hunter2", "--set-string", "b=1");
  assertFalse(folder.read("out/dekube.yaml").includes("hunter2"));
  assert(folder.read("out/.dekube/state/state.json").includes("hunter2"));
  assertEquals(await sets("--set", "b=2"), ["--set a=hunter2", "--set b=2"]);
  assertEquals(await sets(), ["--set a=hunter2", "--set b=2"]);
  await sets("chart", "--set", "c=3");
  assertEquals(await sets(), ["--set c=3"]);
  Deno.removeSync(folder.path("out/.dekube"), { recursive: true });
  assertEquals([await sets(), await sets()], [["private-flags-missing"], ["private-flags-missing"]]);
  assertEquals(await sets("--set", "c=3"), ["--set c=3"]);
});
