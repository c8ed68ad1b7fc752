import { conform, type Manifest, type PodTemplate, type Shape } from "@dekube/h2c";

/** The fields of all workload kinds that are read here; `convertPod` checks the rest of the template. */
export interface WorkloadSpec {
  template?: PodTemplate;
  replicas?: number;
  serviceName?: string;
  podManagementPolicy?: string;
  ordinals?: { start?: number };
  volumeClaimTemplates?: { metadata: { name: string }; spec?: Record<string, unknown> }[];
  backoffLimit?: number;
  completions?: number;
  completionMode?: string;
  parallelism?: number;
  suspend?: boolean;
}

const SHAPE: Shape = {
  "template!": {
    metadata: { labels: { "*": "string" } },
    spec: {
      containers: [{ env: [{}] }],
      initContainers: [{ env: [{}] }],
      volumes: [{ persistentVolumeClaim: { claimName: "string" } }],
    },
  },
  replicas: "integer",
  serviceName: "string",
  podManagementPolicy: "string",
  ordinals: { start: "integer" },
  volumeClaimTemplates: [{ "metadata!": { "name!": "string" }, spec: {} }],
  backoffLimit: "integer",
  completions: "integer",
  completionMode: "string",
  parallelism: "integer",
  suspend: "boolean",
};

/** A workload's checked `spec`. A bare Pod is its own template. */
export function workloadSpec(manifest: Manifest): WorkloadSpec & { template: PodTemplate } {
  if (manifest.kind !== "Pod") return conform(manifest.spec ?? {}, SHAPE, { in: manifest, path: "spec" });
  const template = { metadata: manifest.metadata, spec: manifest.spec };
  return { template: conform(template, (SHAPE as Record<string, Shape>)["template!"], { in: manifest }) };
}
