import { Rejection } from "./client.ts";
import type { Relabeling } from "./monitor_spec.ts";
import type { RelabelConfig } from "./relabel_filter.ts";

const DURATION = /^(?=.)(?:(\d+)y)?(?:(\d+)w)?(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?(?:(\d+)ms)?$/;
const UNIT_SECONDS = [365 * 86400, 7 * 86400, 86400, 3600, 60, 1, 0.001];
const WRITING_ACTIONS = ["replace", "hashmod", "lowercase", "uppercase", "keepequal", "dropequal"];
const OTHER_ACTIONS = ["keep", "drop", "labelmap", "labeldrop", "labelkeep"];

/** The length of a duration such as `1m30s`. */
export function seconds(duration: string, field: string): number {
  const parts = duration === "0" ? [] : DURATION.exec(duration)?.slice(1);
  if (!parts) throw new Rejection(`${field} is not a duration such as 30s`);
  return parts.reduce((sum, count, index) => sum + Number(count ?? 0) * UNIT_SECONDS[index], 0);
}

/** A scheme in the letter case that Prometheus wants. */
export function schemeOf(scheme: string | undefined): string | undefined {
  if (scheme && !/^https?$/i.test(scheme)) throw new Rejection("scheme is neither http nor https");
  return scheme?.toLowerCase() || undefined;
}

/** Relabelings as Prometheus spells them. */
export function relabelConfigs(relabelings: Relabeling[] = []): RelabelConfig[] | undefined {
  if (relabelings.length === 0) return undefined;
  return relabelings.map(({ sourceLabels, separator, targetLabel, regex, modulus, replacement, action: given }) => {
    const action = given?.toLowerCase() || "replace";
    const writes = WRITING_ACTIONS.includes(action);
    if (!writes && !OTHER_ACTIONS.includes(action)) {
      throw new Rejection(`a relabeling has the unknown action ${action}`);
    }
    if (writes && !targetLabel) throw new Rejection(`a relabeling with the action ${action} has no targetLabel`);
    if (action === "hashmod" && !modulus) throw new Rejection("a relabeling with the action hashmod has no modulus");
    return {
      action,
      source_labels: sourceLabels?.length ? sourceLabels : undefined,
      separator,
      regex: regex || undefined,
      modulus: modulus || undefined,
      target_label: targetLabel || undefined,
      replacement,
    };
  });
}
