import type { IngressCondition, IngressEntry, IngressValueMatch } from "./entry.ts";

type ValueTest = IngressValueMatch & { pattern: string };
type Test = IngressCondition<ValueTest>;

/** The tests for an entry's `conditions` and `exceptHosts`. Patterns for the host ignore case. */
export function testsOf({ match: { conditions = [], exceptHosts = [] } = {} }: IngressEntry): Test[] {
  const tests = conditions.map((condition): Test => {
    if ("header" in condition) return { ...condition, header: withPattern(condition.header) };
    if ("parameter" in condition) return { ...condition, parameter: withPattern(condition.parameter) };
    return "part" in condition && condition.part === "host"
      ? { ...condition, pattern: `(?i)${condition.pattern}` }
      : condition;
  });
  // A test for each, since nginx limits the length of a pattern.
  const hosts = exceptHosts.map((host): Test => {
    const name = escapePattern(host).replace(/^\\\*\\\*/, ".+").replace(/^\\\*/, "[^.]+");
    return { not: true, part: "host", pattern: `(?i)^${name}\\.?$` };
  });
  return [...tests, ...hosts];
}

export function withPattern(match: IngressValueMatch): ValueTest {
  return { ...match, pattern: match.regex ? `^(?:${match.value})$` : `^${escapePattern(match.value)}$` };
}

/**
 * A pattern that matches only this text. Control characters, which a decoded path may hold, are spelled out so that it
 * stays on one line.
 *
 * @example
 * ```ts
 * import { escapePattern } from "@dekube/h2c";
 *
 * escapePattern("/v1.0"); // "/v1\\.0"
 * ```
 */
export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")
    .replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
