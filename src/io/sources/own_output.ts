import { hostPathSource } from "../../core/config/host_path.ts";
import type { Config } from "../../pacts/config.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { isRecord } from "../../pacts/records.ts";
import { CONFIG_NAMES, readConfig } from "../config_file.ts";
import type { RawManifest } from "../manifest_text.ts";
import { textHasHeader } from "../output/header.ts";
import { join, realPath, resolve, SEPARATOR } from "../path.ts";
import type { FolderFilter } from "./folder.ts";

/** The output folder of this run. */
export interface Project {
  dir: string;
  config: Config;
  composeFile: string;
  /** What earlier runs wrote, relative to `dir`. */
  ownedPaths: ReadonlySet<string>;
}

/** A file in `configmaps/<folder>/` or `secrets/<folder>/` that no state file lists. */
export type Suspect = { kind: "ConfigMap" | "Secret"; folder: string; key: string };

const KINDS = { configmaps: "ConfigMap", secrets: "Secret" } as const;

/** Tells the output and data of this project, and of any other that lies in the source, from input. */
export class OwnOutput implements FolderFilter {
  readonly #dir: string;
  readonly #skipped = new Set<string>();
  readonly #mounted = new Set<string>();
  readonly #projects: string[] = [];
  /** The data folders that the source turned out to hold. */
  readonly dataFoldersMet = new Set<string>();
  readonly #dataFolders = new Set<string>();

  constructor({ dir, config, composeFile, ownedPaths }: Project) {
    this.#dir = realPath(dir);
    this.#addProject(this.#dir, config);
    const prefix = this.#dir + SEPARATOR;
    for (const path of [composeFile, ...ownedPaths]) this.#skipped.add(prefix + path.replaceAll("/", SEPARATOR));
    // These are read on their own, after the source.
    for (const path of config.manifests ?? []) this.#skipped.add(realPath(resolve(dir, path)));
    // With a state file, h2c knows what it wrote. Without one, the compose file tells what the Python tools did.
    if (ownedPaths.size === 0) this.#addMountedByGenerated(this.#dir, composeFile);
  }

  enter(path: string, names: string[]): void {
    if (path === this.#dir || !CONFIG_NAMES.some((name) => names.includes(name))) return;
    try {
      this.#addProject(path, readConfig(path).config);
    } catch (error) {
      // Another project's broken configuration is not this run's concern.
      if (!(error instanceof ConversionError)) throw error;
    }
    if (!names.includes(".dekube")) this.#addMountedByGenerated(path, "compose.yml");
  }

  skips(path: string): boolean {
    if (!this.#dataFolders.has(path)) return this.#skipped.has(path);
    this.dataFoldersMet.add(path);
    return true;
  }

  /** Whether a path is the output folder itself. */
  isFolder(path: string): boolean {
    return path === this.#dir;
  }

  mayBeClosed(path: string): boolean {
    return [...this.#mounted].some((folder) => path === folder || path.startsWith(folder + SEPARATOR));
  }

  /** The object that a file would have been written from, if it lies where such files are written. */
  suspect(path: string): Suspect | undefined {
    for (const dir of this.#projects) {
      if (!path.startsWith(dir + SEPARATOR)) continue;
      const [top, folder, ...rest] = path.slice(dir.length + 1).split(SEPARATOR);
      if (rest.length === 0 || (top !== "configmaps" && top !== "secrets")) continue;
      return { kind: KINDS[top], folder, key: rest.at(-1)! };
    }
  }

  #addProject(dir: string, config: Config): void {
    this.#projects.push(dir);
    for (const name of CONFIG_NAMES) this.#skipped.add(join(dir, name));
    const root = locate(dir, config.volume_root);
    const folders = Object.values(config.volumes).flatMap(({ host_path: path }) =>
      path === undefined ? [] : [locate(dir, hostPathSource(path, config.volume_root))]
    );
    for (const folder of [root, ...folders]) {
      if (realPath(folder) !== dir) this.#dataFolders.add(resolve(folder)).add(realPath(folder));
    }
    for (const { volumes } of [...Object.values(config.services), ...Object.values(config.overrides)]) {
      for (const mount of Array.isArray(volumes) ? volumes : []) {
        const source = isRecord(mount) ? mount.source : String(mount).split(":")[0];
        if (typeof source === "string" && source.startsWith("./")) this.#mounted.add(realPath(resolve(dir, source)));
      }
    }
  }

  #addMountedByGenerated(dir: string, composeFile: string): void {
    let text: string;
    try {
      text = Deno.readTextFileSync(join(dir, composeFile));
    } catch {
      return;
    }
    if (!textHasHeader(text)) return;
    for (const [, top, folder] of text.matchAll(/\.\/(configmaps|secrets)\/([\w.-]+)/g)) {
      this.#skipped.add(join(dir, top, folder));
    }
  }
}

/** Gives a test for whether a suspect file is a key of one of these objects, and so was written from it. */
export function writtenFrom(manifests: RawManifest[]): (suspect: Suspect) => boolean {
  const keys = new Set<string>();
  for (const { kind, metadata, data, stringData, binaryData } of manifests) {
    if ((kind !== "ConfigMap" && kind !== "Secret") || !isRecord(metadata)) continue;
    for (const key of [data, stringData, binaryData].filter(isRecord).flatMap(Object.keys)) {
      keys.add(`${kind}/${metadata.name}/${key}`).add(`${kind}/${metadata.name}-${metadata.namespace}/${key}`);
    }
  }
  // No object's name has an underscore: what follows one tells apart several mounts of the object.
  return ({ kind, folder, key }) => keys.has(`${kind}/${folder.split("_")[0]}/${key}`);
}

/** Where Compose will look for a path that the user wrote. */
function locate(dir: string, path: string): string {
  const variable = /\$\{(\w+)(?::?-([^}]*))?\}/g;
  const filled = path.replace(variable, (written, name, fallback) => Deno.env.get(name) || fallback || written);
  return resolve(dir, filled.replace(/^~(?=\/|$)/, () => Deno.env.get("HOME") ?? "~"));
}
