import { type ConvertContext, type LabelSelector, type Manifest, matchesSelector } from "@dekube/h2c";
import { API_GROUP } from "./common_spec.ts";
import { type Monitor, readMonitor } from "./monitor_spec.ts";
import type { Prometheus } from "./prometheus_spec.ts";

/** The objects that one Prometheus takes its configuration from. */
export interface Selection {
  monitors: Monitor[];
  scrapeConfigs: Manifest[];
  rules: Manifest[];
}

const NAMES_SHOWN = 5;

/** Applies a Prometheus object's selectors. An absent selector takes nothing, and an empty one everything. */
export function select({ manifest, spec }: Prometheus, ctx: ConvertContext): Selection {
  const namespaces = new Map(ctx.manifestsOf("Namespace", "").map(({ metadata }) => [metadata.name, metadata.labels]));
  const inScope = (namespace: string | undefined, selector: LabelSelector | undefined) => {
    if (namespace === undefined) return true;
    if (!selector) return namespace === (manifest.metadata.namespace ?? namespace);
    return matchesSelector({ ...namespaces.get(namespace), "kubernetes.io/metadata.name": namespace }, selector);
  };
  const pick = (kind: string, selector?: LabelSelector, namespaceSelector?: LabelSelector) =>
    ctx.manifestsOf(kind, API_GROUP).filter(({ metadata: { labels, namespace } }) =>
      selector && matchesSelector(labels, selector) && inScope(namespace, namespaceSelector)
    );
  const monitors = [
    ...pick("ServiceMonitor", spec.serviceMonitorSelector, spec.serviceMonitorNamespaceSelector),
    ...pick("PodMonitor", spec.podMonitorSelector, spec.podMonitorNamespaceSelector),
  ];
  return {
    monitors: monitors.map((monitor) => readMonitor(monitor, spec.ignoreNamespaceSelectors)),
    scrapeConfigs: pick("ScrapeConfig", spec.scrapeConfigSelector, spec.scrapeConfigNamespaceSelector),
    rules: pick("PrometheusRule", spec.ruleSelector, spec.ruleNamespaceSelector),
  };
}

/** One warning for the monitors and rules that no Prometheus selects. */
export function reportUnselected(selections: Selection[], ctx: ConvertContext): void {
  const used = new Set(
    selections.flatMap(({ monitors, scrapeConfigs, rules }) => [
      ...monitors.map((m) => m.manifest),
      ...scrapeConfigs,
      ...rules,
    ]),
  );
  const left = ["ServiceMonitor", "PodMonitor", "ScrapeConfig", "PrometheusRule"]
    .flatMap((kind) => ctx.manifestsOf(kind, API_GROUP)).filter((manifest) => !used.has(manifest));
  if (left.length === 0) return;
  ctx.warn({
    code: "monitor-unused",
    message: `no Prometheus selects these monitors and rules: ${listNames(left)}`,
    remedy: "Give them the labels and namespace that the selectors of the Prometheus object ask for.",
  });
}

/** The first few names of these objects, and how many more there are. */
export function listNames(objects: Manifest[]): string {
  const names = objects.slice(0, NAMES_SHOWN).map(({ metadata }) => metadata.name).join(", ");
  return objects.length > NAMES_SHOWN ? `${names} and ${objects.length - NAMES_SHOWN} more` : names;
}
