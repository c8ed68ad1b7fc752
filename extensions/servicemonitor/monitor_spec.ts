import { conform, type KeySelector, type LabelSelector, type Manifest, type Shape } from "@dekube/h2c";

export interface Relabeling {
  sourceLabels?: string[];
  separator?: string;
  targetLabel?: string;
  regex?: string;
  modulus?: number;
  replacement?: string;
  action?: string;
}

export interface KeySource {
  secret?: KeySelector;
  configMap?: KeySelector;
}

/** How Prometheus connects and authenticates: the same fields for targets, Alertmanagers and remote storage. */
export interface ClientSpec {
  tlsConfig?: {
    ca?: KeySource;
    cert?: KeySource;
    keySecret?: KeySelector;
    caFile?: string;
    certFile?: string;
    keyFile?: string;
    serverName?: string;
    insecureSkipVerify?: boolean;
    minVersion?: string;
  };
  basicAuth?: { username?: KeySelector; password?: KeySelector };
  authorization?: { type?: string; credentials?: KeySelector; credentialsFile?: string };
  bearerTokenSecret?: KeySelector;
  bearerTokenFile?: string;
  proxyUrl?: string;
  followRedirects?: boolean;
  enableHttp2?: boolean;
}

/** What an endpoint of a monitor and a ScrapeConfig spell alike. */
export interface Scraping extends ClientSpec {
  scheme?: string;
  params?: Record<string, string[]>;
  scrapeTimeout?: string;
  honorLabels?: boolean;
  honorTimestamps?: boolean;
  trackTimestampsStaleness?: boolean;
  relabelings?: Relabeling[];
  metricRelabelings?: Relabeling[];
}

export interface Endpoint extends Scraping {
  port?: string;
  portNumber?: number;
  targetPort?: number | string;
  path?: string;
  interval?: string;
}

/** What a monitor or ScrapeConfig sets for its jobs, and a Prometheus for all. */
export interface Limits {
  sampleLimit?: number;
  targetLimit?: number;
  labelLimit?: number;
  labelNameLengthLimit?: number;
  labelValueLengthLimit?: number;
  bodySizeLimit?: string;
  scrapeProtocols?: string[];
}

export interface MonitorSpec extends Limits {
  selector?: LabelSelector;
  namespaceSelector?: { any?: boolean; matchNames?: string[] };
  jobLabel?: string;
  targetLabels?: string[];
  podTargetLabels?: string[];
  endpoints?: Endpoint[];
  podMetricsEndpoints?: Endpoint[];
  fallbackScrapeProtocol?: string;
}

/** A ServiceMonitor or PodMonitor, checked. */
export interface Monitor {
  manifest: Manifest;
  spec: MonitorSpec;
  endpoints: Endpoint[];
  /** The field that holds `endpoints`, for messages. */
  path: string;
  /** The namespaces that it looks in, or `undefined` for all. */
  namespaces?: (string | undefined)[];
}

export const KEY: Shape = { name: "string", key: "string", optional: "boolean" };
const KEY_SOURCE: Shape = { secret: KEY, configMap: KEY };

export const SELECTOR: Shape = {
  matchLabels: { "*": "string" },
  matchExpressions: [{ "key!": "string", "operator!": "string", values: ["string"] }],
};

export const RELABELINGS: Shape = [{
  sourceLabels: ["string"],
  separator: "string",
  targetLabel: "string",
  regex: "string",
  modulus: "integer",
  replacement: "string",
  action: "string",
}];

export const TLS: Record<string, Shape> = {
  ca: KEY_SOURCE,
  cert: KEY_SOURCE,
  keySecret: KEY,
  caFile: "string",
  certFile: "string",
  keyFile: "string",
  serverName: "string",
  insecureSkipVerify: "boolean",
  minVersion: "string",
};

export const CLIENT: Record<string, Shape> = {
  tlsConfig: TLS,
  basicAuth: { username: KEY, password: KEY },
  authorization: { type: "string", credentials: KEY, credentialsFile: "string" },
  bearerTokenSecret: KEY,
  bearerTokenFile: "string",
  proxyUrl: "string",
  followRedirects: "boolean",
  enableHttp2: "boolean",
};

export const SCRAPING: Record<string, Shape> = {
  ...CLIENT,
  scheme: "string",
  params: { "*": ["string"] },
  scrapeTimeout: "string",
  honorLabels: "boolean",
  honorTimestamps: "boolean",
  trackTimestampsStaleness: "boolean",
  relabelings: RELABELINGS,
  metricRelabelings: RELABELINGS,
};

export const ENDPOINT: Record<string, Shape> = {
  ...SCRAPING,
  port: "string",
  portNumber: "port",
  targetPort: "portOrName",
  path: "string",
  interval: "string",
  filterRunning: "boolean",
};

export const LIMITS: Record<string, Shape> = {
  sampleLimit: "integer",
  targetLimit: "integer",
  labelLimit: "integer",
  labelNameLengthLimit: "integer",
  labelValueLengthLimit: "integer",
  keepDroppedTargets: "integer",
  bodySizeLimit: "string",
  scrapeProtocols: ["string"],
};

export const MONITOR: Record<string, Shape> = {
  ...LIMITS,
  selector: SELECTOR,
  selectorMechanism: "string",
  serviceDiscoveryRole: "string",
  namespaceSelector: { any: "boolean", matchNames: ["string"] },
  jobLabel: "string",
  targetLabels: ["string"],
  podTargetLabels: ["string"],
  endpoints: [ENDPOINT],
  podMetricsEndpoints: [ENDPOINT],
  fallbackScrapeProtocol: "string",
};

/** Checks a monitor. With `ownNamespaceOnly`, its `namespaceSelector` is not heeded. */
export function readMonitor(manifest: Manifest, ownNamespaceOnly = false): Monitor {
  const spec = conform<MonitorSpec>(manifest.spec ?? {}, MONITOR, { in: manifest, path: "spec" });
  const field = manifest.kind === "PodMonitor" ? "podMetricsEndpoints" : "endpoints";
  const { any = false, matchNames = [] } = ownNamespaceOnly ? {} : spec.namespaceSelector ?? {};
  const namespaces = any ? undefined : matchNames.length > 0 ? matchNames : [manifest.metadata.namespace];
  return { manifest, spec, endpoints: spec[field] ?? [], path: `spec.${field}`, namespaces };
}
