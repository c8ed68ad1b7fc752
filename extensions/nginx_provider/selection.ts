import type { IngressRoute } from "@dekube/h2c";
import type { AddressLists } from "./guard.ts";
import { headerVariable, quote } from "./syntax.ts";

type Conditions = IngressRoute["when"];

/** A test of a variable against a pattern, after the lines that give the variable its value. */
type Test = { variable: string; pattern: string; before?: string[]; not?: boolean };

const PARTS = { host: "$host", path: "$path", method: "$request_method", query: "$args" };

/** The lines that send a request on to `location` when it satisfies the conditions. */
export function selection(when: Conditions, location: string, lists: AddressLists): string[] {
  const go = `rewrite ^ ${location} last;`;
  const tests = testsOf(when, lists);
  if (tests.length === 0) return [go];
  const [{ variable, pattern, before = [], not }] = tests;
  if (tests.length === 1) return [...before, `if (${variable} ${not ? "!~" : "~"} ${quote(pattern)}) { ${go} }`];
  // nginx has no "and".
  const vetoes = tests.flatMap(({ variable, pattern, before = [], not }) => [
    ...before,
    `if (${variable} ${not ? "~" : "!~"} ${quote(pattern)}) { set $matches 0; }`,
  ]);
  return ["set $matches 1;", ...vetoes, `if ($matches) { ${go} }`];
}

/** Whether every request satisfies the conditions. */
export function isUnconditional(when: Conditions, lists: AddressLists): boolean {
  return testsOf(when, lists).length === 0;
}

/** A chance in hundredths of a percent, which is as fine as `split_clients` goes. */
export function basisPoints(chance: number): number {
  return Math.min(Math.max(Math.round(chance * 10_000), 1), 9999);
}

function testsOf(
  { path, scheme, method, headers, query, tests: more, chance }: Conditions,
  lists: AddressLists,
): Test[] {
  const tests: Test[] = [];
  if (path) tests.push({ variable: "$path", pattern: path });
  if (scheme) tests.push({ variable: "$scheme", pattern: `^${scheme}$` });
  if (method) tests.push({ variable: "$request_method", pattern: `^${method}$` });
  for (
    const test of [...headers.map((header) => ({ header })), ...query.map((parameter) => ({ parameter })), ...more]
  ) {
    tests.push({ ...testOf(test, lists), not: "not" in test && test.not });
  }
  if (chance !== undefined) tests.push({ variable: `$chance_${basisPoints(chance)}`, pattern: "1" });
  return tests;
}

function testOf(test: Conditions["tests"][number], lists: AddressLists): Test {
  if ("part" in test) return { variable: PARTS[test.part], pattern: test.pattern };
  if ("clients" in test) return { variable: lists.variable(test.clients), pattern: "1" };
  if ("header" in test) return { variable: headerVariable(test.header.name), pattern: test.header.pattern };
  const { name, value, regex, pattern } = test.parameter;
  // `$arg_name` ignores case, and cannot spell every name.
  const find = `if ($args ~ ${quote(`(?:^|&)${asSent(name)}=(?<found>[^&]*)`)}) { set $value $found; }`;
  return { variable: "$value", pattern: regex ? pattern : `^${asSent(value)}$`, before: ['set $value "";', find] };
}

/** nginx does not decode the query, so this is a pattern for text whether the client encoded it or not. */
function asSent(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) => {
    const character = String.fromCharCode(byte);
    const hex = byte.toString(16).padStart(2, "0");
    if (/[\w-]/.test(character)) return character;
    const plain = character === " " ? "|\\+" : "+%".includes(character) ? "" : `|\\x${hex}`;
    return `(?:(?i)%${hex}${plain})`;
  }).join("");
}
