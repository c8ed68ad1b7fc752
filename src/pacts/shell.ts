/**
 * Text as one word of a POSIX shell, in quotes unless it is plain.
 *
 * @example
 * ```ts
 * import { shellQuote } from "@dekube/h2c";
 *
 * shellQuote("my file"); // "'my file'"
 * ```
 */
export function shellQuote(text: string): string {
  return /^([\w./:@+-]+|-[\w.-]+=[\w=.-]*)$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
