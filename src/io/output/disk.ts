import { parentOf } from "../../core/storage/plan_paths.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { resolve, SEPARATOR } from "../path.ts";

const CAUSES: Record<string, string> = {
  EACCES: "permission denied",
  EDQUOT: "the disk quota is used up",
  ENAMETOOLONG: "the name is too long for this disk",
  ENOSPC: "no space left on the disk",
  EPERM: "permission denied",
  EROFS: "the disk is read-only",
};

/** The system's name for a failure, such as `ENOSPC`. */
export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** Whether a call failed because its path does not exist. */
export function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
}

/** Runs a step of tidying up, whose failure must not hide the result or the error that is on its way out. */
export function quietly(step: () => void): void {
  try {
    step();
  } catch {
    // The next run tries again.
  }
}

/** The output folder. Paths are relative to it, with `/` between folders; `""` is the folder itself. */
export class Disk {
  readonly root: string;
  /** Whether files have permission bits and owners. They have none on Windows, nor on its drives under WSL. */
  hasModes: boolean = Deno.build.os !== "windows";
  readonly #prefix: string;

  constructor(folder: string) {
    this.root = resolve(folder);
    this.#prefix = this.root.endsWith(SEPARATOR) ? this.root : this.root + SEPARATOR;
  }

  /** The absolute path. */
  at(path: string): string {
    return path === "" ? this.root : this.#prefix + (SEPARATOR === "/" ? path : path.replaceAll("/", SEPARATOR));
  }

  /** An error that names the path and the cause, which is a failed call's error or a description. */
  error(verb: string, path: string, cause: unknown): ConversionError {
    if (cause instanceof ConversionError) return cause;
    const text = cause instanceof Error ? cause.message.replace(/ \(os error \d+\).*/s, "") : String(cause);
    return new ConversionError(`cannot ${verb} ${this.at(path)}: ${CAUSES[errorCode(cause) ?? ""] ?? text}`);
  }

  /** Runs `call` on the absolute path. */
  attempt<T>(verb: string, path: string, call: (absolute: string) => T): T {
    try {
      return call(this.at(path));
    } catch (error) {
      throw this.error(verb, path, error);
    }
  }

  /** What is at a path; a symbolic link is not followed. */
  stat(path: string): Deno.FileInfo | undefined {
    try {
      return Deno.lstatSync(this.at(path));
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw this.error("read", path, error);
    }
  }

  /** A file's content; `undefined` when this user may not read it. */
  read(path: string): Uint8Array | undefined {
    return this.#readWith(Deno.readFileSync, path);
  }

  /** Like {@linkcode read}, as UTF-8. A byte-order mark is kept. */
  readText(path: string): string | undefined {
    return this.#readWith(Deno.readTextFileSync, path);
  }

  #readWith<T>(reader: (path: string) => T, path: string): T | undefined {
    try {
      return reader(this.at(path));
    } catch (error) {
      if (error instanceof Deno.errors.PermissionDenied) return undefined;
      throw this.error("read", path, error);
    }
  }

  /** A folder's entries; `undefined` when this user may not list it. */
  list(path: string): Deno.DirEntry[] | undefined {
    try {
      return [...Deno.readDirSync(this.at(path))];
    } catch (error) {
      if (error instanceof Deno.errors.PermissionDenied) return undefined;
      if (isMissing(error)) return [];
      throw this.error("read", path, error);
    }
  }

  /** The plain files at any depth of a folder, without following a link. */
  filesUnder(folder: string): string[] {
    const walk = (parent: string): string[] =>
      (this.list(parent) ?? []).flatMap(({ name, isFile, isDirectory }) =>
        isDirectory ? walk(`${parent}/${name}`) : isFile ? [`${parent}/${name}`] : []
      );
    return this.stat(folder)?.isDirectory ? walk(folder) : [];
  }

  /** Like {@linkcode stat}, but a path that leads through a link counts as missing. */
  statInside(path: string): Deno.FileInfo | undefined {
    const parent = parentOf(path);
    return parent === "" || this.statInside(parent)?.isDirectory ? this.stat(path) : undefined;
  }
}
