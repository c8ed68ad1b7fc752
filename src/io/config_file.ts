import { parseConfig } from "../core/config/parse.ts";
import { type Config, defaultConfig } from "../pacts/config.ts";
import { ConversionError, type Diagnostic } from "../pacts/diagnostics.ts";
import { decodeText } from "./decode.ts";
import { LIMITS, tooLarge } from "./limits.ts";
import { join } from "./path.ts";
import { cannotRead, tryStat } from "./read_bytes.ts";
import { readDocuments } from "./yaml/mod.ts";

/** The configuration's file names, the one that wins first. */
export const CONFIG_NAMES = ["dekube.yaml", "helmfile2compose.yaml"];

/** A project's configuration. Without a `path` there is no file yet, and this is the first run. */
export type ProjectConfig = { config: Config; diagnostics: Diagnostic[]; path?: string };

/** Reads the configuration in an output folder, which need not exist. */
export function readConfig(dir: string): ProjectConfig {
  const [path, ...others] = CONFIG_NAMES.map((name) => join(dir, name)).filter(isPresent);
  const misnamed = join(dir, "dekube.yml");
  const unread = [...others, ...tryStat(misnamed) ? [misnamed] : []].map((file): Diagnostic => ({
    severity: "warning",
    code: "config-not-read",
    object: file,
    message: `is not read; ${path ?? "dekube.yaml"} is`,
    remedy: "Move what you need from it to dekube.yaml, and remove it.",
  }));
  if (path === undefined) return { config: defaultConfig(), diagnostics: unread };

  const text = decodeText(readFile(path), path);
  const documents = readDocuments(text, path, { checkDepth: true });
  if (documents.length > 1) {
    throw new ConversionError("a second document starts here; remove the --- above it", `${path}:${documents[1].line}`);
  }
  const value = documents[0]?.value;
  const { config, diagnostics } = parseConfig(value, {
    file: path,
    spelled: isAllText(value) ? value : spelled(text, path),
  });
  return { config, diagnostics: [...unread, ...repeatedKeys(text, path), ...diagnostics], path };
}

/** A broken link counts: to take it for a first run would convert without the user's settings. */
function isPresent(path: string): boolean {
  try {
    Deno.lstatSync(path);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw cannotRead(error, path);
  }
}

function readFile(path: string): Uint8Array {
  try {
    const { isFile, size } = Deno.statSync(path);
    if (!isFile) throw new ConversionError("is not a file", path);
    if (size > LIMITS.configBytes) throw tooLarge(path, LIMITS.configBytes);
    return Deno.readFileSync(path);
  } catch (error) {
    throw cannotRead(error, path);
  }
}

function isAllText(value: unknown): boolean {
  return typeof value === "object" ? Object.values(value ?? {}).every(isAllText) : typeof value === "string";
}

function spelled(text: string, path: string): unknown {
  try {
    return readDocuments(text, path, { asText: true })[0]?.value;
  } catch {
    // Explicit tags such as !!int cannot be read as text. Numbers then get their usual spelling.
    return undefined;
  }
}

/** Pasting a second `overrides:` at the end of the file silently drops the first. */
function repeatedKeys(text: string, path: string): Diagnostic[] {
  const filled = new Set<string>();
  const repeated = new Set<string>();
  for (const [, key, rest] of text.matchAll(/^(\w+):(.*)/gm)) {
    if (filled.has(key)) repeated.add(key);
    if (!/^\s*(\[\]|\{\})/.test(rest)) filled.add(key);
  }
  return [...repeated].map((key) => ({
    severity: "warning",
    code: "repeated-key",
    object: path,
    message: `${key} is there more than once, and only the last counts`,
    remedy: "Join them into one.",
  }));
}
