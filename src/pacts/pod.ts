import type { Container, ContainerPort, Manifest, PodSpec, Service } from "./kubernetes.ts";

/** One Compose service of a pod. A `helper` has no container in Kubernetes; it does part of the kubelet's work. */
export type PodContainer = {
  service: string;
  role: "init" | "native-sidecar" | "main" | "sidecar" | "helper";
  spec?: Container;
};

/** A pod: the Compose services that stand for it, and what Services need to select it. */
export type Pod = {
  /** The Compose service of its first container. */
  service: string;
  /** What `service` was before the first container was removed. The pod's helper and fixed address go by it still. */
  formerService?: string;
  /** The Compose service that owns its network, and so carries its aliases and published ports. */
  network: string;
  /** A host name that leads to this pod alone. */
  address: string;
  namespace?: string;
  labels: Record<string, string>;
  /** The ports of all its containers. */
  ports: ContainerPort[];
  /** Its services in start order. */
  containers: PodContainer[];
  /** The object it was made from. */
  manifest?: Manifest;
  spec: PodSpec;
  /** With `subdomain`, its name under the Service of that name. */
  hostname?: string;
  subdomain?: string;
  /** Its ordinal, when it is one member of a set. */
  member?: number;
  /** The `service` of each pod that must be ready before this one is made. `up` waits, and a slow one fails nothing. */
  follows?: string[];
  /** Set when it is excluded or scaled to zero: it has no services, and a Service that selects it is not at fault. */
  skipped?: boolean;
  /** The API resources, such as `configmaps`, that it would read and that an extension has answered for instead. */
  apiAnswered?: string[];
  /** Set to recreate all its services whenever one of them changes, as Kubernetes replaces a whole pod. */
  recreateTogether?: boolean;
};

/** A port of a Service, with the container port that it leads to. */
export type ResolvedPort = { name?: string; port: number; targetPort: number; protocol: string; nodePort?: number };

/** Where a Service leads, with ExternalName chains followed. */
export type ResolvedService = {
  service: Service;
  /** The most specific name that resolves in the project, or the outside host. */
  host: string;
  /** All its cluster DNS names that become aliases. */
  aliases: string[];
  /** The running pods that it selects. */
  pods: Pod[];
  ports: ResolvedPort[];
  /** Clients of a headless Service connect to the pod itself, so Kubernetes maps no port for them. */
  headless: boolean;
  /** Whether it leaves the cluster. */
  external: boolean;
  /** Whether all the pods that it selects are excluded or scaled to zero. */
  skipped: boolean;
};

/**
 * The number of a port given by number or by name, or `undefined` when no container port has that name.
 *
 * @example
 * ```ts
 * import { resolveNamedPort } from "@dekube/h2c";
 *
 * resolveNamedPort("http", [{ name: "http", containerPort: 8080 }]); // 8080
 * ```
 */
export function resolveNamedPort(port: number | string, ports: readonly ContainerPort[] = []): number | undefined {
  if (typeof port === "number") return port;
  return ports.find(({ name }) => name === port)?.containerPort ?? (/^\d+$/.test(port) ? Number(port) : undefined);
}
