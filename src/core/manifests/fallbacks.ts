import type { Diagnostic } from "../../pacts/diagnostics.ts";

/** Makes one warning of all the references that were followed into another namespace: they mostly have one cause. */
export function foldFallbacks(diagnostics: Diagnostic[]): Diagnostic[] {
  const fallbacks = diagnostics.filter(({ code }) => code === "namespace-fallback");
  if (fallbacks.length < 2) return diagnostics;
  const cases = [...Map.groupBy(fallbacks, ({ message }) => message)].map(([message, [{ object }, ...others]]) =>
    object === undefined ? message : `${object}${others.length > 0 ? ` and ${others.length} more` : ""}: ${message}`
  );
  const folded: Diagnostic = {
    severity: "warning",
    code: "namespace-fallback",
    message: `${fallbacks.length} references lead into another namespace. ${cases.join(". ")}`,
    remedy: [...new Set(fallbacks.flatMap(({ remedy }) => remedy ?? []))].join(" "),
  };
  return diagnostics.flatMap((each) => each === fallbacks[0] ? folded : each.code === folded.code ? [] : each);
}
