/** Makes the single file that is a distribution. The binary, the npm package and an installed copy all hold this file. */
import { join } from "@std/path/join";
import { COMPILE_AT_ONCE } from "../../src/loader/sandbox/location.ts";
import { notices } from "./notices.ts";
import { pack } from "./pack.ts";
import type { Recipe } from "./recipe.ts";
import { stage } from "./stage.ts";
import { execute, Scratch } from "./task.ts";

/** How Deno runs a bundle. Whatever deno.json or package.json is nearby belongs to the user's project. */
export const RUN_FLAGS = ["run", "-A", "--no-config", "--no-lock", "--no-npm", COMPILE_AT_ONCE];

const ENTRY = "tools/ship/embedded/entry.ts";
const ENGINE = ["@dekube/h2c", "@dekube/h2c/pacts"];

/** Gives the text of the bundle, or fails if the distribution's extensions do not go together. */
export async function bundle(recipe: Recipe): Promise<string> {
  using scratch = new Scratch();
  const deno = (args: string[]) => execute(`cannot build ${recipe.name}`, Deno.execPath(), { args, cwd: scratch.dir });
  const mains = await stage(recipe, scratch.dir);
  await deno(["run", "-A", "--quiet", "tools/ship/embedded/verify.ts"]);
  const licences = notices(JSON.parse(await deno(["info", "--json", ENTRY])));
  // A builder's extension becomes one module first. It may read a function's name, or a variable that another of its
  // files changes, and neither would last through minifying and packing.
  for (const main of mains) {
    const code = await deno(["bundle", "--quiet", "--keep-names", `./${main}`, "--external", ...ENGINE]);
    await Deno.writeTextFile(join(scratch.dir, main), code);
  }
  // Minifying also drops the builder's paths, so two builds give the same bytes.
  await deno(["bundle", "--quiet", "--minify", "--code-splitting", "--outdir=chunks", ENTRY]);
  const code = pack(chunksIn(join(scratch.dir, "chunks")), "./entry.js");
  return `#!/usr/bin/env -S deno ${RUN_FLAGS.join(" ")}\n${code}\n${licences}`;
}

function chunksIn(folder: string): Map<string, string> {
  const names = [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
  return new Map(names.map((name) => [`./${name}`, Deno.readTextFileSync(join(folder, name))]));
}
