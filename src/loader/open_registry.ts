import { dirname } from "@std/path/dirname";
import { join } from "@std/path/join";
import { resolve } from "@std/path/resolve";
import { messageOf } from "../core/calls/extension_info.ts";
import { ConversionError } from "../pacts/diagnostics.ts";
import { DEFAULT_DOWNLOAD_SECONDS, download, isUrl } from "./download.ts";
import { isFolder } from "./local_folder.ts";
import { parseRegistry } from "./parse_registry.ts";
import type { Registry, Release } from "./registry_format.ts";

/** A registry, with where it came from. */
export interface OpenRegistry extends Registry {
  /** The URL or absolute path of its registry.json. */
  location: string;
  /** The URL or absolute path of a release's main file. */
  sourceOf(release: Release): string;
}

/** Reads a registry from a URL or a path: that of a registry.json, or of the folder that holds one. */
export async function openRegistry(given: string, seconds = DEFAULT_DOWNLOAD_SECONDS): Promise<OpenRegistry> {
  if (isUrl(given)) {
    const location = given.replace(/\/$/, "/registry.json");
    const { bytes, url } = await download(location, seconds);
    const registry = parseRegistry(new TextDecoder().decode(bytes), location);
    return { ...registry, location, sourceOf: (release) => new URL(release.url ?? `./${release.path}`, url).href };
  }
  const location: string = resolve(isFolder(given) ? join(given, "registry.json") : given);
  const bytes = await Deno.readFile(location).catch((error) => {
    const reason = error instanceof Deno.errors.NotFound ? "there is no such file" : messageOf(error);
    throw new ConversionError(`cannot read the registry ${location}: ${reason}`);
  });
  const registry = parseRegistry(new TextDecoder().decode(bytes), location);
  return { ...registry, location, sourceOf: (release) => release.url ?? resolve(dirname(location), release.path!) };
}
