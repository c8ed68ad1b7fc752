import type { Container, DownwardSource } from "../../pacts/kubernetes.ts";
import { own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { fingerprint } from "../hash.ts";
import { obstacleFor } from "../network/fixed_addresses.ts";
import { warnOfDropped } from "./dropped_fields.ts";
import { countOf } from "./quantity.ts";
import type { PodScope } from "./scope.ts";

/** The name under which a container reaches the machine that it runs on. */
export const HOST_NAME = "host.docker.internal";

/** The value of a `fieldRef` or `resourceFieldRef`, or `undefined`, with a warning, when there is none. */
export function downwardValue(
  ctx: Context,
  source: DownwardSource,
  container: Container,
  scope: PodScope,
): string | undefined {
  if (source.fieldRef) return fieldValue(ctx, source.fieldRef.fieldPath, scope);
  if (!source.resourceFieldRef) return undefined;
  const { resource, containerName, divisor } = source.resourceFieldRef;
  const { containers = [], initContainers = [] } = scope.template?.spec ?? {};
  const { resources } = [...containers, ...initContainers].find(({ name }) => name === containerName) ?? container;
  const [group, name] = resource.split(/\.(.*)/);
  const limit = own(resources?.limits, name);
  const quantity = group === "requests" ? own(resources?.requests, name) ?? limit ?? 0 : limit;
  if (quantity !== undefined) return String(countOf(quantity, divisor));
  ctx.warn({
    code: "no-static-value",
    object: scope.manifest,
    message: `${resource} is left unset: without a limit Kubernetes gives the node's capacity`,
    remedy: "Set that limit on the container, or the variable under `overrides`.",
  });
  return undefined;
}

function fieldValue(ctx: Context, path: string, scope: PodScope): string | undefined {
  const { manifest, template = {} } = scope;
  const name = scope.name ?? manifest.metadata.name;
  const namespace = manifest.metadata.namespace ?? "default";
  const standIn = (value: string, what: string) => {
    warnOfStandIn(ctx, scope, `${path} is ${what}`);
    return value;
  };

  const [, map, key] = /^metadata\.(labels|annotations)(?:\[['"](.*)['"]\])?$/.exec(path) ?? [];
  if (map) {
    const values = template.metadata?.[map as "labels" | "annotations"] ?? {};
    if (key !== undefined) return own(values, key) ?? "";
    return Object.keys(values).sort().map((each) => `${each}=${JSON.stringify(values[each])}`).join("\n");
  }
  if (template.spec?.hostNetwork && /^status\.(pod|host)IPs?$/.test(path)) {
    return standIn("0.0.0.0", "0.0.0.0, which stands for every address of the host");
  }
  switch (path) {
    case "metadata.name":
      return name;
    case "metadata.namespace":
      return namespace;
    case "metadata.uid":
      return (fingerprint(namespace, name) + fingerprint(name, namespace))
        .replace(/(.{8})(.{4}).(.{3}).(.{3})/, "$1-$2-4$3-8$4-");
    case "spec.serviceAccountName":
      return template.spec?.serviceAccountName ?? template.spec?.serviceAccount ?? "default";
    case "status.podIP":
    case "status.podIPs":
      return podIp(ctx, path, scope);
    case "spec.nodeName":
    case "status.hostIP":
    case "status.hostIPs":
      return standIn(HOST_NAME, HOST_NAME);
  }
  warnOfDropped(ctx, manifest, `fieldRef ${path}`);
  return undefined;
}

function podIp(ctx: Context, path: string, scope: PodScope): string {
  const pod = ctx.pods.findLast(({ manifest, address }) => manifest === scope.manifest && address === scope.address);
  const address = pod && ctx.podAddress(pod);
  if (address) return address;
  const obstacle = obstacleFor(ctx.state, pod);
  const message = `${path} is a host name of the pod, not an IP address${obstacle ? `: ${obstacle.reason}` : ""}`;
  warnOfStandIn(ctx, scope, message, obstacle?.remedy);
  return scope.address ?? scope.name ?? scope.manifest.metadata.name;
}

function warnOfStandIn(
  ctx: Context,
  { manifest }: PodScope,
  message: string,
  remedy = "If the program needs the real value, set the variable under `overrides`.",
): void {
  ctx.warn({ code: "no-static-value", object: manifest, message, remedy });
}
