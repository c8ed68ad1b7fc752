/** One call in a rule, such as ``Host(`shop.test`)``. Its name is in lower case. */
export type Matcher = { name: string; args: string[] };

/** A rule as it is written. */
export type Expression = Matcher | { not: Expression } | { all: Expression[] } | { any: Expression[] };

/** A fault in a rule, in words that follow the name of its field. */
export class RuleError extends Error {}

const TOKEN = /&&|\|\||[A-Za-z]+|`[^`]*`|"(?:\\.|[^"\\\n])*"|\S/g;
const MAX_DEPTH = 100;

/** Reads a rule, which is an expression in Go's syntax: `!` binds tightest, then `&&`, then `||`. */
export function parseRule(rule: string): Expression {
  const tokens = [...rule.matchAll(TOKEN)];
  let at = 0;

  const fault = (wanted: string) =>
    new RuleError(`needs ${wanted} ${tokens[at] ? `at character ${tokens[at].index + 1}` : "at its end"}`);
  const skip = (token: string) => tokens[at]?.[0] === token && ++at > 0;
  const take = (form: RegExp, wanted: string) => {
    if (!form.test(tokens[at]?.[0] ?? "")) throw fault(wanted);
    return tokens[at++][0];
  };
  const joined = (operator: string, part: () => Expression) => {
    const parts = [part()];
    while (skip(operator)) parts.push(part());
    return parts;
  };

  const expression = (depth: number): Expression => ({
    any: joined("||", () => ({ all: joined("&&", () => operand(depth)) })),
  });
  const operand = (depth: number): Expression => {
    if (depth > MAX_DEPTH) throw new RuleError(`is nested more than ${MAX_DEPTH} deep`);
    if (skip("!")) return { not: operand(depth + 1) };
    const found = skip("(") ? expression(depth + 1) : matcher();
    take(/^\)$/, '")"');
    return found;
  };
  const matcher = (): Matcher => {
    const name = take(/^[A-Za-z]+$/, "a matcher").toLowerCase();
    take(/^\($/, '"("');
    const args = [];
    do args.push(unquote(take(/^[`"].+.$/s, "a value in backticks"))); while (skip(",") && tokens[at]?.[0] !== ")");
    return { name, args };
  };

  const whole = expression(0);
  if (at < tokens.length) throw fault('"&&" or "||"');
  return whole;
}

function unquote(token: string): string {
  if (token.startsWith("`")) return token.slice(1, -1);
  try {
    return JSON.parse(token);
  } catch {
    throw new RuleError("has an unknown escape between double quotes: put the value in backticks");
  }
}

/** All the matchers of a rule. */
export function matchersIn(rule: Expression): Matcher[] {
  if ("name" in rule) return [rule];
  return ("not" in rule ? [rule.not] : "all" in rule ? rule.all : rule.any).flatMap(matchersIn);
}
