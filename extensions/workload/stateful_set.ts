import {
  ConversionError,
  type ConvertContext,
  type Manifest,
  type Pod,
  type PodOptions,
  type Volume,
} from "@dekube/h2c";
import { replicasOf } from "./replicas.ts";
import { workloadSpec } from "./spec.ts";

/** More members than one machine could run; a typing error must not exhaust the memory. */
const MAX_MEMBERS = 1000;

/** How many members of a StatefulSet run. */
export function memberCount(manifest: Manifest, ctx: ConvertContext): number {
  const { name } = manifest.metadata;
  const count = replicasOf(manifest, ctx);
  if (count <= MAX_MEMBERS) return Math.max(count, 0);
  throw new ConversionError(`has more than ${MAX_MEMBERS} replicas; set replicas.${name} in dekube.yaml`, manifest);
}

/**
 * Declares the members' claims under their Kubernetes names, so that another pod can mount `data-db-0` too. Their keys
 * under `volumes` are `<template>-<workload>`, with `-n` for member n.
 *
 * @param mounted The claims that pods mount by name, declared or not. Their keys are never a member's.
 */
export function declareMemberClaims(sets: Manifest[], mounted: string[], ctx: ConvertContext): void {
  const namespaces = Map.groupBy(sets, ({ metadata }) => metadata.name);
  const keys = new Set([...Array.from(ctx.claims, ({ metadata }) => metadata.name), ...mounted]);
  const declared = new Set(keys);
  for (const manifest of sets) {
    const { name, namespace } = manifest.metadata;
    if (ctx.isExcluded(name)) continue;
    const { volumeClaimTemplates = [], ordinals } = workloadSpec(manifest);
    const workload = namespaces.get(name)!.length > 1 && namespace ? `${name}-${namespace}` : name;
    const count = memberCount(manifest, ctx);
    for (const { metadata: { name: template }, spec } of volumeClaimTemplates) {
      if (spec?.dataSource || spec?.dataSourceRef) {
        ctx.warn({
          code: "field-dropped",
          object: manifest,
          message: `the dataSource of volumeClaimTemplates ${template} is not converted, so its claims start empty`,
          remedy: "Copy the data into the claim's folder, or point its entry under `volumes` at the data.",
        });
      }
      for (let member = 0; member < count; member++) {
        const ordinal = member + (ordinals?.start ?? 0);
        const claim = `${template}-${name}-${ordinal}`;
        const usual = member === 0 ? `${template}-${workload}` : `${template}-${workload}-${ordinal}`;
        const key = keys.has(usual) && usual !== claim ? `${template}-${workload}-${ordinal}-${namespace}` : usual;
        keys.add(key);
        const annotations: Record<string, string> = { "dekube.io/volume": key };
        if (member === 0 && !declared.has(template)) annotations["dekube.io/former-volume"] = template;
        const metadata = { name: claim, namespace, annotations };
        ctx.claims.add({ kind: "PersistentVolumeClaim", metadata, "x-source": manifest["x-source"] });
      }
    }
  }
}

/** One pod for each member, with the name, labels and claims that the StatefulSet controller gives it. */
export function memberPods(base: PodOptions, ctx: ConvertContext): PodOptions[] {
  const { manifest, service, template } = base;
  const { serviceName, volumeClaimTemplates = [], ordinals } = workloadSpec(manifest);
  const count = base.skip ? 0 : memberCount(manifest, ctx);
  if (count === 0) return [{ ...base, skip: true }];
  return Array.from({ length: count }, (_, member) => {
    const ordinal = member + (ordinals?.start ?? 0);
    const name = `${manifest.metadata.name}-${ordinal}`;
    const claims = volumeClaimTemplates.map(({ metadata }): Volume => ({
      name: metadata.name,
      persistentVolumeClaim: { claimName: `${metadata.name}-${name}` },
    }));
    const labels = {
      ...template.metadata?.labels,
      "statefulset.kubernetes.io/pod-name": name,
      "apps.kubernetes.io/pod-index": String(ordinal),
    };
    const volumes = [...template.spec?.volumes ?? [], ...claims];
    const own = member === 0 ? service : ctx.serviceName(`${service}-${ordinal}`);
    return {
      ...base,
      service: own,
      name,
      // Member 0's service name is often also the name of a Service that leads to every member.
      address: member === 0 && count > 1 ? `${service}-${ordinal}` : own,
      member,
      template: {
        metadata: { ...template.metadata, labels },
        spec: { ...template.spec, hostname: name, subdomain: serviceName, volumes },
      },
    };
  });
}

/** Under `OrderedReady`, the default, a member is made only when the one before it is ready. */
export function orderMembers(pods: readonly Pod[]): void {
  pods.forEach((pod, index) => {
    const before = pods[index - 1];
    if (!pod.member || before?.manifest !== pod.manifest) return;
    if (workloadSpec(pod.manifest!).podManagementPolicy !== "Parallel") pod.follows = [before.service];
  });
}
