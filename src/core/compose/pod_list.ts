import { describe } from "../../pacts/diagnostics.ts";
import type { Plan } from "../plan.ts";
import type { RunState } from "../state.ts";
import { applicationOf } from "./application.ts";

/** Which services make up which pod, for the summary and for other programs. */
export function podList({ pods: all, services }: RunState): Pick<Plan, "pods" | "helpers"> {
  const helpers = new Set(Object.keys(services).filter((name) => services[name].labels?.["io.dekube.role"]));
  const pods = all.filter(({ service }) => Object.hasOwn(services, service)).map((pod) => {
    const containers = pod.containers.filter(({ service }) => Object.hasOwn(services, service))
      .map(({ service, role, spec }) => ({ service, role, ...spec && { name: spec.name } }));
    for (const { service, role } of containers) if (role === "helper") helpers.add(service);
    const application = applicationOf(pod)?.service ?? pod.service;
    return {
      name: pod.service,
      ...pod.manifest && { object: describe(pod.manifest) },
      ...application !== pod.service && { application },
      network: pod.network,
      containers,
    };
  });
  return { pods, helpers: [...helpers].sort() };
}
