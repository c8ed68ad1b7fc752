/**
 * The path functions of this system. `@std/path/join` and its like find out the system by reading `process`, which
 * makes Deno load its Node layer: about 20 ms on every run. Code that every conversion loads imports these instead.
 *
 * @module
 */

import { basename as posixBasename } from "@std/path/posix/basename";
import { dirname as posixDirname } from "@std/path/posix/dirname";
import { isAbsolute as posixIsAbsolute } from "@std/path/posix/is-absolute";
import { join as posixJoin } from "@std/path/posix/join";
import { relative as posixRelative } from "@std/path/posix/relative";
import { resolve as posixResolve } from "@std/path/posix/resolve";
import { basename as windowsBasename } from "@std/path/windows/basename";
import { dirname as windowsDirname } from "@std/path/windows/dirname";
import { isAbsolute as windowsIsAbsolute } from "@std/path/windows/is-absolute";
import { join as windowsJoin } from "@std/path/windows/join";
import { relative as windowsRelative } from "@std/path/windows/relative";
import { resolve as windowsResolve } from "@std/path/windows/resolve";

const isWindows = Deno.build.os === "windows";

export const SEPARATOR: string = isWindows ? "\\" : "/";
export const basename: (path: string) => string = isWindows ? windowsBasename : posixBasename;
export const dirname: (path: string) => string = isWindows ? windowsDirname : posixDirname;
export const isAbsolute: (path: string) => boolean = isWindows ? windowsIsAbsolute : posixIsAbsolute;
export const join: (path: string, ...parts: string[]) => string = isWindows ? windowsJoin : posixJoin;

/** `@std/path` would ask the Node layer for the current folder, so it is given only absolute paths to start from. */
export function resolve(...parts: string[]): string {
  if (isWindows) return windowsResolve(Deno.cwd(), ...parts);
  return parts.some(isAbsolute) ? posixResolve(...parts) : posixResolve(Deno.cwd(), ...parts);
}

/** The way from one path to another. */
export function relative(from: string, to: string): string {
  return (isWindows ? windowsRelative : posixRelative)(resolve(from), resolve(to));
}

/** A path that starts in `dir`, unless it is absolute, as seen from the current folder. */
export function beside(dir: string, path: string): string {
  return isAbsolute(path) ? path : join(dir, path);
}

/** A path with its links followed. One that does not exist is only made absolute. */
export function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return resolve(path);
  }
}
