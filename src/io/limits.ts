import { MAX_DEPTH } from "../core/manifests/intake.ts";
import { ConversionError } from "../pacts/diagnostics.ts";

export const MIB = 1024 * 1024;

/** Bounds on input, far above real use. docs/input.md states them. */
export const LIMITS = {
  fileBytes: 64 * MIB,
  totalBytes: 128 * MIB,
  configBytes: 4 * MIB,
  depth: MAX_DEPTH,
  /** Lines, commas, opening brackets and list dashes, which bound the values; and escapes, which cost as much. */
  items: 5_000_000,
  /** The same in one document with anchors, which is parsed twice and then copied. */
  anchoredItems: 1_000_000,
  /** What YAML aliases may add to the whole input. */
  aliasValues: 1_000_000,
  aliasCharacters: 32 * MIB,
} as const;

/** Text this small cannot fill memory however dense it is, so ordinary stacks are spared the count. */
const UNCOUNTED_CHARACTERS = 2 * MIB;

/** What the input has used so far. One is shared by all files, so that many small bombs count as one large one. */
export class Usage {
  aliasValues = 0;
  aliasCharacters = 0;
  #characters = 0;
  #items = 0;

  /** Refuses text so dense that parsing it would fill memory: `[],` takes 3 bytes to write and 60 to hold. */
  admit(text: string, file: string): void {
    this.#characters += text.length;
    if (this.#characters <= UNCOUNTED_CHARACTERS) return;
    this.#items += countItems(text);
    if (this.#items <= LIMITS.items) return;
    const limit = LIMITS.items.toLocaleString("en-US");
    throw new ConversionError(`the input has more than the limit of ${limit} lines and items`, file);
  }
}

/** Refuses a document with anchors that is too large to resolve. */
export function admitAnchored(text: string, place: string): void {
  if (text.length <= LIMITS.anchoredItems || countItems(text) <= LIMITS.anchoredItems) return;
  const limit = LIMITS.anchoredItems.toLocaleString("en-US");
  throw new ConversionError(`a document with anchors has more than the limit of ${limit} lines and items`, place);
}

function countItems(text: string): number {
  let count = 0;
  for (const sign of ["\n", ",", "[", "{", "- ", "? ", "\\", "''"]) {
    for (let at = text.indexOf(sign); at >= 0 && count <= LIMITS.items; at = text.indexOf(sign, at + 1)) count++;
  }
  return count;
}

/** The error for input that is over one of the limits on size. */
export function tooLarge(place: string, limit: number): ConversionError {
  return new ConversionError(`is larger than the limit of ${limit / MIB} MiB`, place);
}

/** The error for input that is over the limit on nesting. */
export function tooDeep(place: string): ConversionError {
  return new ConversionError(`nested more than ${LIMITS.depth} levels deep`, place);
}
