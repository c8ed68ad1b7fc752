// What registry.json and dekube.lock have in common.

import { ConversionError } from "../pacts/diagnostics.ts";
import { isRecord } from "../pacts/records.ts";
import { conform, type Shape } from "../pacts/shape.ts";
import { parsePermissions } from "./permissions.ts";
import type { Release } from "./registry_format.ts";
import { EXTENSION_NAME, parseRequirement } from "./requirement.ts";

/** The version of both formats. */
export const FORMAT_VERSION = 1;

const OUTLINE = `{"version": ${FORMAT_VERSION}, "extensions": {"NAME": {…}}}`;

/** The fields that a registry's release and a lock's entry share. */
export const RELEASE_SHAPE = {
  path: "string",
  sha256: "string",
  files: { "*": "string" },
  depends: ["string"],
  incompatible: ["string"],
} as const;

/** Parses a JSON file of ours and checks its version and shape. */
export function parseVersioned<T>(text: string, shape: Shape, place: string): T {
  let content: unknown;
  try {
    content = JSON.parse(text, refuseOddValues);
  } catch (error) {
    throw new ConversionError(error instanceof ConversionError ? error.message : "it is not valid JSON", place);
  }
  if (!isRecord(content) || !(content.extensions || content.distributions || content.version)) {
    throw new ConversionError(`it must have the form ${OUTLINE}`, place);
  }
  // Later formats will have to state their version, so a file that does not is of the first.
  const version = content.version ??= 1;
  if (typeof version !== "number") {
    throw new ConversionError(`"version" at the top is that of the format; write "version": ${FORMAT_VERSION}`, place);
  }
  if (version !== FORMAT_VERSION) {
    const problem = `its format has version ${version}, and this h2c reads ${FORMAT_VERSION}; upgrade h2c`;
    throw new ConversionError(problem, place);
  }
  if (Array.isArray(content.extensions)) {
    throw new ConversionError(`extensions must be a mapping by name: ${OUTLINE}`, place);
  }
  return conform<T>(content, shape, { in: place });
}

/** `conform` lets null pass, and text from these files is printed on the user's terminal. */
function refuseOddValues(key: string, value: unknown): unknown {
  if (value === null) throw new ConversionError(`${JSON.stringify(key)} is null; leave it out instead`);
  if (/[\p{Cc}\p{Bidi_Control}]/u.test(typeof value === "string" ? key + value : key)) {
    throw new ConversionError(`${JSON.stringify(key)} holds a control character`);
  }
  return value;
}

/** Checks what a shape cannot say about an entry, and brings its permissions into one form. */
export function checkRelease(name: string, release: Release, where: { in: string; path: string }): void {
  const fail = (problem: string) => new ConversionError(`${where.path}${problem}`, where.in);
  if (!EXTENSION_NAME.test(name)) throw fail(': a name holds only letters, digits, "-", "_" and "."');
  for (const pin of [release.sha256, ...Object.values(release.files ?? {})]) {
    if (pin !== undefined && !/^[0-9a-f]{64}$/.test(pin)) throw fail(": a pin must be 64 lower-case hex digits");
  }
  for (const text of release.depends ?? []) parseRequirement(text, `${where.in}: ${where.path}.depends`);
  if (release.permissions === undefined) return;
  release.permissions = parsePermissions(release.permissions, { ...where, path: `${where.path}.permissions` });
}
