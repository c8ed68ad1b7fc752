import { messageOf } from "../core/calls/extension_info.ts";
import { ConversionError } from "../pacts/diagnostics.ts";
import type { Shape } from "../pacts/shape.ts";
import { checkRelease, FORMAT_VERSION, parseVersioned, RELEASE_SHAPE } from "./json_file.ts";
import type { Release } from "./registry_format.ts";

export const LOCK_FILE = "dekube.lock";
/** The folder that holds `cache/`, unless `--dir` named another. */
export const DEFAULT_DIR = ".dekube";

/**
 * An installed extension. It is `official`, or used in place from `path`, or copied from `source` and pinned.
 * Paths are relative to the project. `permissions` are those that the user accepted.
 */
export interface LockEntry extends Omit<Release, "url"> {
  version?: string;
  official?: boolean;
  /** The URL or path of the main file. */
  source?: string;
  /** The URL or path of the registry that listed it. */
  registry?: string;
  /** Set when it was installed by name. Others load only while something depends on them. */
  requested?: boolean;
  /** Set when it was installed as `name==version`, so that `update` keeps that version. */
  held?: boolean;
}

/** The content of dekube.lock. */
export interface Lock {
  version: number;
  /** From `--dir`. */
  dir?: string;
  /** From `--distribution`. */
  distribution?: string;
  /** From `--ignore-compatibility-errors`. */
  ignoreIncompatible?: string[];
  extensions: Record<string, LockEntry>;
}

const LOCK: Shape = {
  dir: "string",
  distribution: "string",
  ignoreIncompatible: ["string"],
  "extensions!": {
    "*": {
      ...RELEASE_SHAPE,
      version: "string",
      official: "boolean",
      source: "string",
      registry: "string",
      requested: "boolean",
      held: "boolean",
    },
  },
};

/** The lock of a project in which nothing was installed. */
export function emptyLock(): Lock {
  return { version: FORMAT_VERSION, extensions: {} };
}

/** Reads and checks a project's lock, if it has one. */
export function readLock(projectDir: string): Lock {
  const path = `${projectDir}/${LOCK_FILE}`;
  let text: string;
  try {
    text = Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) return emptyLock();
    throw new ConversionError(`cannot read ${path}: ${messageOf(error)}`);
  }
  const lock = parseVersioned<Lock>(text, LOCK, LOCK_FILE);
  for (const [name, entry] of Object.entries(lock.extensions)) {
    checkRelease(name, entry, { in: LOCK_FILE, path: `extensions.${name}` });
    const forms = [entry.official, entry.path, entry.source].filter(Boolean).length;
    if (forms === 1 && (!entry.source || entry.sha256)) continue;
    throw new ConversionError(
      `extensions.${name} must have \`official\`, \`path\`, or \`source\` with \`sha256\``,
      LOCK_FILE,
    );
  }
  return lock;
}
