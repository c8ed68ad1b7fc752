import { type ComposeService, ConversionError, type ConvertContext, type MountedFile, mountedFiles } from "@dekube/h2c";
import { type Job, StaticDiscovery } from "./kubernetes_sd.ts";
import { isMapping, type Mapping, readUntyped, writeUntyped } from "./untyped_yaml.ts";

/** What discovery reads, and what the roles that are written for it list besides. */
const RESOURCES = `pods services endpoints endpointslices ingresses nodes namespaces replicasets jobs configmaps`.split(
  " ",
);
/** Promtail and Grafana Agent have `scrape_configs` too, and use them to find a node's log files. */
const OTHER_PROGRAMS = ["client", "clients", "positions", "server"];

/** Replaces Kubernetes discovery in each Prometheus configuration that a pod mounts. */
export function resolveMountedConfigs(services: Record<string, ComposeService>, ctx: ConvertContext): void {
  for (const file of mountedFiles("kubernetes_sd_configs", services, ctx)) {
    const document = readUntyped(file.content);
    if (!isMapping(document) || OTHER_PROGRAMS.some((key) => key in document)) continue;
    try {
      resolveFile(file, document, services, ctx);
    } catch (error) {
      if (!(error instanceof ConversionError)) throw error;
      const remedy = "Prometheus would refuse it too. Correct it in the chart's values.";
      const object = file.pods[0].manifest ?? file.pods[0].service;
      ctx.warn({
        code: "field-dropped",
        object,
        message: `${error.message}, so its discovery is not converted`,
        remedy,
      });
    }
  }
}

function resolveFile(
  file: MountedFile,
  document: Mapping,
  services: Record<string, ComposeService>,
  ctx: ConvertContext,
) {
  const alertmanagers = isMapping(document.alerting) ? document.alerting.alertmanagers : undefined;
  const jobs = Object.entries({ scrape_configs: document.scrape_configs, "alerting.alertmanagers": alertmanagers })
    .flatMap(([path, list]) => Array.isArray(list) ? list.map((job: Job, n) => ({ job, path: `${path}[${n}]` })) : [])
    .filter(({ job }) => job?.kubernetes_sd_configs);
  if (jobs.length === 0) return;
  const discovery = new StaticDiscovery(file.pods[0], ctx);
  for (const { job, path } of jobs) discovery.resolve(job, { in: file.path, path });

  const header = "# h2c has turned Kubernetes discovery into static targets.\n";
  ctx.files.set(file.path, { ...ctx.files.get(file.path), content: header + writeUntyped(document) });
  for (const pod of file.pods) {
    discovery.reachHostNetwork(services, pod);
    (pod.apiAnswered ??= []).push(...RESOURCES);
  }
}
