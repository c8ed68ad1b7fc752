/** The `install` task. */
import { join } from "@std/path/join";
import { resolve } from "@std/path/resolve";
import { ConversionError } from "../../src/pacts/diagnostics.ts";
import { replaceFile } from "./artifacts.ts";
import { bundle, RUN_FLAGS } from "./bundle.ts";
import { shellQuote } from "../../src/pacts/shell.ts";
import { launcherFor, MARK } from "./launcher.ts";
import { oneRecipe } from "./recipe.ts";
import { execute, runTask, tell } from "./task.ts";

const help = `Usage: deno task install [DISTRIBUTION] [--prefix DIR] [--registry FILE] [--force]

Installs h2c as DIR/bin/h2c. It needs neither this checkout nor Deno afterwards: both are copied to DIR/lib/h2c.

  --prefix DIR     Default: .local in your home folder
  --registry FILE  A registry.json with a distribution of your own
  --force          Replace an h2c that this task did not install`;

const IS_WINDOWS = Deno.build.os === "windows";

function defaultPrefix(): string {
  const home = Deno.env.get(IS_WINDOWS ? "USERPROFILE" : "HOME");
  if (!home) throw new ConversionError("there is no home folder to install in; give --prefix");
  return join(home, ".local");
}

async function refuseForeign(command: string): Promise<void> {
  if (!await Deno.lstat(command).catch(() => undefined)) return;
  if ((await Deno.readTextFile(command).catch(() => "")).includes(MARK)) return;
  throw new ConversionError(`${command} exists, and this task did not install it. To replace it, add --force`);
}

/** What stands between the user and typing `h2c`, if anything does. */
async function pathAdvice(bin: string, name: string): Promise<string[]> {
  const real = (path: string) => Deno.realPath(path).catch(() => undefined);
  const ours = await real(join(bin, name));
  const folders = (Deno.env.get("PATH") ?? "").split(IS_WINDOWS ? ";" : ":").filter(Boolean);
  const found = await Promise.all(folders.map((folder) => real(join(folder, name))));
  const first = found.findIndex(Boolean);
  if (found[first] === ours) return [];
  const problem = found.includes(ours)
    ? `${join(folders[first], name)} comes before it on PATH.`
    : `${bin} is not on PATH.`;
  if (IS_WINDOWS) return [`${problem} Put ${bin} first in Path, under "Edit environment variables for your account".`];
  return [`${problem} Add this line to your shell's start-up file:`, `  export PATH=${shellQuote(bin)}:"$PATH"`];
}

await runTask({ help, values: ["prefix", "registry"], switches: ["force"] }, async (given) => {
  const prefix: string = resolve(given.prefix ?? defaultPrefix());
  const [bin, home] = [join(prefix, "bin"), join(prefix, "lib", "h2c")];
  const [deno, script] = [join(home, IS_WINDOWS ? "deno.exe" : "deno"), join(home, "h2c.js")];
  const launcher = launcherFor(Deno.build.os, home);
  const command = join(bin, launcher.name);
  if (!given.force) await refuseForeign(command);
  const code = await bundle(await oneRecipe(given.word, given.registry));

  await replaceFile(deno, await Deno.readFile(Deno.execPath()), 0o755);
  await replaceFile(script, code, 0o644);
  const args = [...RUN_FLAGS, script, "--version"];
  const version = await execute("the installed copy does not run", deno, { args });
  await replaceFile(command, launcher.text, 0o755);
  tell([`Installed ${version.trim()} as ${command}`, ...await pathAdvice(bin, launcher.name)].join("\n"));
});
