import { basename } from "@std/path/basename";
import { join } from "@std/path/join";
import { resolve } from "@std/path/resolve";
import { messageOf } from "../core/calls/extension_info.ts";
import { ConversionError } from "../pacts/diagnostics.ts";
import { compareText } from "../pacts/records.ts";
import { isFolder } from "./local_folder.ts";

/** An extension's main file on disk. */
export interface LocalModule {
  name: string;
  file: string;
  /** The folder that its imports must stay in. */
  root: string;
}

/** What a folder of extensions holds. */
export interface Discovered {
  modules: LocalModule[];
  pythonFiles: string[];
}

const MODULE = /\.(ts|js|mjs)$/;
const MAIN = /^mod\.(ts|js|mjs)$/;
const PASSED_OVER = /^[._]|^(node_modules|tests?)$|[._](test|bench)\.\w+$|^test_.*\.py$|\.d\.ts$/;

/**
 * Finds the modules in a folder and in the folders directly in it. A folder with a `mod.ts` is one extension, named
 * after the folder; anywhere else each file is one.
 */
export function discover(root: string): Discovered {
  const found: Discovered = { modules: [], pythonFiles: [] };
  const scan = (folder: string, deeper: boolean): void => {
    const names = visibleNames(folder);
    const main = names.find((name) => MAIN.test(name));
    for (const name of main ? [main] : names) {
      const file = join(folder, name);
      if (isFolder(file)) {
        if (deeper) scan(file, false);
      } else if (MODULE.test(name)) found.modules.push({ name: moduleName(resolve(file)), file, root });
      else if (name.endsWith(".py")) found.pythonFiles.push(file);
    }
  };
  scan(root, true);
  checkUnique(found.modules);
  return found;
}

/** The extension at a path: that file, or the folder's `mod.ts`. */
export function mainFile(path: string): string {
  if (!isFolder(path)) return path;
  const main = visibleNames(path).find((name) => MAIN.test(name));
  if (main) return join(path, main);
  throw new ConversionError(`${path} has no mod.ts; name the extension's main file`);
}

/** The name of the extension in a file: the file's without its ending, or for a `mod.ts` its folder's. */
export function moduleName(path: string): string {
  const [file, folder] = path.split(/[\\/]/).reverse();
  return MAIN.test(file) && folder ? folder : basename(file).replace(MODULE, "");
}

function visibleNames(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].map(({ name }) => name).filter((name) => !PASSED_OVER.test(name))
      .sort(compareText);
  } catch (error) {
    const isAbsent = error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
    const reason = isAbsent ? "there is no such folder" : messageOf(error);
    throw new ConversionError(`cannot read the extensions in ${folder}: ${reason}`);
  }
}

/** Settings, grants and kept values all go by name. */
function checkUnique(modules: LocalModule[]): void {
  const files = new Map<string, string>();
  for (const { name, file } of modules) {
    const first = files.get(name);
    if (first) throw new ConversionError(`${first} and ${file} are both the extension ${name}; rename one`);
    files.set(name, file);
  }
}
