// Loads extensions that did not come with h2c. Nothing imports this module until a project has one.

import { dirname } from "@std/path/dirname";
import { resolve } from "@std/path/resolve";
import type { Config } from "../pacts/config.ts";
import { ConversionError, type Diagnostic } from "../pacts/diagnostics.ts";
import { own } from "../pacts/records.ts";
import { localCode } from "./code/local_code.ts";
import { type CodeSource, readModules, type SourceModule } from "./code/module_graph.ts";
import { Cache, cachedCode } from "./code/pinned_code.ts";
import type { Lock } from "./lock.ts";
import { mergePermissions, parsePermissions, PERMISSION_NAMES, type Permissions } from "./permissions.ts";
import type { SandboxOptions } from "./sandbox/channel.ts";
import { type Sandbox, startSandbox } from "./sandbox/mod.ts";
import type { Selected } from "./selection.ts";

/** The project that outside extensions are loaded for. */
export interface Project {
  dir: string;
  config: Config;
  lock: Lock;
  /** Default: the one on disk. */
  cache?: Cache;
  /** Gets the lines that extensions print. Default: stderr. */
  log?: (line: string) => void;
  /** Whether h2c runs as a compiled binary. Default: what Deno says. */
  standalone?: boolean;
}

const DEFAULT_TIMEOUT_SECONDS = 30;
const MAX_TIMEOUT_SECONDS = 86_400;

/** Starts a sandbox for each module. All code is read and checked before any runs; after a failure none is left running. */
export async function startOutside(
  modules: Selected[],
  project: Project,
): Promise<{ sandboxes: Sandbox[]; diagnostics: Diagnostic[] }> {
  const options = modules.map((module) => sandboxOptions(module, project));
  const graphs: SourceModule[][] = [];
  for (const module of modules) graphs.push(await readModules(module.name, codeOf(module, project)));

  const results = await Promise.allSettled(graphs.map((graph, index) => startSandbox(graph, options[index])));
  const sandboxes = results.flatMap((result) => result.status === "fulfilled" ? [result.value] : []);
  try {
    for (const result of results) if (result.status === "rejected") throw result.reason;
    const empty = modules.filter((_, index) => sandboxes[index].extensions.length === 0);
    const imported = importedFiles(modules, graphs);
    return { sandboxes, diagnostics: empty.flatMap((module) => reportEmpty(module, imported)) };
  } catch (error) {
    for (const sandbox of sandboxes) sandbox[Symbol.dispose]();
    throw error;
  }
}

function codeOf(module: Selected, project: Project): CodeSource {
  if (module.from === "folder") return localCode(module.local.file, module.local.root);
  const { path, source, sha256, files } = project.lock.extensions[module.name];
  if (path === undefined) {
    return cachedCode(source!, { sha256: sha256!, files }, project.cache ?? new Cache(project.dir, project.lock));
  }
  const file = resolve(project.dir, path);
  return localCode(file, dirname(file));
}

/** Grants go by the module's name. A class chooses its own `name`, and could take that of an extension with grants. */
function sandboxOptions({ name, entry }: Selected, project: Project): SandboxOptions {
  const { permissions: written, sandbox_timeout: timeout } = own(project.config.extensions, name) ?? {};
  const timeoutSeconds = timeout ?? DEFAULT_TIMEOUT_SECONDS;
  if (typeof timeoutSeconds !== "number" || !(timeoutSeconds > 0 && timeoutSeconds <= MAX_TIMEOUT_SECONDS)) {
    const problem = `must be a number of seconds, above 0 and at most ${MAX_TIMEOUT_SECONDS}`;
    throw new ConversionError(`extensions.${name}.sandbox_timeout ${problem}`, "dekube.yaml");
  }
  const granted = parsePermissions(written, { in: "dekube.yaml", path: `extensions.${name}.permissions` });
  const permissions = mergePermissions(granted, entry?.permissions);
  if (project.standalone ?? Deno.build.standalone) checkForBinary(name, permissions);
  return {
    name,
    permissions: forWorker(permissions, project.dir),
    timeoutSeconds,
    log: project.log ?? console.error,
  };
}

/** A compiled binary's module loader reads any file without asking for permission, and imports no URL. */
function checkForBinary(name: string, permissions: Permissions): void {
  const otherRoute = "or run h2c with Deno or npm";
  const problem = permissions.import
    ? `has the \`import\` permission, but a compiled h2c imports no URL. Bundle that code into it, ${otherRoute}.`
    : permissions.read !== true &&
      "was not loaded: a compiled h2c cannot keep it from reading any of your files. To accept that, set " +
        `extensions.${name}.permissions.read to true in dekube.yaml, ${otherRoute}, where it is confined.`;
  if (problem) throw new ConversionError(`extension ${name} ${problem}`);
}

function forWorker(permissions: Permissions, projectDir: string): SandboxOptions["permissions"] {
  const grants = PERMISSION_NAMES.map((name) => {
    const grant = permissions[name] ?? false;
    const isPath = (item: string) => ["read", "write", "ffi"].includes(name) || (name === "run" && /[\\/]/.test(item));
    return [name, Array.isArray(grant) ? grant.map((item) => isPath(item) ? resolve(projectDir, item) : item) : grant];
  });
  return Object.fromEntries(grants);
}

function importedFiles(modules: Selected[], graphs: SourceModule[][]): Set<string> {
  return new Set(
    modules.flatMap((module, index) =>
      module.from === "folder"
        ? graphs[index].slice(0, -1).map(({ path }) => resolve(dirname(module.local.file), path))
        : []
    ),
  );
}

function reportEmpty(module: Selected, imported: Set<string>): Diagnostic[] {
  const message = "it exports no class with convert(), transform(), rewrite() or buildService()";
  if (module.from !== "folder") throw new ConversionError(message, `extension ${module.name}`);
  if (imported.has(resolve(module.local.file))) return [];
  const remedy = "Export the class. If the file is not an extension, start its name with `_`.";
  return [{ severity: "warning", code: "not-an-extension", object: module.local.file, message, remedy }];
}
