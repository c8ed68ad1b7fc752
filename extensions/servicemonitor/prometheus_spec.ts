import { conform, type KeySelector, type LabelSelector, type Manifest, type Shape } from "@dekube/h2c";
import { COMMON, type CommonSpec } from "./common_spec.ts";
import {
  CLIENT,
  type ClientSpec,
  KEY,
  LIMITS,
  type Limits,
  type Relabeling,
  RELABELINGS,
  SELECTOR,
} from "./monitor_spec.ts";

/** An entry of `alerting.alertmanagers`. */
export interface AlertingSpec extends ClientSpec {
  name: string;
  namespace?: string;
  port: number | string;
  scheme?: string;
  pathPrefix?: string;
  timeout?: string;
  apiVersion?: string;
  relabelings?: Relabeling[];
  alertRelabelings?: Relabeling[];
}

export interface RemoteWriteSpec extends ClientSpec {
  url: string;
  name?: string;
  remoteTimeout?: string;
  headers?: Record<string, string>;
  writeRelabelConfigs?: Relabeling[];
}

/** The fields of a Prometheus object that are converted. */
export interface PrometheusSpec extends CommonSpec, Limits {
  retentionSize?: string;
  reloadStrategy?: string;
  walCompression?: boolean;
  enableAdminAPI?: boolean;
  enableRemoteWriteReceiver?: boolean;
  enableOTLPReceiver?: boolean;
  web?: { pageTitle?: string; maxConnections?: number };
  query?: { lookbackDelta?: string; maxConcurrency?: number; maxSamples?: number; timeout?: string };
  rules?: { alert?: { forOutageTolerance?: string; forGracePeriod?: string; resendDelay?: string } };
  scrapeInterval?: string;
  scrapeTimeout?: string;
  evaluationInterval?: string;
  externalLabels?: Record<string, string>;
  prometheusExternalLabelName?: string;
  replicaExternalLabelName?: string;
  overrideHonorLabels?: boolean;
  overrideHonorTimestamps?: boolean;
  ignoreNamespaceSelectors?: boolean;
  tsdb?: { outOfOrderTimeWindow?: string };
  exemplars?: { maxSize?: number };
  additionalScrapeConfigs?: KeySelector;
  additionalAlertManagerConfigs?: KeySelector;
  additionalAlertRelabelConfigs?: KeySelector;
  alerting?: { alertmanagers?: AlertingSpec[] };
  remoteWrite?: RemoteWriteSpec[];
  serviceMonitorSelector?: LabelSelector;
  serviceMonitorNamespaceSelector?: LabelSelector;
  podMonitorSelector?: LabelSelector;
  podMonitorNamespaceSelector?: LabelSelector;
  scrapeConfigSelector?: LabelSelector;
  scrapeConfigNamespaceSelector?: LabelSelector;
  ruleSelector?: LabelSelector;
  ruleNamespaceSelector?: LabelSelector;
}

/** A Prometheus object with its checked `spec`. */
export interface Prometheus {
  manifest: Manifest;
  spec: PrometheusSpec;
}

export const ALERTING: Record<string, Shape> = {
  ...CLIENT,
  "name!": "string",
  "port!": "portOrName",
  namespace: "string",
  scheme: "string",
  pathPrefix: "string",
  timeout: "string",
  apiVersion: "string",
  relabelings: RELABELINGS,
  alertRelabelings: RELABELINGS,
};

export const REMOTE_WRITE: Record<string, Shape> = {
  ...CLIENT,
  "url!": "string",
  name: "string",
  remoteTimeout: "string",
  headers: { "*": "string" },
  writeRelabelConfigs: RELABELINGS,
};

export const PROMETHEUS: Record<string, Shape> = {
  ...COMMON,
  ...LIMITS,
  shards: "integer",
  retentionSize: "string",
  reloadStrategy: "string",
  walCompression: "boolean",
  enableAdminAPI: "boolean",
  enableRemoteWriteReceiver: "boolean",
  enableOTLPReceiver: "boolean",
  web: { pageTitle: "string", maxConnections: "integer" },
  query: { lookbackDelta: "string", maxConcurrency: "integer", maxSamples: "integer", timeout: "string" },
  rules: { alert: { forOutageTolerance: "string", forGracePeriod: "string", resendDelay: "string" } },
  scrapeInterval: "string",
  scrapeTimeout: "string",
  evaluationInterval: "string",
  externalLabels: { "*": "string" },
  prometheusExternalLabelName: "string",
  replicaExternalLabelName: "string",
  overrideHonorLabels: "boolean",
  overrideHonorTimestamps: "boolean",
  ignoreNamespaceSelectors: "boolean",
  tsdb: { outOfOrderTimeWindow: "string" },
  exemplars: { maxSize: "integer" },
  additionalScrapeConfigs: KEY,
  additionalAlertManagerConfigs: KEY,
  additionalAlertRelabelConfigs: KEY,
  alerting: { alertmanagers: [ALERTING] },
  remoteWrite: [REMOTE_WRITE],
  serviceMonitorSelector: SELECTOR,
  serviceMonitorNamespaceSelector: SELECTOR,
  podMonitorSelector: SELECTOR,
  podMonitorNamespaceSelector: SELECTOR,
  scrapeConfigSelector: SELECTOR,
  scrapeConfigNamespaceSelector: SELECTOR,
  ruleSelector: SELECTOR,
  ruleNamespaceSelector: SELECTOR,
  serviceDiscoveryRole: "string",
  // The engine reports each Probe by itself.
  probeSelector: "any",
  probeNamespaceSelector: "any",
};

export function prometheusSpec(manifest: Manifest): PrometheusSpec {
  return conform(manifest.spec ?? {}, PROMETHEUS, { in: manifest, path: "spec" });
}
