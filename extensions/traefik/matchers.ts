import { escapePattern, type IngressCondition, type IngressEntry } from "@dekube/h2c";
import { type Expression, type Matcher, matchersIn, parseRule, RuleError } from "./rule_syntax.ts";

/** The fields of an entry that say which requests it takes. */
export type Selection = Pick<IngressEntry, "host" | "path" | "pathType" | "match">;

/** A condition, and the fields of an entry that say the same where there are such. */
type Test = IngressCondition & { as?: Partial<Selection>; within?: string };
/** Holds when all the tests of one of its lists do. */
type Choices = Test[][];

const MAX_CHOICES = 256;
/** A variable in a template of Traefik 2: `{name}` or `{name:pattern}`. */
const VARIABLE = /(?<!\\[pPx])\{[A-Za-z_][\w-]*\s*(?::((?:[^{}]|\{[^{}]*\})+))?\}/g;

/** The matchers of Traefik 3, each with how many values it takes. */
const V3: Record<string, [counts: number[], read: (...args: string[]) => Choices]> = {
  host: [[1], (name) => [host(name)]],
  hostregexp: [[1], (pattern) => [hostPattern(pattern)]],
  path: [[1], (text) => [[{ ...path(`^${escapePattern(rooted(text))}$`), as: { path: text, pathType: "Exact" } }]]],
  pathprefix: [[1], (text) => [rooted(text) === "/" ? [] : [pathStart(escapePattern(text))]]],
  pathregexp: [[1], (pattern) => [[path(pattern)]]],
  method: [[1], (name) => [[{ part: "method", pattern: `^${escapePattern(name.toUpperCase())}$` }]]],
  header: [[2], (name, value) => [[{ header: { name, value } }]]],
  headerregexp: [[2], (name, pattern) => [headerPattern(name, pattern)]],
  query: [[1, 2], (name, value = "") => [parameter(name, value, false)]],
  queryregexp: [[1, 2], (name, pattern = "^$") => [parameter(name, anywhere(pattern), true)]],
  clientip: [[1], (range) => [[{ clients: [range] }]]],
};

/** Those of Traefik 2, which take any number of values, and templates. */
const V2: Record<string, (...args: string[]) => Choices> = {
  host: (...names) => names.map(host),
  hostheader: (...names) => names.map(host),
  hostregexp: (...texts) => texts.map((text) => hostPattern(`^${template(text, "[^.]+")}$`)),
  path: (...texts) => texts.flatMap((text) => pathTemplate(text, "path", "$")),
  pathprefix: (...texts) => texts.flatMap((text) => pathTemplate(text, "pathprefix", "")),
  method: (...names) => names.flatMap((name) => V3.method[1](name)),
  headers: (...args) => [pairs(args).map(([name, value]) => ({ header: { name, value } }))],
  headersregexp: (...args) => [pairs(args).flatMap(([name, pattern]) => headerPattern(name, pattern))],
  query: (...args) => [
    pairs(args.flatMap((arg) => arg.split(/=(.*)/s, 2))).flatMap(([name, value]) =>
      value && !isTemplate(value) ? parameter(name, value, false) : parameter(name, template(value, ".*") || ".*", true)
    ),
  ],
  clientip: (...clients) => [[{ clients }]],
};

/**
 * What a rule matches: a request that any one of the selections takes.
 *
 * @param syntax `v2` or `v3`. Which of them Traefik assumes is in its own settings, so by default the rule's form tells.
 * @throws {RuleError} For a rule that Traefik would refuse.
 */
export function selectionsOf(rule: string, syntax?: string): Selection[] {
  const expression = parseRule(rule);
  const isV2 = syntax === "v2" || (syntax !== "v3" && matchersIn(expression).some(needsV2));
  return choicesOf(expression, isV2).map(selection);
}

function needsV2({ name, args }: Matcher): boolean {
  if (!Object.hasOwn(V2, name)) return false;
  if (!Object.hasOwn(V3, name) || args.some(isTemplate)) return true;
  return name === "query" ? args[0].includes("=") : args.length > 1;
}

function choicesOf(rule: Expression, isV2: boolean): Choices {
  if ("any" in rule) return rule.any.flatMap((part) => choicesOf(part, isV2));
  if ("all" in rule) return product(rule.all.map((part) => choicesOf(part, isV2)));
  if ("not" in rule) {
    return product(choicesOf(rule.not, isV2).map((tests) => tests.map((test) => [{ ...test, not: !test.not }])));
  }
  const { name, args } = rule;
  if (!Object.hasOwn(isV2 ? V2 : V3, name)) {
    throw new RuleError(`has the matcher ${name}, which the syntax ${isV2 ? "v2" : "v3"} does not know`);
  }
  if (isV2) return V2[name](...args);
  const [counts, read] = V3[name];
  if (!counts.includes(args.length)) throw new RuleError(`must give ${name} ${counts.join(" or ")} value(s)`);
  return read(...args);
}

function product(factors: Choices[]): Choices {
  return factors.reduce((so, factor) => {
    if (so.length * factor.length > MAX_CHOICES) throw new RuleError(`has more than ${MAX_CHOICES} alternatives`);
    return so.flatMap((tests) => factor.map((more) => [...tests, ...more]));
  }, [[]]);
}

/** The first host and the first path become the entry's own. */
function selection(tests: Test[]): Selection {
  const asked = tests.filter((test) => !test.not);
  const own = (["host", "path"] as const).map((field) => asked.find((test) => test.as?.[field] !== undefined));
  const exceptHosts = tests.flatMap((test) => test.not && test.as?.host || []);
  const conditions = tests
    .filter((test) => !own.includes(test) && !(test.not && test.as?.host))
    .map(({ as: _as, within: _within, ...condition }) => condition);
  const match = { ...exceptHosts.length > 0 && { exceptHosts }, ...conditions.length > 0 && { conditions } };
  const host = asked.find((test) => test.within)?.within ?? "";
  return { host, path: "/", ...own[0]?.as, ...own[1]?.as, match };
}

function host(given: string): Test[] {
  const name = given.toLowerCase().replace(/\.$/, "");
  if (name === "*") return [];
  return [{ part: "host", pattern: `^${escapePattern(name).replace(/^\\\*/, "[^.]+")}$`, as: { host: name } }];
}

/** A pattern that ends in a domain gives the proxy a name to get a certificate for. */
function hostPattern(pattern: string): Test[] {
  if (/^\^?(\.[*+]|\(\?:\.[*+]\))\$?$/.test(pattern)) return [];
  const [, labels, tail] = /^\^(.*?)((?:(?:^|(?<=^\^)|\\\.)[a-z\d-]+)+)\$$/.exec(pattern) ?? [];
  const domain = tail?.replaceAll("\\", "");
  if (labels === "" && !domain.startsWith(".")) return host(domain);
  const first = labels?.replace(/^\((?:\?:)?([^()]*)\)$/, "$1");
  if (!first || labels.replace(/\([^()]*\)/g, "").includes("|") || labels.endsWith("\\")) {
    return [{ part: "host", pattern }];
  }
  if (first === ".+") return [{ part: "host", pattern, as: { host: `**${domain}` } }];
  if (/^\[(\^\.|a-z(A-Z)?0-9-)\]\+$/.test(first)) return host(`*${domain}`);
  return [{ part: "host", pattern, within: `${/^\[[\w-]+\]\+$/.test(first) ? "*" : "**"}${domain}` }];
}

function path(pattern: string): Test {
  return { part: "path", pattern };
}

/** Unlike an Ingress's, this prefix may end in the middle of an element. */
function pathStart(pattern: string): Test {
  return { ...path(`^${pattern}`), as: { path: pattern, pathType: "Regex" } };
}

function pathTemplate(text: string, matcher: string, end: string): Choices {
  return isTemplate(text) ? [[pathStart(template(rooted(text), "[^/]+") + end)]] : V3[matcher][1](text);
}

function rooted(text: string): string {
  if (!text.startsWith("/")) throw new RuleError("has a path that does not start with /");
  return text;
}

/** A header or parameter that is absent matches no pattern, not even one that would take an empty value. */
function headerPattern(name: string, pattern: string): Test[] {
  return [".+", anywhere(pattern)].map((value) => ({ header: { name, value, regex: true } }));
}

function parameter(name: string, value: string, regex: boolean): Test[] {
  const present: Test = { part: "query", pattern: `(^|&)${escapePattern(name).replace(/\\[[\]]/g, eitherWay)}(=|&|$)` };
  return [...regex || value === "" ? [present] : [], { parameter: { name, value, regex } }];
}

function eitherWay(bracket: string): string {
  return `(${bracket}|%5${bracket === "\\[" ? "[Bb]" : "[Dd]"})`;
}

function anywhere(pattern: string): string {
  return `.*(?:${pattern}).*`;
}

function isTemplate(text: string): boolean {
  return text.search(VARIABLE) >= 0;
}

/** The pattern for a template. `plain` is that of a variable without one of its own. */
function template(text: string, plain: string): string {
  return text.split(VARIABLE).map((part, index) => index % 2 ? `(?:${part?.trim() ?? plain})` : escapePattern(part))
    .join("");
}

function pairs(args: string[]): string[][] {
  if (args.length % 2) throw new RuleError("has a header or parameter without a value");
  return args.flatMap((name, index) => index % 2 ? [] : [[name, args[index + 1]]]);
}
