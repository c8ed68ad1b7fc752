import {
  type ComposeService,
  type ConvertContext,
  HELPER_IMAGE,
  type IngressEntry,
  type Pod,
  Transform,
} from "@dekube/h2c";
import { unmetRights } from "./api_access.ts";
import { orderHooks } from "./hooks.ts";

type Services = Record<string, ComposeService>;

/** Says what waits for Jobs. It comes late, so that it sees every other dependency and can avoid a circle. */
export class JobOrderTransform extends Transform {
  override name = "simple-workload";
  override priority = 8500;

  transform(services: Services, _entries: IngressEntry[], ctx: ConvertContext): void {
    const jobs = ctx.pods.filter(({ manifest, service }) =>
      manifest?.kind === "Job" && Object.hasOwn(services, service) &&
      !ctx.withOverrides(service, services[service]).profiles
    );
    if (jobs.length === 0) return;
    // A hook that needs the API will fail, and must not keep the others from running.
    const rightsLeft = unmetRights(ctx);
    orderHooks(jobs.filter((pod) => rightsLeft(pod).length === 0), services, ctx);
    awaitJobs(jobs, services, ctx);
  }
}

/**
 * `up --wait` takes a container that has ended for a failure, unless some service waits for it to end. One without
 * replicas does, and keeps nothing waiting, since it never starts.
 */
function awaitJobs(jobs: Pod[], services: Services, ctx: ConvertContext): void {
  const condition = "service_completed_successfully";
  const awaited = new Set(
    Object.entries(services).map(([name, service]) => ctx.withOverrides(name, service)).filter(({ profiles }) =>
      !profiles
    )
      .flatMap(({ depends_on = {} }) =>
        Object.keys(depends_on).filter((name) => depends_on[name].condition === condition)
      ),
  );
  const ending = jobs.flatMap(({ containers }) => containers)
    .filter(({ service, role }) =>
      (role === "main" || role === "sidecar") && services[service] && !awaited.has(service)
    );
  if (ending.length === 0) return;
  services[ctx.serviceName("h2c-jobs")] = {
    image: HELPER_IMAGE,
    // Without the mode, podman-compose starts one, and starts nothing else until the Jobs have ended.
    deploy: { mode: "replicated", replicas: 0 },
    depends_on: Object.fromEntries(ending.map(({ service }) => [service, { condition }])),
    labels: { "io.dekube.role": "jobs" },
  };
}
