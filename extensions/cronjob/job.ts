import { type ComposeService, type ConvertContext, convertPod, type Manifest, type Pod } from "@dekube/h2c";
import { cronJobSpec, type JobSpec } from "./spec.ts";

const PROFILE = "cronjob";
const UNCONVERTED = ["backoffLimitPerIndex", "podFailurePolicy", "successPolicy"];

/** The services of a CronJob's pod, arranged so that running the first container runs them all. */
export function jobServices(manifest: Manifest, ctx: ConvertContext): Record<string, ComposeService> {
  const job = cronJobSpec(manifest).jobTemplate.spec;
  const service = ctx.serviceName(manifest);
  const { name } = manifest.metadata;
  const labels = { "job-name": name, "batch.kubernetes.io/job-name": name, ...job.template.metadata?.labels };
  const template = { ...job.template, metadata: { ...job.template.metadata, labels } };
  // Compose gives up on a dependency at its first failure, so only the scheduler can retry: it runs the whole pod again.
  const services = convertPod(
    { manifest, template, service, path: "spec.jobTemplate.spec.template", restart: "no" },
    ctx,
  );
  const pod = ctx.pods.at(-1)!;
  // Charts often give a job the labels of their server. A Service's name must not lead to a pod that is mostly absent.
  pod.labels = {};
  if (pod.skipped) return {};

  for (const each of Object.values(services)) each.profiles = [PROFILE];
  startSidecars(pod, services, ctx);
  reportFields(job, manifest, ctx);
  return services;
}

/** `docker compose run` starts a service's dependencies and nothing else. */
function startSidecars(pod: Pod, services: Record<string, ComposeService>, ctx: ConvertContext): void {
  const main = services[pod.service];
  const sidecars = pod.containers.filter(({ role }) => role === "sidecar").map(({ service }) => service);
  for (const name of sidecars) {
    main.depends_on = { ...main.depends_on, [name]: { condition: "service_started" } };
  }
  if (sidecars.length === 0) return;
  ctx.warn({
    code: "field-approximated",
    object: pod.manifest,
    message: `\`docker compose run\` also starts ${sidecars.join(", ")}, but waits only for the first container`,
    remedy: "See the others with `docker compose logs <service>`. The scheduler waits for all of them.",
  });
}

function reportFields(job: JobSpec, object: Manifest, ctx: ConvertContext): void {
  for (const field of UNCONVERTED.filter((name) => name in job)) {
    const remedy = "The scheduler retries a failed run up to its backoffLimit.";
    ctx.warn({ code: "field-dropped", object, message: `${field} is not converted`, remedy });
  }
  if ((job.completions ?? 1) === 1 && (job.parallelism ?? 1) === 1) return;
  ctx.warn({
    code: "field-approximated",
    object,
    message: "runs as one pod, once, whatever completions and parallelism say",
    remedy: "Run it again with `docker compose run <service>`.",
  });
}
