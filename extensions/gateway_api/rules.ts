import { type ConvertContext, describe, type IngressEntry, type Manifest, refuseRoute } from "@dekube/h2c";
import { type Backends, INVALID } from "./backends.ts";
import { withFilter } from "./filters.ts";
import { conditionsOf } from "./matches.ts";
import type { Policies } from "./policies.ts";
import { keyOf, type Rule } from "./spec.ts";

/** What a rule's entries depend on besides the route. */
export type Surroundings = { backends: Backends; policies: Policies; ctx: ConvertContext };

/** One entry for each match and backend. All have a share, so that of two rules for one match the first takes it all. */
export function ruleEntries(rule: Rule, route: Manifest, { backends, policies, ctx }: Surroundings): IngressEntry[] {
  reportRule(rule, route, ctx);
  const weighted = (rule.backendRefs ?? []).filter(({ weight }) => weight !== 0);
  const total = weighted.reduce((sum, { weight = 1 }) => sum + weight, 0);
  const redirects = rule.filters?.some(({ type }) => type === "RequestRedirect");
  const targets = redirects || weighted.length === 0
    ? [{ fields: { ...redirects ? { upstream: "" } : INVALID, share: 1 }, filters: [], refusals: [] }]
    : weighted.map((reference) => ({
      fields: { ...backends.target(reference, route), share: (reference.weight ?? 1) / total },
      filters: reference.filters ?? [],
      refusals: policies.restricting(keyOf(route, { kind: "Service", ...reference })),
    }));
  const common = [...policies.restricting(keyOf(route), rule.name ?? ""), ...pluginsOf(route)];
  return (rule.matches?.length ? rule.matches : [{}]).flatMap((match) =>
    targets.map(({ fields, filters, refusals }) => {
      const entry: IngressEntry = {
        host: "",
        scheme: "http",
        ...conditionsOf(match, route),
        ...fields,
        source: describe(route),
      };
      for (const reason of [...common, ...refusals]) refuseRoute(entry, { reason }, ctx);
      return [...rule.filters ?? [], ...filters].reduce((so, filter) => withFilter(so, filter, route, ctx), entry);
    })
  );
}

/** Kong attaches its plugins, authentication among them, with an annotation. */
function pluginsOf({ metadata }: Manifest): string[] {
  const key = "konghq.com/plugins";
  return metadata.annotations?.[key] ? [`${key} cannot be applied, and may keep clients out`] : [];
}

function reportRule(rule: Rule, route: Manifest, ctx: ConvertContext): void {
  for (const field of ["timeouts", "retry", "sessionPersistence"].filter((field) => field in rule)) {
    ctx.warn({
      code: "field-dropped",
      object: route,
      message: `a rule's \`${field}\` has no effect`,
      remedy: "If the application relies on it, have its clients do the same.",
    });
  }
}
