import { conform, type Manifest, type Shape } from "@dekube/h2c";
import { relabelConfigs } from "./checks.ts";
import type { Clients } from "./client.ts";
import { isAtLeast, reportOtherFields } from "./common_spec.ts";
import type { Job } from "./kubernetes_sd.ts";
import { CLIENT, type ClientSpec, LIMITS, type Limits, SCRAPING, type Scraping } from "./monitor_spec.ts";
import { jobSettings } from "./scrape_jobs.ts";

interface ScrapeConfigSpec extends Scraping, Limits {
  jobName?: string;
  metricsPath?: string;
  scrapeInterval?: string;
  enableCompression?: boolean;
  enableHTTP2?: boolean;
  fallbackScrapeProtocol?: string;
  staticConfigs?: { targets?: string[]; labels?: Record<string, string> }[];
  fileSDConfigs?: { files?: string[]; refreshInterval?: string }[];
  dnsSDConfigs?: { names?: string[]; type?: string; port?: number; refreshInterval?: string }[];
  httpSDConfigs?: (ClientSpec & { url: string; refreshInterval?: string; enableHTTP2?: boolean })[];
  kubernetesSDConfigs?: {
    role: string;
    apiServer?: string;
    namespaces?: { ownNamespace?: boolean; names?: string[] };
    selectors?: { role: string; label?: string; field?: string }[];
  }[];
}

const LISTS: Record<string, Record<string, Shape>> = {
  staticConfigs: { targets: ["string"], labels: { "*": "string" } },
  fileSDConfigs: { files: ["string"], refreshInterval: "string" },
  dnsSDConfigs: { names: ["string"], type: "string", port: "port", refreshInterval: "string" },
  httpSDConfigs: { ...CLIENT, "url!": "string", refreshInterval: "string", enableHTTP2: "boolean" },
  kubernetesSDConfigs: {
    ...CLIENT,
    "role!": "string",
    apiServer: "string",
    namespaces: { ownNamespace: "boolean", names: ["string"] },
    selectors: [{ "role!": "string", label: "string", field: "string" }],
  },
};

const SCRAPE_CONFIG: Record<string, Shape> = {
  ...SCRAPING,
  ...LIMITS,
  ...Object.fromEntries(Object.entries(LISTS).map(([field, entry]) => [field, [entry]])),
  jobName: "string",
  metricsPath: "string",
  scrapeInterval: "string",
  enableCompression: "boolean",
  enableHTTP2: "boolean",
  fallbackScrapeProtocol: "string",
};

/**
 * The scrape job of a ScrapeConfig, with its Kubernetes discovery still to be resolved.
 *
 * @throws {Rejection} When Prometheus would refuse it.
 */
export function scrapeConfigJob(object: Manifest, clients: Clients): Job {
  const spec = conform<ScrapeConfigSpec>(object.spec ?? {}, SCRAPE_CONFIG, { in: object, path: "spec" });
  reportOtherFields(spec, SCRAPE_CONFIG, { object, path: "spec" }, clients.ctx);
  for (const [field, shape] of Object.entries(LISTS)) {
    for (const entry of (spec as Record<string, object[]>)[field] ?? []) {
      reportOtherFields(entry, shape, { object, path: `spec.${field}` }, clients.ctx);
    }
  }
  const renamed = spec.jobName ? [{ targetLabel: "job", replacement: spec.jobName }] : [];
  const scraping = { ...spec, path: spec.metricsPath, interval: spec.scrapeInterval, enableHttp2: spec.enableHTTP2 };
  return {
    job_name: ["scrapeConfig", object.metadata.namespace ?? "", object.metadata.name].join("/"),
    ...jobSettings(scraping, spec, object, clients),
    ...isAtLeast(clients.prometheus, 2, 49) && { enable_compression: spec.enableCompression },
    ...discovery(spec, object, clients),
    relabel_configs: relabelConfigs([...renamed, ...spec.relabelings ?? []]),
  };
}

function discovery(spec: ScrapeConfigSpec, owner: Manifest, clients: Clients): object {
  return {
    static_configs: spec.staticConfigs?.map(({ targets = [], labels }) => ({
      targets: targets.map((target) => clients.address(target, owner)),
      labels,
    })),
    file_sd_configs: spec.fileSDConfigs?.map(({ files, refreshInterval }) => ({
      files,
      refresh_interval: refreshInterval,
    })),
    dns_sd_configs: spec.dnsSDConfigs?.map(({ names, type, port, refreshInterval }) => ({
      names,
      type,
      port,
      refresh_interval: refreshInterval,
    })),
    http_sd_configs: spec.httpSDConfigs?.map((each) => ({
      url: clients.url(each.url, owner),
      refresh_interval: each.refreshInterval,
      ...clients.configure({ ...each, enableHttp2: each.enableHTTP2 }, owner),
    })),
    kubernetes_sd_configs: spec.kubernetesSDConfigs?.map(({ role, apiServer, namespaces, selectors, ...client }) => ({
      role: role.toLowerCase(),
      api_server: apiServer,
      namespaces: namespaces && { own_namespace: namespaces.ownNamespace, names: namespaces.names },
      selectors: selectors?.map(({ role, label, field }) => ({ role: role.toLowerCase(), label, field })),
      ...apiServer && clients.configure(client, owner),
    })),
  };
}
