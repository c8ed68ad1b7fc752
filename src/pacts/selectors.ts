import type { LabelSelector } from "./kubernetes.ts";
import { own } from "./records.ts";

/**
 * Whether labels satisfy a label selector. An empty selector matches everything.
 *
 * @example
 * ```ts
 * import { matchesSelector } from "@dekube/h2c";
 *
 * matchesSelector({ app: "web" }, { matchExpressions: [{ key: "app", operator: "Exists" }] }); // true
 * ```
 */
export function matchesSelector(labels: Record<string, string> | undefined, selector: LabelSelector): boolean {
  for (const key in selector.matchLabels) {
    if (own(labels, key) !== selector.matchLabels[key]) return false;
  }
  return (selector.matchExpressions ?? []).every(({ key, operator, values = [] }) => {
    const value = own(labels, key);
    if (operator === "Exists") return value !== undefined;
    if (operator === "DoesNotExist") return value === undefined;
    const listed = value !== undefined && values.includes(value);
    return operator === "In" ? listed : operator === "NotIn" && !listed;
  });
}

const TERM = /^(!?)\s*([\w./-]+)(?:\s*(==?|!=)\s*([\w.:/-]*)|\s+(in|notin)\s*\(([\w\s,.-]*)\))?$/;

/**
 * Reads a selector as `kubectl --selector` takes it. Gives `undefined` for text that is not one.
 *
 * @example
 * ```ts
 * import { matchesSelector, parseSelector } from "@dekube/h2c";
 *
 * matchesSelector({ app: "web", tier: "front" }, parseSelector("app=web,tier notin (data, cache),!canary")!); // true
 * ```
 */
export function parseSelector(text: string): LabelSelector | undefined {
  const matchExpressions: LabelSelector["matchExpressions"] = [];
  for (const term of text.trim() === "" ? [] : text.split(/,(?![^()]*\))/)) {
    const [, not, key, comparison, value, set, list] = TERM.exec(term.trim()) ?? [];
    if (!key || (not && (comparison || set))) return undefined;
    const values = comparison ? [value] : list?.split(",").map((each) => each.trim());
    const negated = not || comparison === "!=" || set === "notin";
    const operator = values ? negated ? "NotIn" : "In" : negated ? "DoesNotExist" : "Exists";
    matchExpressions.push({ key, operator, values });
  }
  return { matchExpressions };
}
