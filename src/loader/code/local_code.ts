import { basename } from "@std/path/basename";
import { dirname } from "@std/path/dirname";
import { isAbsolute } from "@std/path/is-absolute";
import { relative } from "@std/path/relative";
import { resolve } from "@std/path/resolve";
import { messageOf } from "../../core/calls/extension_info.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import type { CodeSource } from "./module_graph.ts";

/**
 * An extension on disk. We read its imports with our own rights, so they must stay in `root` and out of hidden folders:
 * otherwise importing a JSON file would be a way to read it.
 */
export function localCode(file: string, root: string): CodeSource {
  const main = onDisk(file, () => Deno.realPathSync(file));
  // A main file that is a link to somewhere else brings its own folder.
  const home = [Deno.realPathSync(root), dirname(main)].find((folder) => isVisibleIn(folder, main)) ?? dirname(main);
  return {
    entry: basename(main),
    read(path) {
      const wanted = resolve(dirname(main), path);
      const allowed = wanted === main ||
        (isVisibleIn(home, wanted) && isVisibleIn(home, onDisk(wanted, () => Deno.realPathSync(wanted))));
      if (!allowed) throw new ConversionError(`it imports ${path}, which is hidden or outside ${home}`);
      return Promise.resolve(onDisk(wanted, () => Deno.readFileSync(wanted)));
    },
  };
}

function isVisibleIn(folder: string, path: string): boolean {
  const way: string = relative(folder, path);
  return !isAbsolute(way) && !way.split(/[\\/]/).some((part) => part.startsWith("."));
}

function onDisk<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const reason = error instanceof Deno.errors.NotFound ? "there is no such file" : messageOf(error);
    throw new ConversionError(`cannot read ${path}: ${reason}`);
  }
}
