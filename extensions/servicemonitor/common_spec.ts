// The fields that Prometheus and Alertmanager objects share, and the reports on those that are not converted.

import type { Container, ConvertContext, Manifest, PodSpec, PodTemplate, Shape, VolumeMount } from "@dekube/h2c";

export const API_GROUP = "monitoring.coreos.com";

type PodFields = "securityContext" | "volumes" | "containers" | "initContainers" | "hostAliases" | "dnsConfig";

export interface CommonSpec extends Pick<PodSpec, PodFields | "terminationGracePeriodSeconds"> {
  image?: string;
  version?: string;
  imagePullPolicy?: string;
  replicas?: number;
  portName?: string;
  serviceName?: string;
  podMetadata?: PodTemplate["metadata"];
  resources?: Container["resources"];
  volumeMounts?: VolumeMount[];
  secrets?: string[];
  configMaps?: string[];
  storage?: { volumeClaimTemplate?: { metadata?: { name?: string } }; emptyDir?: object; ephemeral?: object };
  retention?: string;
  externalUrl?: string;
  routePrefix?: string;
  listenLocal?: boolean;
  logLevel?: string;
  logFormat?: string;
  enableFeatures?: string[];
  additionalArgs?: { name: string; value?: string }[];
}

const CONTAINERS: Shape = [
  { "name!": "string", env: [{}], volumeMounts: [{}], ports: [{}], args: ["string"], readinessProbe: {} },
];

/** `convertPod` checks the inside of the fields that go into the pod. */
export const COMMON: Record<string, Shape> = {
  image: "string",
  version: "string",
  imagePullPolicy: "string",
  replicas: "integer",
  portName: "string",
  serviceName: "string",
  podMetadata: { labels: { "*": "string" }, annotations: { "*": "string" } },
  resources: {},
  securityContext: {},
  terminationGracePeriodSeconds: "integer",
  hostAliases: [{}],
  dnsConfig: {},
  volumes: [{}],
  volumeMounts: [{}],
  containers: CONTAINERS,
  initContainers: CONTAINERS,
  secrets: ["string"],
  configMaps: ["string"],
  storage: { volumeClaimTemplate: { metadata: { name: "string" } }, emptyDir: {}, ephemeral: {} },
  retention: "string",
  externalUrl: "string",
  routePrefix: "string",
  listenLocal: "boolean",
  logLevel: "string",
  logFormat: "string",
  enableFeatures: ["string"],
  additionalArgs: [{ "name!": "string", value: "string" }],
  // These steer the cluster or the operator, and change nothing here.
  ...Object.fromEntries(
    `affinity automountServiceAccountToken minReadySeconds nodeSelector paused persistentVolumeClaimRetentionPolicy
    podManagementPolicy priorityClassName schedulerName serviceAccountName tolerations topologySpreadConstraints
    updateStrategy`.split(/\s+/).map((field) => [field, "any"]),
  ),
};

/** Reports what is not converted of a Prometheus or an Alertmanager, also inside the fields that `nested` names. */
export function reportServerFields(
  { manifest: object, spec }: { manifest: Manifest; spec: CommonSpec },
  shape: Record<string, Shape>,
  nested: string[],
  ctx: ConvertContext,
): void {
  reportOtherFields(spec, shape, { object, path: "spec" }, ctx);
  for (const field of nested) {
    const value = (spec as Record<string, object>)[field] ?? {};
    reportOtherFields(value, shape[field] as Record<string, Shape>, { object, path: `spec.${field}` }, ctx);
  }
  if ((spec.replicas ?? 1) * ((spec as { shards?: number }).shards ?? 1) <= 1) return;
  ctx.warn({
    code: "field-approximated",
    object,
    message: "runs as one server that does the work of all its replicas and shards",
    remedy: "Address it by its Service or as member 0. Set `replicas` and `shards` to 1 to accept this.",
  });
}

/** Reports the fields of `value` that are set and that `shape` does not list. */
export function reportOtherFields(
  value: object,
  shape: Record<string, Shape>,
  { object, path }: { object: Manifest; path: string },
  ctx: ConvertContext,
): void {
  for (const [field, given] of Object.entries(value)) {
    const unset = !given || (typeof given === "object" && Object.values(given).every((inner) => !inner));
    if (unset || Object.hasOwn(shape, field) || Object.hasOwn(shape, `${field}!`)) continue;
    ctx.warn({
      code: "field-dropped",
      object,
      message: `${path}.${field} is not converted`,
      remedy:
        "If it is needed, give its flag in `additionalArgs`, or mount a configuration of your own under `overrides`.",
    });
  }
}

/** Whether this program knows a setting that came with the given release. An unstated version is the latest. */
export function isAtLeast({ version, image }: CommonSpec, major: number, minor: number): boolean {
  const found = /^v?(\d+)\.(\d+)/.exec(version || /:([^:/@]+)(@|$)/.exec(image ?? "")?.[1] || "");
  return !found || Number(found[1]) > major || (Number(found[1]) === major && Number(found[2]) >= minor);
}
