import { conform, ConversionError, type Manifest, type Shape } from "@dekube/h2c";
import { isAtLeast } from "./common_spec.ts";
import type { PrometheusSpec } from "./prometheus_spec.ts";

interface Rule {
  record?: string;
  alert?: string;
  expr: unknown;
  for?: string;
  keep_firing_for?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
}

interface Group {
  name: string;
  interval?: string;
  limit?: number;
  query_offset?: string;
  labels?: Record<string, string>;
  rules?: Rule[];
}

const TEXTS: Shape = { "*": "string" };
const RULE: Shape = {
  record: "string",
  alert: "string",
  "expr!": "any",
  for: "string",
  keep_firing_for: "string",
  labels: TEXTS,
  annotations: TEXTS,
};
const SPEC: Shape = {
  groups: [
    { "name!": "string", interval: "string", limit: "integer", query_offset: "string", labels: TEXTS, rules: [RULE] },
  ],
};

/** A PrometheusRule as the content of a rule file. Prometheus refuses fields that it does not know. */
export function ruleFile(manifest: Manifest, prometheus: PrometheusSpec): object {
  const { groups = [] } = conform<{ groups?: Group[] }>(manifest.spec ?? {}, SPEC, { in: manifest, path: "spec" });
  if (new Set(groups.map(({ name }) => name)).size < groups.length) {
    throw new ConversionError("spec.groups has two groups of one name", manifest);
  }
  return {
    groups: groups.map((group, index) => ({
      name: group.name,
      interval: group.interval || undefined,
      limit: group.limit,
      query_offset: isAtLeast(prometheus, 2, 53) ? group.query_offset : undefined,
      rules: (group.rules ?? []).map((rule, position) => {
        checkRule(rule, `spec.groups[${index}].rules[${position}]`, manifest);
        return {
          record: rule.record || undefined,
          alert: rule.alert || undefined,
          expr: String(rule.expr),
          for: rule.for || undefined,
          keep_firing_for: isAtLeast(prometheus, 2, 42) ? rule.keep_firing_for : undefined,
          // Only Prometheus 3 knows a group's labels.
          labels: group.labels || rule.labels ? { ...group.labels, ...rule.labels } : undefined,
          annotations: rule.annotations,
        };
      }),
    })),
  };
}

function checkRule({ record, alert, expr }: Rule, path: string, manifest: Manifest): void {
  if (!record === !alert) throw new ConversionError(`${path} must have either record or alert`, manifest);
  if (typeof expr !== "string" && typeof expr !== "number") {
    throw new ConversionError(`${path}.expr must be a string or a number`, manifest);
  }
}
