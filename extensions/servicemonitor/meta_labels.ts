// The labels that Prometheus's Kubernetes discovery attaches to a target.

import type { Container, ContainerPort, ObjectMeta, Pod, PodTemplate, Service } from "@dekube/h2c";

export type Labels = Record<string, string | undefined>;

/** One port of one pod, and the Service through which it was found. */
export interface Target {
  pod: Pod;
  port: number;
  /** The port's name in the Service, or in the pod when there is no Service. */
  portName?: string;
  protocol?: string;
  service?: Service;
}

export const META = "__meta_kubernetes_";
export const POD_IP = `${META}pod_ip`;
/** What the engine gives a pod for `spec.nodeName`. */
export const NODE = "host.docker.internal";

/** The kinds whose pods belong to an object of another kind. */
const CONTROLLERS: Record<string, string> = {
  Deployment: "ReplicaSet",
  Prometheus: "StatefulSet",
  Alertmanager: "StatefulSet",
  Keycloak: "StatefulSet",
};

/** Puts the common prefix on label names. */
export function meta(labels: Labels): Labels {
  return Object.fromEntries(Object.entries(labels).map(([name, value]) => [META + name, value]));
}

/** An object's namespace, name, labels and annotations. */
export function objectLabels(role: string, { name, namespace, labels, annotations }: ObjectMeta): Labels {
  return { namespace, [`${role}_name`]: name, ...spread(role, { labels, annotations }) };
}

/** Labels and annotations, under a prefix such as `pod`. */
export function spread(role: string, { labels, annotations }: Omit<ObjectMeta, "name">): Labels {
  const each = (prefix: string, values: Record<string, string> = {}) =>
    Object.entries(values).flatMap(([key, value]) => [
      [`${prefix}_${labelName(key)}`, String(value)],
      [`${prefix}present_${labelName(key)}`, "true"],
    ]);
  return Object.fromEntries([...each(`${role}_label`, labels), ...each(`${role}_annotation`, annotations)]);
}

/** `pod_ip` is a host name until the pod is given an address. */
export function podLabels(pod: Pod): Labels {
  const { manifest, namespace, labels } = pod;
  const spec = manifest?.spec as { template?: PodTemplate; podMetadata?: PodTemplate["metadata"] } | undefined;
  const owner = manifest?.kind === "Pod" ? undefined : manifest;
  const { annotations } = (owner ? spec?.template?.metadata ?? spec?.podMetadata : manifest?.metadata) ?? {};
  return {
    ...objectLabels("pod", { name: podName(pod), namespace, labels, annotations }),
    pod_ip: pod.address,
    pod_node_name: NODE,
    pod_host_ip: NODE,
    pod_phase: "Running",
    pod_ready: "true",
    pod_controller_kind: owner && (CONTROLLERS[owner.kind] ?? owner.kind),
    pod_controller_name: owner?.metadata.name,
  };
}

export function containerLabels(pod: Pod, container: Container | undefined, port: ContainerPort | undefined): Labels {
  return {
    pod_container_name: container?.name,
    pod_container_image: container?.image,
    pod_container_init: container &&
      String(pod.spec.initContainers?.some(({ name }) => name === container.name) ?? false),
    pod_container_port_name: port?.name,
    pod_container_port_number: port && String(port.containerPort),
    pod_container_port_protocol: port && (port.protocol || "TCP"),
  };
}

/** The labels of a target's pod, and of the container that declares its port. */
export function podPortLabels({ pod, port }: Target): Labels {
  const declared = pod.ports.find(({ containerPort }) => containerPort === port);
  return { ...podLabels(pod), ...containerLabels(pod, containerOf(pod, port), declared) };
}

/** The Endpoints or the EndpointSlice of a Service, which repeat its labels. */
export function endpointsMetadata(role: string, { metadata: { name, namespace, labels } }: Service): ObjectMeta {
  return { name, namespace, labels: role === "endpoints" ? labels : { ...labels, "kubernetes.io/service-name": name } };
}

/** What they say about themselves. */
export function endpointsLabels(role: string, service: Service): Labels {
  const family = role === "endpoints" ? undefined : "IPv4";
  return { ...objectLabels(role, endpointsMetadata(role, service)), endpointslice_address_type: family };
}

/** What they say about one address and port. */
export function endpointLabels(role: string, { pod, port, portName, protocol = "TCP", service }: Target): Labels {
  const prefix = role === "endpoints" ? "endpoint" : role;
  const endpoint = role === "endpoints" ? "endpoint" : "endpointslice_endpoint";
  return {
    [`${prefix}_port_name`]: portName,
    [`${prefix}_port_protocol`]: protocol,
    [`${prefix}_address_target_kind`]: "Pod",
    [`${prefix}_address_target_name`]: podName(pod),
    [`${endpoint}_node_name`]: NODE,
    [`${endpoint}_hostname`]: pod.subdomain === service?.metadata.name ? pod.hostname : undefined,
    ...role === "endpoints" ? { endpoint_ready: "true" } : {
      endpointslice_port: String(port),
      endpointslice_endpoint_conditions_ready: "true",
      endpointslice_endpoint_conditions_serving: "true",
      endpointslice_endpoint_conditions_terminating: "false",
    },
  };
}

export function labelName(key: string): string {
  return key.replace(/\W/g, "_");
}

export function podName(pod: Pod): string {
  return pod.hostname ?? pod.address;
}

export function containerOf({ spec }: Pod, port: number): Container | undefined {
  return [...spec.containers ?? [], ...spec.initContainers ?? []]
    .find(({ ports }) => ports?.some(({ containerPort }) => containerPort === port));
}
