import type { Shape } from "../../pacts/shape.ts";

// The types of the pod fields that are converted. A field that is in none of these shapes is either known to need no
// conversion (see dropped_fields.ts) or reported.

const TEXT_MAP: Shape = { "*": "string" };
const KEY_SELECTOR: Shape = { name: "string", "key!": "string", optional: "boolean" };
const REFERENCE: Shape = { name: "string", optional: "boolean" };
const DOWNWARD = {
  fieldRef: { "fieldPath!": "string" },
  resourceFieldRef: { "resource!": "string", containerName: "string", divisor: "quantity" },
} as const;
export const HTTP_GET = {
  "port!": "portOrName",
  path: "string",
  host: "string",
  scheme: "string",
  httpHeaders: [{ "name!": "string", value: "string" }],
} as const;
const PROBE: Shape = {
  exec: { command: ["string"] },
  httpGet: HTTP_GET,
  tcpSocket: { "port!": "portOrName", host: "string" },
  grpc: { "port!": "port", service: "string" },
  initialDelaySeconds: "integer",
  periodSeconds: "integer",
  timeoutSeconds: "integer",
  failureThreshold: "integer",
};
const FILE_SOURCE = {
  name: "string",
  secretName: "string",
  optional: "boolean",
  defaultMode: "integer",
  items: [{ "key!": "string", "path!": "string", mode: "integer" }],
} as const;
const DOWNWARD_FILES = {
  defaultMode: "integer",
  items: [{ "path!": "string", mode: "integer", ...DOWNWARD }],
} as const;
const SHARED_SECURITY = {
  runAsUser: "integer",
  runAsGroup: "integer",
  runAsNonRoot: "boolean",
  seccompProfile: { type: "string" },
  appArmorProfile: { type: "string", localhostProfile: "string" },
} as const;

export const POD_SECURITY = {
  ...SHARED_SECURITY,
  fsGroup: "integer",
  supplementalGroups: ["integer"],
  sysctls: [{ "name!": "string", value: "string" }],
} as const;

export const CONTAINER_SECURITY = {
  ...SHARED_SECURITY,
  privileged: "boolean",
  readOnlyRootFilesystem: "boolean",
  allowPrivilegeEscalation: "boolean",
  capabilities: { add: ["string"], drop: ["string"] },
} as const;

export const VOLUME_MOUNT = {
  "name!": "string",
  "mountPath!": "string",
  readOnly: "boolean",
  subPath: "string",
  subPathExpr: "string",
  mountPropagation: "string",
} as const;

const HANDLER = { exec: { command: ["string"] }, httpGet: HTTP_GET, sleep: { seconds: "integer" } } as const;

export const LIFECYCLE = { stopSignal: "string", postStart: HANDLER, preStop: HANDLER } as const;

export const ENV_SOURCE = { ...DOWNWARD, configMapKeyRef: KEY_SELECTOR, secretKeyRef: KEY_SELECTOR } as const;

export const PROJECTION = { configMap: FILE_SOURCE, secret: FILE_SOURCE, downwardAPI: DOWNWARD_FILES } as const;

export const PROJECTED_SOURCE = {
  ...PROJECTION,
  serviceAccountToken: { "path!": "string", audience: "string" },
} as const;

export const CONTAINER = {
  "name!": "string",
  "image!": "string",
  imagePullPolicy: "string",
  command: ["string"],
  args: ["string"],
  workingDir: "string",
  env: [{ "name!": "string", value: "string", valueFrom: ENV_SOURCE }],
  envFrom: [{ prefix: "string", configMapRef: REFERENCE, secretRef: REFERENCE }],
  ports: [{ name: "string", "containerPort!": "port", protocol: "string", hostPort: "port", hostIP: "string" }],
  resources: { limits: { "*": "quantity" }, requests: { "*": "quantity" } },
  restartPolicy: "string",
  volumeMounts: [VOLUME_MOUNT],
  readinessProbe: PROBE,
  livenessProbe: PROBE,
  startupProbe: PROBE,
  lifecycle: LIFECYCLE,
  securityContext: CONTAINER_SECURITY,
  stdin: "boolean",
  tty: "boolean",
} as const;

export const VOLUME = {
  "name!": "string",
  ...PROJECTION,
  projected: { defaultMode: "integer", sources: [PROJECTED_SOURCE] },
  persistentVolumeClaim: { "claimName!": "string", readOnly: "boolean" },
  emptyDir: { medium: "string", sizeLimit: "quantity" },
  hostPath: { "path!": "string", type: "string" },
  ephemeral: {},
} as const;

export const POD_SPEC = {
  containers: [CONTAINER],
  initContainers: [CONTAINER],
  volumes: [VOLUME],
  restartPolicy: "string",
  securityContext: POD_SECURITY,
  serviceAccountName: "string",
  serviceAccount: "string",
  automountServiceAccountToken: "boolean",
  enableServiceLinks: "boolean",
  hostname: "string",
  subdomain: "string",
  hostAliases: [{ "ip!": "string", hostnames: ["string"] }],
  dnsPolicy: "string",
  dnsConfig: { nameservers: ["string"], searches: ["string"], options: [{ "name!": "string", value: "string" }] },
  hostNetwork: "boolean",
  hostPID: "boolean",
  hostIPC: "boolean",
  shareProcessNamespace: "boolean",
  terminationGracePeriodSeconds: "integer",
} as const;

export const POD_TEMPLATE: Shape = { metadata: { labels: TEXT_MAP, annotations: TEXT_MAP }, spec: POD_SPEC };
