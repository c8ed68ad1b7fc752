// YAML as Prometheus reads it. The field decides a scalar's type there: `regex: 1.10` is text, and must not become 1.1.

import { parse } from "@std/yaml/parse";
import { stringify } from "@std/yaml/stringify";

export type Mapping = Record<string, unknown>;

/** Aliases can make a short text stand for more values than memory holds. */
const MAX_VALUES = 1_000_000;

/** A document with each scalar as the text that was written: `null` if it is empty, `undefined` if it is not YAML. */
export function readUntyped(text: string): unknown {
  try {
    const [texts, typed] = (["failsafe", "core"] as const).map((schema) => parse(text, { schema }));
    return tidy(texts, typed, { left: MAX_VALUES });
  } catch {
    // The parser's message may quote a Secret.
    return undefined;
  }
}

/** Writes text without quotes where YAML allows, so that Prometheus gives it the type that it had. */
export function writeUntyped(document: object): string {
  // Only null has no field to decide it. A zero byte makes the writer quote such text, and is then taken out.
  const json = JSON.stringify(document, (_, value) => {
    if (typeof value === "object" || value === undefined) return value ?? undefined;
    return /^(~|null)$/i.test(value) ? `${value}\0` : String(value);
  });
  return stringify(JSON.parse(json), { schema: "failsafe", compatMode: false, lineWidth: -1, skipInvalid: true })
    .replace(/"(~|null)\\0"$/gim, '"$1"');
}

export function isMapping(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Does what the untyped reading leaves undone: merges `<<`, drops what is unset, and gives each alias a copy. */
function tidy(value: unknown, typed: unknown, budget: { left: number }): unknown {
  if (budget.left-- < 0) throw new RangeError("too many values");
  if (typed === null || typed === undefined) return null;
  if (Array.isArray(value)) return value.map((item, index) => tidy(item, (typed as unknown[])[index], budget));
  if (!isMapping(value)) return value;
  const entries = Object.entries(value).map(([key, inner]) => [key, tidy(inner, (typed as Mapping)[key], budget)]);
  const { "<<": merged = [], ...own } = Object.fromEntries(entries.filter(([, inner]) => inner !== null));
  return Object.assign({}, ...[merged].flat().reverse().filter(isMapping), own);
}
