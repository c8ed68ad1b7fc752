/** Lays out the source of one distribution: a copy of the package, the builder's extensions, and a build.ts. */
import { copy } from "@std/fs/copy";
import { walk } from "@std/fs/walk";
import { dirname } from "@std/path/dirname";
import { join } from "@std/path/join";
import { dirname as folderOf } from "@std/path/posix/dirname";
import { relative } from "@std/path/posix/relative";
import { edited } from "../../src/loader/code/edits.ts";
import { fetchCode } from "../../src/loader/code/fetch_code.ts";
import { readModules, type SourceModule, type Target } from "../../src/loader/code/module_graph.ts";
import { Cache, cachedCode } from "../../src/loader/code/pinned_code.ts";
import { tokenize } from "../../src/loader/code/tokens.ts";
import { DEFAULT_DOWNLOAD_SECONDS, isUrl } from "../../src/loader/download.ts";
import type { OpenRegistry } from "../../src/loader/open_registry.ts";
import type { Recipe } from "./recipe.ts";
import { CHECKOUT } from "./task.ts";

const SOURCE = ["mod.ts", "cli.ts", "deno.json", "registry.json", "src", "extensions", "tools/ship/embedded"];

/** Fills the empty folder `dir`, and gives the path in it of the main file of each of the builder's extensions. */
export async function stage({ name, own }: Recipe, dir: string): Promise<string[]> {
  await Deno.mkdir(join(dir, "tools/ship"), { recursive: true });
  for (const path of SOURCE) await copy(join(CHECKOUT, path), join(dir, path));
  await keepClassNames(dir);
  const mains: string[] = [];
  const imports: string[] = [];
  for (const extension of Object.keys(own?.extensions ?? {})) {
    const folder = `own/${extension}`;
    const main = `${folder}/${await writeModules(await codeOf(extension, own!, dir), join(dir, folder))}`;
    mains.push(main);
    imports.push(`${JSON.stringify(extension)}: () => import(${JSON.stringify(`../../${main}`)})`);
  }
  const registry = { extensions: own?.extensions ?? {}, distributions: own?.distributions ?? {} };
  const fields = [
    `distribution: ${JSON.stringify(name)}`,
    "file: import.meta.url",
    `registry: ${JSON.stringify(registry)}`,
    `modules: { ${imports.join(", ")} }`,
  ];
  await Deno.writeTextFile(join(dir, "src/loader/build.ts"), `export const BUILD = { ${fields.join(", ")} };\n`);
  return mains;
}

/**
 * Messages name extensions by class, and the minifier renames classes. Its own way to keep names is to set that of
 * every function each time one is made, which takes a tenth of a run.
 */
async function keepClassNames(dir: string): Promise<void> {
  for await (const { path } of walk(dir, { exts: [".ts"] })) {
    const words = tokenize(await Deno.readTextFile(path)).map(({ text }) => text).filter((text) => text !== "abstract");
    const classes = words.filter((_, at) => words[at - 2] === "export" && words[at - 1] === "class");
    const lines = classes.map((name) => `Object.defineProperty(${name}, "name", { value: "${name}" });\n`);
    if (lines.length > 0) await Deno.writeTextFile(path, lines.join(""), { append: true });
  }
}

/** Read as `manage install` reads it, so the same pins hold and the same imports are allowed. */
async function codeOf(name: string, registry: OpenRegistry, dir: string): Promise<SourceModule[]> {
  const entry = registry.extensions[name];
  const source = registry.sourceOf(entry);
  const cache = new Cache(dir, {});
  const pins = await fetchCode(name, {
    source,
    root: isUrl(registry.location) ? undefined : dirname(registry.location),
    pins: entry.sha256 === undefined ? undefined : { sha256: entry.sha256, files: entry.files },
    cache,
    seconds: DEFAULT_DOWNLOAD_SECONDS,
  });
  return await readModules(name, cachedCode(source, pins, cache));
}

/** Writes an extension's files into a folder, and gives the path of the main one in it. */
async function writeModules(modules: SourceModule[], folder: string): Promise<string> {
  for (const { path, source, links } of modules) {
    const edits = links.map(({ start, end, target }) => ({
      start,
      end,
      text: JSON.stringify(specifierOf(target, path)),
    }));
    const text = edited(source, edits);
    const file = join(folder, staged(path));
    await Deno.mkdir(dirname(file), { recursive: true });
    await Deno.writeTextFile(file, text);
  }
  return staged(modules[modules.length - 1].path);
}

/** A path that leads upwards must still stay in the extension's folder. */
function staged(path: string): string {
  return path.split("/").map((part) => part === ".." ? "_.._" : part).join("/");
}

function specifierOf(target: Target, importer: string): string {
  if (typeof target === "string") return target === "types" ? "@dekube/h2c" : target;
  return `./${relative(folderOf(`/${staged(importer)}`), `/${staged(target.file)}`)}`;
}
