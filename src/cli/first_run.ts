import { BUILD } from "../loader/build.ts";
import type { Loaded } from "../loader/load.ts";
import { readLock } from "../loader/lock.ts";
import { neededExtensions } from "../loader/needed.ts";
import type { Config } from "../pacts/config.ts";
import type { Diagnostic } from "../pacts/diagnostics.ts";

/**
 * For a first run: adds the official extensions that the manifests need to `depends`, unless a distribution was
 * chosen. Gives the note that says so; after one, the extensions must be loaded again.
 */
export function addNeededExtensions(
  config: Config,
  { manifests, loaded, dir }: { manifests: readonly unknown[]; loaded: Loaded; dir: string },
): Diagnostic | undefined {
  const isOwnBuild = BUILD !== undefined && BUILD.distribution !== "helmfile2compose";
  if (config.distribution ?? readLock(dir).distribution ?? isOwnBuild) return undefined;
  const needed = neededExtensions(manifests, loaded.extensions.map(({ info }) => info));
  for (const name of config.depends) needed.delete(name);
  if (needed.size === 0) return undefined;
  config.depends = [...config.depends, ...needed.keys()];
  const list = Array.from(needed, ([name, reason]) => `${name} (for ${reason})`).join(", ");
  return { severity: "note", code: "extensions", message: `Added to \`depends\` in dekube.yaml: ${list}.` };
}
