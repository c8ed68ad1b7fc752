// The Kubernetes fields that h2c reads, named as in the API reference. Nulls are removed before an extension sees them.

/** The `metadata` of an object. `namespace` is unset only under `infer_namespaces: false`. */
export type ObjectMeta = {
  name: string;
  namespace?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: { kind?: string; name?: string }[];
};

/** A Kubernetes object. `x-source` is the place it was read from, for messages. */
export type Manifest<Spec = unknown> = {
  apiVersion?: string;
  kind: string;
  metadata: ObjectMeta;
  spec?: Spec;
  "x-source"?: string;
  [field: string]: unknown;
};

/** A ConfigMap. `binaryData` holds base64. */
export type ConfigMap = Manifest & { data?: Record<string, string>; binaryData?: Record<string, string> };

/** A Secret. `data` holds base64; `stringData` wins over it. */
export type Secret = Manifest & { type?: string; data?: Record<string, string>; stringData?: Record<string, string> };

/** A Service. */
export type Service = Manifest<{
  type?: string;
  clusterIP?: string;
  publishNotReadyAddresses?: boolean;
  externalName?: string;
  externalIPs?: string[];
  loadBalancerSourceRanges?: string[];
  selector?: Record<string, string>;
  ports?: {
    name?: string;
    port: number;
    targetPort?: number | string;
    nodePort?: number;
    protocol?: string;
    appProtocol?: string;
  }[];
}>;

/** A label selector, as Deployments and operators write it. */
export type LabelSelector = {
  matchLabels?: Record<string, string>;
  matchExpressions?: { key: string; operator: string; values?: string[] }[];
};

/** A port that a container declares. */
export type ContainerPort = {
  name?: string;
  containerPort: number;
  protocol?: string;
  hostPort?: number;
  hostIP?: string;
};

/** A reference to one key of a ConfigMap or Secret. */
export type KeySelector = { name?: string; key: string; optional?: boolean };

/** A reference to a pod's own field or a container's resources. */
export type DownwardSource = {
  fieldRef?: { fieldPath: string };
  resourceFieldRef?: { resource: string; containerName?: string; divisor?: string | number };
};

/** An entry of a container's `env`. */
export type EnvVar = {
  name: string;
  value?: string;
  valueFrom?: DownwardSource & { configMapKeyRef?: KeySelector; secretKeyRef?: KeySelector };
};

/** An entry of a container's `envFrom`. */
export type EnvFromSource = {
  prefix?: string;
  configMapRef?: { name?: string; optional?: boolean };
  secretRef?: { name?: string; optional?: boolean };
};

/** A readiness, liveness or startup probe. */
export type Probe = {
  exec?: { command?: string[] };
  httpGet?: {
    port: number | string;
    path?: string;
    host?: string;
    scheme?: string;
    httpHeaders?: { name: string; value?: string }[];
  };
  tcpSocket?: { port: number | string; host?: string };
  grpc?: { port: number; service?: string };
  initialDelaySeconds?: number;
  periodSeconds?: number;
  timeoutSeconds?: number;
  failureThreshold?: number;
};

/** A `postStart` or `preStop` hook. */
export type LifecycleHandler = Pick<Probe, "exec" | "httpGet"> & { sleep?: { seconds?: number } };

/** The `securityContext` of a pod or a container; each allows only some of these fields. */
export type SecurityContext = {
  runAsUser?: number;
  runAsGroup?: number;
  runAsNonRoot?: boolean;
  fsGroup?: number;
  supplementalGroups?: number[];
  sysctls?: { name: string; value?: string }[];
  privileged?: boolean;
  readOnlyRootFilesystem?: boolean;
  allowPrivilegeEscalation?: boolean;
  capabilities?: { add?: string[]; drop?: string[] };
  seccompProfile?: { type?: string };
  appArmorProfile?: { type?: string; localhostProfile?: string };
};

/** An entry of a container's `volumeMounts`. */
export type VolumeMount = {
  name: string;
  mountPath: string;
  readOnly?: boolean;
  subPath?: string;
  subPathExpr?: string;
  mountPropagation?: string;
};

/** A container or init container. */
export type Container = {
  name: string;
  image?: string;
  imagePullPolicy?: string;
  command?: string[];
  args?: string[];
  workingDir?: string;
  env?: EnvVar[];
  envFrom?: EnvFromSource[];
  ports?: ContainerPort[];
  resources?: { limits?: Record<string, string | number>; requests?: Record<string, string | number> };
  restartPolicy?: string;
  volumeMounts?: VolumeMount[];
  readinessProbe?: Probe;
  livenessProbe?: Probe;
  startupProbe?: Probe;
  lifecycle?: { stopSignal?: string; postStart?: LifecycleHandler; preStop?: LifecycleHandler };
  securityContext?: SecurityContext;
  stdin?: boolean;
  tty?: boolean;
};

/** A ConfigMap or Secret as the source of a volume's files. */
export type FileSource = {
  name?: string;
  secretName?: string;
  optional?: boolean;
  defaultMode?: number;
  items?: { key: string; path: string; mode?: number }[];
};

/** The downward API as the source of a volume's files. */
export type DownwardFiles = { defaultMode?: number; items?: (DownwardSource & { path: string; mode?: number })[] };

/** An entry of a pod's `volumes`. */
export type Volume = {
  name: string;
  configMap?: FileSource;
  secret?: FileSource;
  downwardAPI?: DownwardFiles;
  projected?: {
    defaultMode?: number;
    sources?: {
      configMap?: FileSource;
      secret?: FileSource;
      downwardAPI?: DownwardFiles;
      serviceAccountToken?: { path: string; audience?: string };
    }[];
  };
  persistentVolumeClaim?: { claimName: string; readOnly?: boolean };
  emptyDir?: { medium?: string; sizeLimit?: string | number };
  hostPath?: { path: string; type?: string };
  ephemeral?: Record<string, unknown>;
};

/** The `spec` of a pod. */
export type PodSpec = {
  containers?: Container[];
  initContainers?: Container[];
  volumes?: Volume[];
  restartPolicy?: string;
  securityContext?: SecurityContext;
  serviceAccountName?: string;
  serviceAccount?: string;
  automountServiceAccountToken?: boolean;
  enableServiceLinks?: boolean;
  hostname?: string;
  subdomain?: string;
  hostAliases?: { ip: string; hostnames?: string[] }[];
  dnsPolicy?: string;
  dnsConfig?: { nameservers?: string[]; searches?: string[]; options?: { name: string; value?: string }[] };
  hostNetwork?: boolean;
  hostPID?: boolean;
  hostIPC?: boolean;
  shareProcessNamespace?: boolean;
  terminationGracePeriodSeconds?: number;
};

/** A workload's pod template. */
export type PodTemplate = {
  metadata?: { labels?: Record<string, string>; annotations?: Record<string, string> };
  spec?: PodSpec;
};
