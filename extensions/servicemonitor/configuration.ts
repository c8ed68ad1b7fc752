import { ConversionError, type ConvertContext, GENERATED_HEADER, type Manifest } from "@dekube/h2c";
import { seconds } from "./checks.ts";
import { Clients, CREDENTIALS_FOLDER, Rejection } from "./client.ts";
import { isAtLeast } from "./common_spec.ts";
import { StaticDiscovery } from "./kubernetes_sd.ts";
import { additionalEntries, alertmanager, remoteWrite } from "./peers.ts";
import { ruleFile } from "./rules.ts";
import { scrapeConfigJob } from "./scrape_config.ts";
import { DEFAULT_INTERVAL, limits, scrapeJob } from "./scrape_jobs.ts";
import type { Selection } from "./selection.ts";
import { CONFIG_FOLDER, type Server } from "./server.ts";
import type { TargetFinder } from "./targets.ts";
import { writeUntyped } from "./untyped_yaml.ts";

const REPLICA_LABEL = "prometheus_replica";
const ADDITIONAL = [
  "additionalScrapeConfigs",
  "additionalAlertManagerConfigs",
  "additionalAlertRelabelConfigs",
] as const;

/**
 * Writes a server's prometheus.yml, rule files and credentials, and mounts them. The files are not marked for address
 * rewriting: their ports are the containers' own already, and must not be mapped again.
 */
export function addConfiguration(server: Server, selection: Selection, finder: TargetFinder, ctx: ConvertContext) {
  const { prometheus: { manifest, spec }, pod, services } = server;
  const clients = new Clients(spec, ctx);
  const discovery = new StaticDiscovery(pod, ctx);
  const jobs = selection.monitors.flatMap((monitor) =>
    finder.find(monitor).flatMap((found, index) => {
      if (found.targets.length === 0) return [];
      for (const target of found.targets) discovery.targets.add(target.pod);
      return unlessRejected(monitor.manifest, `${monitor.path}[${index}]`, ctx, () => [
        scrapeJob(monitor, found, clients),
      ]);
    })
  );
  const declaredJobs = selection.scrapeConfigs.flatMap((object) =>
    unlessRejected(object, "spec", ctx, () => [discovery.resolve(scrapeConfigJob(object, clients), { in: object })])
  );
  const [extraJobs, alertmanagers, relabelings] = ADDITIONAL.map((field) =>
    unlessRejected(manifest, `spec.${field}`, ctx, () =>
      additionalEntries(spec[field], manifest, clients)
        .map((entry, index) => discovery.resolve(entry, { in: manifest, path: `spec.${field}[${index}]` })))
  );
  const content = yaml({
    global: globalSection(server),
    rule_files: selection.rules.length > 0 ? ["rules/*.yml"] : undefined,
    scrape_configs: [...jobs, ...declaredJobs, ...extraJobs],
    ...otherSections(server, { alertmanagers, relabelings }, clients),
  });

  // Additional entries come from a Secret and may hold passwords.
  const folder = `${
    extraJobs.length + alertmanagers.length > 0 ? "secrets" : "configmaps"
  }/${pod.service}-scrape-config`;
  const mount = (source: string, target: string) =>
    (services[pod.service].volumes ??= []).push({
      type: "bind",
      source: `./${source}`,
      target,
      read_only: true,
      origin: { kind: "files", volume: "config" },
    });
  ctx.files.set(`${folder}/prometheus.yml`, { content });
  mount(`${folder}/prometheus.yml`, `${CONFIG_FOLDER}/prometheus.yml`);
  for (const rule of selection.rules) {
    const name = [rule.metadata.namespace, rule.metadata.name].filter(Boolean).join("_").replace(/[^\w.-]/g, "-");
    ctx.files.set(`${folder}/rules/${name}.yml`, { content: yaml(ruleFile(rule, spec)) });
  }
  if (selection.rules.length > 0) mount(`${folder}/rules`, `${CONFIG_FOLDER}/rules`);
  for (const [name, content] of clients.files) ctx.files.set(`secrets/${pod.service}_certs/${name}`, { content });
  if (clients.files.size > 0) mount(`secrets/${pod.service}_certs`, CREDENTIALS_FOLDER);
  discovery.reachHostNetwork(services);
}

function yaml(document: object): string {
  return `${GENERATED_HEADER}\n${writeUntyped(document)}`;
}

function unlessRejected(object: Manifest, path: string, ctx: ConvertContext, build: () => object[]): object[] {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    ctx.warn({
      code: "field-dropped",
      object,
      message: `${path} is left out of Prometheus's configuration: ${error.message}`,
      remedy: "Correct it in the manifest, or add what it refers to.",
    });
    return [];
  }
}

function globalSection({ prometheus: { manifest, spec }, pod }: Server): object {
  const { name, namespace } = manifest.metadata;
  const { prometheusExternalLabelName = "prometheus", replicaExternalLabelName = REPLICA_LABEL } = spec;
  const interval = spec.scrapeInterval || DEFAULT_INTERVAL;
  const evaluation = spec.evaluationInterval || DEFAULT_INTERVAL;
  try {
    seconds(evaluation, "spec.evaluationInterval");
    if (seconds(spec.scrapeTimeout || "0", "spec.scrapeTimeout") > seconds(interval, "spec.scrapeInterval")) {
      throw new Rejection("spec.scrapeTimeout is longer than spec.scrapeInterval");
    }
  } catch (error) {
    throw error instanceof Rejection ? new ConversionError(error.message, manifest) : error;
  }
  return {
    scrape_interval: interval,
    scrape_timeout: spec.scrapeTimeout || undefined,
    evaluation_interval: evaluation,
    ...isAtLeast(spec, 2, 45) && limits(spec, spec),
    external_labels: {
      ...spec.externalLabels,
      ...prometheusExternalLabelName && { [prometheusExternalLabelName]: namespace ? `${namespace}/${name}` : name },
      ...replicaExternalLabelName && { [replicaExternalLabelName]: pod.hostname },
    },
  };
}

function otherSections(
  { prometheus: { manifest, spec } }: Server,
  extra: { alertmanagers: object[]; relabelings: object[] },
  clients: Clients,
): object {
  const each = <T>(path: string, items: T[] = [], build: (item: T, owner: Manifest, clients: Clients) => object) =>
    items.flatMap((item, index) =>
      unlessRejected(manifest, `${path}[${index}]`, clients.ctx, () => [build(item, manifest, clients)])
    );
  const alertmanagers = [
    ...each("spec.alerting.alertmanagers", spec.alerting?.alertmanagers, alertmanager),
    ...extra.alertmanagers,
  ];
  // An alert is the same alert whichever replica sends it.
  const { replicaExternalLabelName: replica = REPLICA_LABEL } = spec;
  const relabelings = [
    ...replica ? [{ action: "labeldrop", regex: replica.replace(/\W/g, "\\$&") }] : [],
    ...extra.relabelings,
  ];
  const exemplars = spec.exemplars?.maxSize === undefined ? undefined : { max_exemplars: spec.exemplars.maxSize };
  const remotes = each("spec.remoteWrite", spec.remoteWrite, remoteWrite);
  const window = isAtLeast(spec, 2, 39) ? spec.tsdb?.outOfOrderTimeWindow : undefined;
  return {
    alerting: alertmanagers.length > 0 ? { alert_relabel_configs: relabelings, alertmanagers } : undefined,
    remote_write: remotes.length > 0 ? remotes : undefined,
    storage: window || exemplars
      ? { tsdb: window ? { out_of_order_time_window: window } : undefined, exemplars }
      : undefined,
  };
}
