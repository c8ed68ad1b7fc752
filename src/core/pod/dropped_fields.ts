import type { Manifest, PodSpec } from "../../pacts/kubernetes.ts";
import { isRecord } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import * as shapes from "./shapes.ts";

/** Fields that decide where and when a pod runs. There is one machine, so they are only counted. */
export const SCHEDULING_FIELDS: ReadonlySet<string> = new Set([
  "affinity",
  "nodeName",
  "nodeSelector",
  "overhead",
  "preemptionPolicy",
  "priority",
  "priorityClassName",
  "schedulerName",
  "schedulingGates",
  "schedulingGroup",
  "tolerations",
  "topologySpreadConstraints",
  "workloadRef",
]);

/** Fields that only tell the cluster how to report on or manage the pod. */
export const NOT_APPLICABLE_FIELDS: ReadonlySet<string> = new Set([
  "evictionResponders",
  "fsGroupChangePolicy",
  "os",
  "readinessGates",
  "resizePolicy",
  "seLinuxChangePolicy",
  "terminationMessagePath",
  "terminationMessagePolicy",
  "windowsOptions",
]);

/** Values that ask for what Docker does anyway. */
const DEFAULTS: Record<string, unknown> = {
  hostUsers: true,
  procMount: "Default",
  protocol: "HTTP1",
  recursiveReadOnly: "Disabled",
  setHostnameAsFQDN: false,
  stdinOnce: false,
  supplementalGroupsPolicy: "Merge",
};

const REMEDIES: Record<string, string> = {
  imagePullSecrets: "Log in to the registry with `docker login`.",
  runtimeClassName: "Set `runtime` under `overrides`.",
  seLinuxOptions: "Set `security_opt` under `overrides`.",
  volumeDevices: "Set `devices` under `overrides`.",
};

/** Tells the user that a field has no effect. */
export function warnOfDropped(ctx: Context, manifest: Manifest, field: string, remedy?: string): void {
  ctx.warn({
    code: "field-dropped",
    object: manifest,
    message: `${field} is not converted`,
    remedy: remedy ?? "If the container needs it, set the Compose equivalent under `overrides`.",
  });
}

/** Reports every field of a pod spec that is not converted, those of later Kubernetes versions included. */
export function reportDroppedFields(ctx: Context, manifest: Manifest, spec: PodSpec): void {
  const check = (value: object | undefined, known: object, prefix: string): void => {
    for (const field in value) {
      if (Object.hasOwn(known, field) || Object.hasOwn(known, `${field}!`)) continue;
      const given = (value as Record<string, unknown>)[field];
      if (NOT_APPLICABLE_FIELDS.has(field) || isEmpty(given) || given === DEFAULTS[field]) continue;
      if (SCHEDULING_FIELDS.has(field)) ctx.countIgnored(field);
      else warnOfDropped(ctx, manifest, prefix + field, Object.hasOwn(REMEDIES, field) ? REMEDIES[field] : undefined);
    }
  };
  check(spec, shapes.POD_SPEC, "");
  check(spec.securityContext, shapes.POD_SECURITY, "securityContext.");
  for (const container of [...spec.initContainers ?? [], ...spec.containers ?? []]) {
    check(container, shapes.CONTAINER, "");
    check(container.securityContext, shapes.CONTAINER_SECURITY, "securityContext.");
    check(container.lifecycle, shapes.LIFECYCLE, "lifecycle.");
    check(container.resources, shapes.CONTAINER.resources, "resources.");
    for (const mount of container.volumeMounts ?? []) check(mount, shapes.VOLUME_MOUNT, "volumeMounts.");
    for (const { valueFrom } of container.env ?? []) check(valueFrom, shapes.ENV_SOURCE, "env.valueFrom.");
    for (const probe of [container.readinessProbe, container.livenessProbe, container.startupProbe]) {
      check(probe?.httpGet, shapes.HTTP_GET, "httpGet.");
    }
  }
  for (const volume of spec.volumes ?? []) {
    check(volume.emptyDir, shapes.VOLUME.emptyDir, "volumes.emptyDir.");
    check(volume.projected, shapes.VOLUME.projected, "volumes.projected.");
    const sources = volume.projected?.sources ?? [];
    for (const source of sources) check(source, shapes.PROJECTED_SOURCE, "volumes.projected.");
    for (const source of [volume, ...sources]) {
      for (const kind of ["configMap", "secret", "downwardAPI"] as const) {
        const shape = shapes.PROJECTION[kind];
        check(source[kind], shape, `volumes.${kind}.`);
        for (const item of source[kind]?.items ?? []) check(item, shape.items[0], `volumes.${kind}.items.`);
      }
    }
  }
}

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isRecord(value) ? Object.values(value).every(isEmpty) : value === "" || value === undefined;
}
