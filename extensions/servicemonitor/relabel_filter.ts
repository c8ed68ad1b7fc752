import { type Labels, META, POD_IP } from "./meta_labels.ts";

/** An entry of a job's `relabel_configs`. */
export interface RelabelConfig {
  action?: string;
  source_labels?: string[];
  separator?: string;
  regex?: string;
  target_label?: string;
  replacement?: string;
}

/** Expressions that mean the same here as to Prometheus, and that take no time: only `.` is ever repeated. */
const SIMPLE_REGEX = /^(?:[\w;:/|() -]|\\\.|\.[*+]?){0,200}$/;
const MAX_REPEATS = 3;

/**
 * Returns a test that fails the targets which a job's `keep` and `drop` rules are certain to drop. Prometheus still
 * applies all rules; this only spares the file those targets, and their pods an address.
 */
export function survives(rules: RelabelConfig[]): (labels: Labels) => boolean {
  const end = rules.findIndex(mayChangeMeta);
  const tests = rules.slice(0, end < 0 ? undefined : end).flatMap((rule) => {
    const { source_labels: sources = [], separator = ";", regex = "(.*)" } = rule;
    const action = rule.action?.toLowerCase();
    const isKnown = sources.every((label) => label.startsWith(META) && label !== POD_IP);
    const pattern = (action === "keep" || action === "drop") && isKnown ? compile(regex) : undefined;
    if (!pattern) return [];
    return (labels: Labels) => {
      const value = sources.map((label) => labels[label] ?? "").join(separator);
      // Whether `.` takes a line break depends on Prometheus's version.
      return /[\n\r\u2028\u2029]/.test(value) || pattern.test(value) === (action === "keep");
    };
  });
  return (labels) => tests.every((test) => test(labels));
}

function mayChangeMeta({ action = "", target_label: target = "", replacement = "" }: RelabelConfig): boolean {
  if (/^label(drop|keep)$/i.test(action)) return true;
  return /^labelmap$/i.test(action) ? replacement.startsWith("__meta") : /^__meta|\$/.test(target);
}

function compile(regex: string): RegExp | undefined {
  if (!SIMPLE_REGEX.test(regex) || regex.split(/[*+]/).length > MAX_REPEATS + 1) return undefined;
  try {
    return new RegExp(`^(?:${regex})$`, "u");
  } catch {
    return undefined;
  }
}
