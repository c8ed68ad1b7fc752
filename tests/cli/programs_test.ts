// How the command treats the programs that render. Shell scripts stand in for them; tests/e2e has the real ones.

import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { eventually } from "../e2e/support/process.ts";
import { assertRefused, CLI, Folder } from "../support/cli.ts";
import { deployment } from "../support/manifests.ts";
import { posix } from "../support/platform.ts";

const PRINT_WEB = `echo '${JSON.stringify(deployment("web"))}'`;

Deno.test("a missing program is named, with how to install it", posix, async () => {
  using folder = new Folder({ "a/Chart.yaml": "", "b/kustomization.yaml": "", "c/helmfile.yaml": "" });
  const env = folder.programs("");
  assertRefused(await folder.h2c(["a"], { env }), "helm is not on PATH", "https://helm.sh");
  assertRefused(await folder.h2c(["b"], { env }), "neither kustomize nor kubectl", "Install one");
  assertRefused(await folder.h2c(["c"], { env }), "needs helmfile", "Install it");
  assertEquals(folder.leftovers(), []);
});

Deno.test("a failing program's own message is shown, and its files are removed", posix, async () => {
  using folder = new Folder({ "helmfile.yaml": "" });
  folder.program(
    "helmfile",
    `echo secret >"$TMPDIR/values"; echo hunter2; printf 'in x:\\n\\033[2Jbroken' >&2; exit 4`,
  );
  const result = await folder.h2c([], { env: folder.programs() });
  assertRefused(result, "helmfile failed (exit 4):\n  in x:\n  \\u001b[2Jbroken");
  assertFalse(result.stderr.includes("hunter2"));
  assertEquals(folder.leftovers(), []);
});

Deno.test("arguments reach helm as data, and a slow render shows progress", posix, async () => {
  using folder = new Folder({ "-chart/Chart.yaml": "" });
  folder.program("helm", `printf '%s\\n' "$@" >.args; sleep 1.3; ${PRINT_WEB}`);
  const args = ["--release=--post-renderer=x", "--set", "a=$(touch x); b", "-f", "-v.yaml", "--", "-chart"];
  assertStringIncludes((await folder.h2c(args, { env: folder.programs() })).stderr, "Rendering the chart...\n");
  assertEquals(folder.read(".args").trimEnd().split("\n").slice(3).toSpliced(3, 4), [
    "--values=-v.yaml",
    "--set",
    "a=$(touch x); b",
    "--skip-tests",
    "--",
    "--post-renderer=x",
    folder.path("-chart"),
  ]);
});

Deno.test("all that helmfile renders is read, whatever a template is called", posix, async () => {
  using folder = new Folder({ "helmfile.yaml": "" });
  const templates = '"$TMPDIR/rendered/ns-shop/0123abcd/web/chart/templates"';
  folder.program("helmfile", `mkdir -p ${templates}; ${PRINT_WEB} >${templates}/web.tpl`);
  assertEquals((await folder.convert([], { env: folder.programs() })).services, ["web"]);
});

Deno.test("a helmfile may have any name, and a version that drops postRenderer gets a warning", posix, async () => {
  using folder = new Folder({ "apps.yaml": "releases:\n  - postRenderer: ./patch.sh" });
  const templates = '"$TMPDIR/rendered/ns-shop/0123abcd/web"';
  const codes = async (helmfile: string, helm: string) => {
    const render = `mkdir -p ${templates}; ${PRINT_WEB} >${templates}/web.yaml`;
    folder.program("helmfile", `[ "$1" != --version ] || exec echo helmfile version ${helmfile}; ${render}`);
    folder.program("helm", `echo v${helm}+g1234`);
    const { diagnostics } = await folder.convert(["apps.yaml", "--dry-run"], { env: folder.programs() });
    return diagnostics.map(({ code }) => code);
  };
  assertEquals(await codes("1.4.4", "3.19.0"), ["post-renderer-dropped"]);
  assertEquals([await codes("1.10.0", "3.19.0"), await codes("1.4.4", "4.1.0")], [[], []]);
});

Deno.test("a helmfile gets the capabilities by --template-args, or by --args one file at a time", posix, async () => {
  using folder = new Folder({ "helmfile.yaml": "" });
  const argumentsWith = async (help: string) => {
    folder.program("helmfile", `echo "$*" >.args; echo "--args string, --sequential-helmfiles in turn, ${help}"`);
    await folder.h2c([], { env: folder.programs() });
    return folder.read(".args");
  };
  assertStringIncludes(await argumentsWith(""), " template --sequential-helmfiles --args=--api-versions=v1,");
  assertStringIncludes(await argumentsWith("--template-args string"), " template --template-args=--api-versions=v1,");
  folder.write({ "helmfile.yaml": "helmDefaults: { templateArgs: [--no-hooks] }" });
  assertStringIncludes(await argumentsWith("--template-args string"), " --args=--api-versions=v1,");
});

Deno.test("what helm and its plugins print before the first document is skipped", async () => {
  using folder = new Folder();
  const preamble = "[helm-secrets] Decrypt: a.yaml\nPulled: registry.test/web:1.0\nWARNING: note: {\n---\n";
  assertEquals((await folder.convert(["-"], { stdin: preamble + JSON.stringify(deployment("web")) })).services, [
    "web",
  ]);
  assertRefused(await folder.h2c(["-"], { stdin: `${preamble}kind: Pod\n\tmetadata: {}` }), "stdin:6");
});

for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGHUP", 129]] as const) {
  Deno.test(`${signal} stops the render and removes its private folder`, posix, async () => {
    using folder = new Folder({ "helmfile.yaml": "" });
    folder.program("helmfile", `echo secret >"$TMPDIR/values"; echo $$ >pid.new; mv pid.new pid; exec sleep 60`);
    const options = { cwd: folder.dir, env: folder.programs(), stderr: "null" } as const;
    const child = new Deno.Command(Deno.execPath(), { ...options, args: ["run", "-A", CLI] }).spawn();
    const pid = Number(await eventually(() => folder.read("pid")));
    const { mode } = Deno.statSync(folder.path(".tmp", folder.leftovers()[0]));
    child.kill(signal);
    assertEquals([(await child.status).code, mode! & 0o777, folder.leftovers()], [code, 0o700, []]);
    assertFalse((await new Deno.Command("sh", { args: ["-c", `kill -0 ${pid}`] }).output()).success);
  });
}
