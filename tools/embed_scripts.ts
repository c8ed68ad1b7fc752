/**
 * The `scripts` task. JSR takes no text imports, so each `scripts` folder has a `texts.ts` that holds its shell files.
 * With `--check` it writes nothing, and fails when one is out of date.
 */
import { walkSync } from "@std/fs/walk";
import { basename } from "@std/path/basename";
import { dirname } from "@std/path/dirname";
import { fromFileUrl } from "@std/path/from-file-url";
import { join } from "@std/path/join";

const ROOT = fromFileUrl(new URL("..", import.meta.url));
const HEADER = "// deno-fmt-ignore-file\n// Made by `deno task scripts` from the files beside it. Edit those.\n";

function moduleOf(paths: string[]): string {
  const constants = paths.map((path) => {
    const name = basename(path).toUpperCase().replace(/\W/g, "_");
    return `export const ${name}: string = ${JSON.stringify(Deno.readTextFileSync(path))};\n`;
  });
  return HEADER + constants.join("");
}

const scripts = ["src", "extensions"].flatMap((folder) => [...walkSync(join(ROOT, folder), { exts: [".sh"] })])
  .map(({ path }) => path).sort();
for (const [folder, paths] of Map.groupBy(scripts, (path) => dirname(path))) {
  const target = join(folder, "texts.ts");
  const text = moduleOf(paths);
  if (!Deno.args.includes("--check")) await Deno.writeTextFile(target, text);
  else if (text !== await Deno.readTextFile(target).catch(() => "")) {
    console.error(`${target} is out of date: run \`deno task scripts\``);
    Deno.exitCode = 1;
  }
}
