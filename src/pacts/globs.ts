/**
 * A test for the patterns of `dekube.yaml`: `*`, `?`, `[seq]` and `[!seq]`, case-sensitive, against the whole name.
 *
 * @example
 * ```ts
 * import { compileGlobs } from "@dekube/h2c";
 *
 * compileGlobs(["db-*"])("db-main"); // true
 * ```
 */
export function compileGlobs(patterns: readonly string[]): (name: string) => boolean {
  const plain = new Set(patterns);
  const globs = patterns.filter((pattern) => /[*?[]/.test(pattern)).map(tokenize);
  return (name) => plain.has(name) || globs.some((tokens) => matches(tokens, name));
}

/** `"*"` is any run of characters; a function tests one character. */
type Token = "*" | ((character: string) => boolean);

function tokenize(pattern: string): Token[] {
  return Array.from(pattern.matchAll(/\[(!?)(\]?[^\]]*)\]|[^]/g), ([text, negated, members]): Token => {
    if (members) return (character) => inClass(members, character) !== (negated === "!");
    return text === "*" ? "*" : (character) => text === "?" || character === text;
  });
}

function inClass(members: string, character: string): boolean {
  return Array.from(members.matchAll(/([^])(?:-([^]))?/g))
    .some(([, low, high = low]) => character >= low && character <= high);
}

/** Goes back only to the last star, so that many stars cannot make it slow, as they can a regular expression. */
function matches(tokens: Token[], name: string): boolean {
  let [at, position, star, resume] = [0, 0, -1, 0];
  while (position < name.length) {
    const token = tokens[at];
    if (token === "*") [star, resume] = [at++, position];
    else if (token?.(name[position])) [at, position] = [at + 1, position + 1];
    else if (star >= 0) [at, position] = [star + 1, ++resume];
    else return false;
  }
  return tokens.slice(at).every((token) => token === "*");
}
