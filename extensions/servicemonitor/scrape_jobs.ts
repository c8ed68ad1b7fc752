import type { Manifest } from "@dekube/h2c";
import { relabelConfigs, schemeOf, seconds } from "./checks.ts";
import { type Clients, Rejection } from "./client.ts";
import { isAtLeast, reportOtherFields } from "./common_spec.ts";
import type { Labels, Target } from "./meta_labels.ts";
import { ENDPOINT, type Endpoint, type Limits, MONITOR, type Monitor } from "./monitor_spec.ts";
import type { PrometheusSpec } from "./prometheus_spec.ts";
import { discoveryLabels, targetLabels, unknownSources } from "./target_labels.ts";
import type { EndpointTargets } from "./targets.ts";

export const DEFAULT_INTERVAL = "30s";

/**
 * The scrape job for one endpoint of a monitor, under the name that the operator gives it.
 *
 * @throws {Rejection} When Prometheus would refuse it.
 */
export function scrapeJob(monitor: Monitor, { endpoint, targets }: EndpointTargets, clients: Clients): object {
  const { manifest, spec } = monitor;
  const index = monitor.endpoints.indexOf(endpoint);
  const kind = manifest.kind === "PodMonitor" ? "podMonitor" : "serviceMonitor";
  const scraping = schemeOf(endpoint.scheme) === "https" ? withServerName(endpoint, targets) : endpoint;
  const job = {
    job_name: [kind, manifest.metadata.namespace ?? "", manifest.metadata.name, index].join("/"),
    ...jobSettings(scraping, spec, manifest, clients),
    static_configs: targets.map((target) => ({
      targets: [`${target.pod.address}:${target.port}`],
      labels: {
        ...targetLabels(monitor, endpoint, target),
        ...discoveryLabels(target, endpoint.relabelings, clients.ctx),
      },
    })),
    relabel_configs: relabelConfigs(endpoint.relabelings),
  };
  report(monitor, endpoint, job.static_configs[0].labels, clients);
  return job;
}

/** What a job says about how to scrape, whatever finds its targets. */
export function jobSettings(
  endpoint: Endpoint,
  spec: Limits & { fallbackScrapeProtocol?: string },
  owner: Manifest,
  clients: Clients,
): object {
  const { prometheus } = clients;
  return {
    scheme: schemeOf(endpoint.scheme),
    metrics_path: endpoint.path || undefined,
    params: endpoint.params,
    ...timing(endpoint, prometheus.scrapeInterval || DEFAULT_INTERVAL),
    honor_labels: prometheus.overrideHonorLabels ? undefined : endpoint.honorLabels,
    honor_timestamps: prometheus.overrideHonorTimestamps ? false : endpoint.honorTimestamps,
    track_timestamps_staleness: isAtLeast(prometheus, 2, 48) ? endpoint.trackTimestampsStaleness : undefined,
    fallback_scrape_protocol: isAtLeast(prometheus, 3, 0) ? spec.fallbackScrapeProtocol : undefined,
    ...limits(spec, prometheus),
    ...clients.configure(endpoint, owner),
    metric_relabel_configs: relabelConfigs(endpoint.metricRelabelings),
  };
}

/** The limits of a job, or their defaults in the global section. */
export function limits(spec: Limits, prometheus: PrometheusSpec): object {
  return {
    scrape_protocols: isAtLeast(prometheus, 2, 49) ? spec.scrapeProtocols : undefined,
    sample_limit: spec.sampleLimit,
    target_limit: spec.targetLimit,
    label_limit: spec.labelLimit,
    label_name_length_limit: spec.labelNameLengthLimit,
    label_value_length_limit: spec.labelValueLengthLimit,
    body_size_limit: spec.bodySizeLimit || undefined,
  };
}

function timing({ interval, scrapeTimeout }: Endpoint, inherited: string): object {
  const period = seconds(interval || inherited, "interval");
  if (scrapeTimeout && seconds(scrapeTimeout, "scrapeTimeout") > period) {
    throw new Rejection("scrapeTimeout is longer than the interval");
  }
  return { scrape_interval: interval || undefined, scrape_timeout: scrapeTimeout || undefined };
}

/** No certificate is made for a pod's Compose name; the name of its Service is the likeliest to be in one. */
function withServerName(endpoint: Endpoint, targets: Target[]): Endpoint {
  const [service, ...others] = new Set(targets.map((target) => target.service));
  const { serverName, insecureSkipVerify } = endpoint.tlsConfig ?? {};
  if (serverName || insecureSkipVerify || !service || others.length > 0) return endpoint;
  const { name, namespace } = service.metadata;
  const host = namespace ? `${name}.${namespace}.svc.cluster.local` : name;
  return { ...endpoint, tlsConfig: { ...endpoint.tlsConfig, serverName: host } };
}

function report(monitor: Monitor, endpoint: Endpoint, labels: Labels, { ctx }: Clients): void {
  const object = monitor.manifest;
  reportOtherFields(monitor.spec, MONITOR, { object, path: "spec" }, ctx);
  reportOtherFields(endpoint, ENDPOINT, { object, path: monitor.path }, ctx);
  for (const label of unknownSources(endpoint.relabelings, labels)) {
    ctx.warn({
      code: "no-static-value",
      object,
      message: `a relabeling reads ${label}, which is empty here`,
      remedy: "If that drops the target or a label that you need, change the relabeling.",
    });
  }
}
