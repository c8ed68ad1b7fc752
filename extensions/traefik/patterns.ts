import type { IngressRewrite } from "@dekube/h2c";

/** Steps over escapes and character classes, and captures the opening of a capturing group, with its name. */
const GROUP = /\\.|\[(?:\\.|[^\]\\])*\]|(\((?!\?)|\(\?P?<(\w+)>)/g;

/** The same pattern, capturing nothing. */
export function withoutGroups(pattern: string): string {
  return pattern.replace(GROUP, (part, opening) => opening ? "(?:" : part);
}

/**
 * Go replaces only what a pattern matches, so the text around it is captured and put back. There is no result for a
 * pattern with more than seven groups, or a replacement with `$0`.
 */
export function replacing(pattern: string, replacement: string): IngressRewrite | undefined {
  const names = [...pattern.matchAll(GROUP)].filter(([, opening]) => opening).map(([, , name]) => name);
  if (names.length > 7 || /\$\{?0/.test(replacement)) return undefined;
  const shifted = replacement.replace(/\$(?:(\w+)|\{(\w+)\}|\$?)/g, (_, bare, braced) => {
    const name = bare ?? braced;
    if (name === undefined) return "%24";
    // To Go, `$1st` is a group named `1st`, and one that does not exist is empty.
    const number = /^\d+$/.test(name) ? Number(name) : names.indexOf(name) + 1 || Infinity;
    return number > names.length ? "" : `$${number + 1}`;
  });
  const numbered = pattern.replace(GROUP, (part, opening) => opening ? "(" : part);
  return { pattern: `^(.*?)(?:${numbered})(.*)$`, replacement: `$1${shifted}$${names.length + 2}` };
}

/** Whether a pattern could be found twice in one text, where Go would replace both. */
export function mayRepeat(pattern: string): boolean {
  return !/^(\(\?i\))?\^|(\$|\.[*+]\)*)$/.test(pattern);
}
