import { ConversionError } from "../../pacts/diagnostics.ts";
import { hostPathOf } from "./claims.ts";
import type { Context } from "../context.ts";

/** The user's own files and the tool's state. Many disks ignore case, and Windows ignores final dots and spaces. */
const RESERVED = /^(?:dekube\.yaml|helmfile2compose\.yaml|dekube\.lock|\.dekube|\.git|\.env)[. ]*(?:\/|$)/i;
/** An empty, `.` or `..` part, or what Windows takes for a separator or a drive. */
const NOT_PLAIN = /(?:^|\/)\.{0,2}(?:\/|$)|[\\\0]|^[A-Za-z]:/;

/** Why h2c may neither write nor remove a path in the output folder; `undefined` when it may. */
export function pathProblem(path: unknown): string | undefined {
  if (typeof path !== "string" || NOT_PLAIN.test(path) || !path.isWellFormed()) {
    return "it is not a plain path inside the output folder";
  }
  return RESERVED.test(path) ? "that name is reserved" : undefined;
}

/** The error for a path that must not be written. */
export function refusal(path: string, problem: string): ConversionError {
  return new ConversionError(`cannot write ${JSON.stringify(path)}: ${problem}`);
}

/** The folder that holds a path of the plan; `""` for the output folder. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** The one of `folders` that is `path` or holds it. */
export function enclosing(path: string, folders: { has(path: string): boolean }): string | undefined {
  for (let folder = path; folder !== ""; folder = parentOf(folder)) if (folders.has(folder)) return folder;
  return undefined;
}

/** Refuses a name that would put the compose file anywhere but next to the files that it mounts. */
export function checkComposeFile(name: string): void {
  const problem = /[/\\]/.test(name)
    ? "the compose file takes a name without a folder; choose the folder with --output-dir"
    : pathProblem(name) ?? (/^(configmaps|secrets)$/i.test(name) ? "that name is reserved" : undefined);
  if (problem) throw refusal(name, problem);
}

/** Refuses a plan in which a file or folder would land outside the output folder, on the user's files or on another. */
export function checkPlanPaths(ctx: Context, composeFile: string): void {
  checkComposeFile(composeFile);
  const data = dataFolders(ctx);
  for (const path of [composeFile, ...ctx.files.keys(), ...ctx.folders]) {
    const problem = pathProblem(path);
    if (problem) throw refusal(path, problem);
    const folder = enclosing(path.toLowerCase(), data);
    if (folder) throw refusal(path, `it is inside ${data.get(folder)}`);
    const file = enclosing(parentOf(path), ctx.files) ?? (path.startsWith(`${composeFile}/`) && composeFile);
    if (file) throw refusal(path, `${file} is a file`);
  }
  if (ctx.files.has(composeFile) || ctx.folders.has(composeFile)) {
    throw refusal(composeFile, "that name is reserved for the compose file, and an extension writes it too");
  }
  for (const [path, file] of ctx.files) {
    const valid = typeof file?.content === "string" || file?.content instanceof Uint8Array;
    if (!valid) throw new ConversionError(`cannot write ${path}: an extension must give { content: text or bytes }`);
    if (ctx.folders.has(path)) throw new ConversionError(`cannot write ${path}: it is both a file and a folder`);
  }
}

/** The data folders that are plainly inside the output folder, each with its setting. The writer finds the others. */
function dataFolders(ctx: Context): Map<string, string> {
  const folders = new Map<string, string>();
  const add = (folder: string, setting: string) => {
    const parts = folder.toLowerCase().split("/").filter((part) => part !== "" && part !== ".");
    if (folder.startsWith("./") && parts.length > 0) folders.set(parts.join("/"), setting);
  };
  for (const key of ctx.state.usedVolumes.keys()) {
    const folder = Object.hasOwn(ctx.config.volumes, key) ? hostPathOf(ctx.state, key) : `${ctx.volumeRoot}/${key}`;
    if (folder) add(folder, `the host_path of volumes.${key}`);
  }
  add(ctx.volumeRoot, "volume_root");
  return folders;
}
