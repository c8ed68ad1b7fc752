import { hostPathSource } from "../../core/config/host_path.ts";
import type { Config } from "../../pacts/config.ts";
import { basename, dirname, isAbsolute, join, relative, resolve, SEPARATOR } from "../path.ts";
import type { Disk } from "./disk.ts";
import type { Spelling } from "./spelling.ts";

const VARIABLE = /\$\$|\$(\w+)|\$\{(\w+)(?::?-([^}]*))?\}/g;

/** Where Compose finds a bind mount's source; `undefined` when that depends on a variable that is not set here. */
export function locateSource(disk: Disk, source: string): string | undefined {
  let known = true;
  const path = source.replace(/^~(?=\/|$)/, "${HOME}").replace(VARIABLE, (match, bare, braced, fallback) => {
    const value = match === "$$" ? "$" : Deno.env.get(bare ?? braced) || fallback;
    known &&= value !== undefined;
    return value;
  });
  return known ? resolve(disk.root, path) : undefined;
}

/**
 * The volume root and the `host_path` folders that lie inside the output folder, however they are written, each with
 * the setting that names it. One that holds the whole output folder, as `volume_root: .` does, is not among them.
 */
export function dataFolders(disk: Disk, config: Config, spelling: Spelling): Map<string, string> {
  const root = config.volume_root;
  const sources = new Map([[root, "volume_root"]]);
  for (const [claim, { host_path: path }] of Object.entries(config.volumes)) {
    if (typeof path === "string") sources.set(hostPathSource(path, root), `the host_path of volumes.${claim}`);
  }

  const realRoot = realPath(disk.root);
  const folders = new Map<string, string>();
  for (const [source, setting] of sources) {
    const folder = locateSource(disk, source);
    if (folder === undefined) continue;
    for (const [base, path] of [[disk.root, folder], [realRoot, realPath(folder)]]) {
      const inside = relative(spelling(base), spelling(path)).replaceAll(SEPARATOR, "/");
      if (inside !== "" && !isAbsolute(inside) && !/^\.\.(\/|$)/.test(inside)) folders.set(inside, setting);
    }
  }
  return folders;
}

/** The path with its links resolved, as far as it exists and can be seen. */
function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}
