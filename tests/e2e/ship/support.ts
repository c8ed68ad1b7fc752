import { assertEquals } from "@std/assert";
import { copySync } from "@std/fs/copy";
import { dirname } from "@std/path/dirname";
import { join } from "@std/path/join";
import { report, type Route } from "../../ship/route.ts";
import { Folder, ROOT } from "../../support/cli.ts";
import { run, type RunResult, succeeded } from "../support/process.ts";

/** Runs one of this checkout's tasks from another folder. */
export function task(folder: Folder, args: string[], env: Record<string, string> = {}): Promise<RunResult> {
  const options = { cwd: folder.dir, env: { INIT_CWD: folder.dir, ...env } };
  return run(Deno.execPath(), ["task", "--quiet", "--config", join(ROOT, "deno.json"), ...args], options);
}

/** Commits the files of this checkout as they are now, and clones them into `folder` through a URL. */
export async function cloneInto(folder: Folder, name: string): Promise<string> {
  using origin = new Folder();
  const git = async (cwd: string, ...args: string[]) => succeeded(await run("git", args, { cwd }), `git ${args[0]}`);
  const listed = async (...flags: string[]) => (await git(ROOT, "ls-files", "-z", ...flags)).split("\0").slice(0, -1);
  const deleted = await listed("--deleted");
  for (const path of await listed("--cached", "--others", "--exclude-standard")) {
    if (deleted.includes(path)) continue;
    Deno.mkdirSync(dirname(origin.path(path)), { recursive: true });
    copySync(join(ROOT, path), origin.path(path));
  }
  await git(origin.dir, "init");
  await git(origin.dir, "add", ".");
  await git(origin.dir, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--no-gpg-sign", "-m.");
  await git(folder.dir, "clone", `file://${origin.dir}`, name);
  return folder.path(name);
}

/** The environment of a user who has no Deno that works, nothing in Deno's cache, and no JSR. */
export function withoutDeno(folder: Folder): Record<string, string> {
  folder.program("deno", "exit 127");
  // `deno task` adds a folder whose `node` is Deno.
  const others = Deno.env.get("PATH")!.split(":").filter((dir) => !dir.includes("node_compat"));
  const PATH = [folder.path(".bin"), ...others].join(":");
  return { PATH, DENO_DIR: folder.path("deno_dir"), JSR_URL: `file://${folder.path("no_jsr")}/` };
}

/** The sources that another program renders. */
export async function checkRenderers(t: Deno.TestContext, route: Route): Promise<void> {
  await t.step("converts a chart, a kustomization and a helmfile", async () => {
    using folder = new Folder();
    const env = folder.programs(route.env?.PATH);
    const expected = { "02-chart": "release-greeter", "03-kustomize/dev": "dev-site", "04-helmfile": "front-greeter" };
    for (const [example, service] of Object.entries(expected)) {
      const args = [join(ROOT, "examples", example), "--output-dir", service];
      const { services } = await report(route, folder, args, { env });
      assertEquals(services.filter((name: string) => name === service), [service]);
    }
  });
}
