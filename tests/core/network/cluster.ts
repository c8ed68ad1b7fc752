// deno-lint-ignore-file no-explicit-any
// Manifests and look-ups that the tests of addresses, DNS and readiness share.
import { configMap, deployment, env, workload } from "../../support/manifests.ts";

export const READY = { readinessProbe: { exec: { command: ["check"] } } };

/** A container that asks for its pod's address. */
export const ASKS = { env: env({ IP: { fieldRef: { fieldPath: "status.podIP" } } }) };

/** The StatefulSet `shop/db`, with three members under the Service `peers`. */
export function members(container: any = READY, spec: any = {}, pod: any = {}) {
  return workload("StatefulSet", "shop/db", container, pod, { replicas: 3, serviceName: "peers", ...spec });
}

/** The Deployment `shop/front`, which mounts a file with this text. */
export function reader(text: string, container: any = {}) {
  const volumes = [{ name: "c", configMap: { name: "front" } }];
  return [
    deployment("shop/front", { volumeMounts: [{ name: "c", mountPath: "/c" }], ...container }, { volumes }),
    configMap("shop/front", { conf: text }),
  ];
}

/** The service that owns the network of a container's pod. */
export function ownerOf(services: Record<string, any>, name: string): any {
  return services[services[name].network_mode?.replace("service:", "") ?? name];
}

/** The fixed address of each pod that has one, by its first container. */
export function addressesOf({ plan, services }: { plan: { pods: { name: string }[] }; services: any }) {
  return Object.fromEntries(
    plan.pods.map(({ name }) => [name, ownerOf(services, name).networks?.default?.ipv4_address])
      .filter(([, address]) => address),
  ) as Record<string, string>;
}
