// The targets of each role of Prometheus's Kubernetes discovery, before a job's relabeling.

import {
  type ContainerPort,
  type ConvertContext,
  type Manifest,
  matchesSelector,
  type ObjectMeta,
  parseSelector,
  type Pod,
  type Service,
} from "@dekube/h2c";
import {
  containerLabels,
  endpointLabels,
  endpointsLabels,
  endpointsMetadata,
  type Labels,
  NODE,
  objectLabels,
  podLabels,
  podName,
  podPortLabels,
} from "./meta_labels.ts";
import { exposedPorts, isScraped } from "./targets.ts";

/** A target: a pod or a host name, a port if it has one, and its labels without their prefix. */
export interface Candidate {
  at: Pod | string;
  port?: number;
  labels: Labels;
}

/** What one entry of `kubernetes_sd_configs` asks for. */
export interface Query {
  role: string;
  /** Default: all. */
  namespaces?: (string | undefined)[];
  selectors: { role?: string; label?: string; field?: string }[];
}

type IngressSpec = {
  ingressClassName?: string;
  tls?: { hosts?: string[] }[];
  rules?: { host?: string; http?: { paths?: { path?: string }[] } }[];
};

/** The candidates of a query. There are no nodes, and so none for that role. */
export function candidates(query: Query, ctx: ConvertContext): Candidate[] {
  const { role } = query;
  const services = () =>
    [...ctx.services].filter(({ metadata, spec }) => sees(query, role, metadata, { "spec.type": spec?.type }));
  if (role === "pod") return ctx.pods.filter((pod) => seesPod(query, pod)).flatMap(podCandidates);
  if (role === "service") return services().flatMap((service) => serviceCandidates(service, ctx));
  if (role === "endpoints" || role === "endpointslice") {
    return [...ctx.services].filter((service) => sees(query, role, endpointsMetadata(role, service)))
      .flatMap((service) => endpointCandidates(service, query, ctx));
  }
  const ingresses = role === "ingress" ? ctx.manifestsOf("Ingress") : [];
  return ingresses.filter(({ metadata }) => sees(query, role, metadata)).flatMap(ingressCandidates);
}

/** Whether the API would list an object of this role for the query. */
function sees({ namespaces, selectors }: Query, role: string, metadata: ObjectMeta, more: Labels = {}): boolean {
  const { name, namespace, labels } = metadata;
  const fields = { "metadata.name": name, "metadata.namespace": namespace, ...more } as Record<string, string>;
  const matches = (values: ObjectMeta["labels"], text = "") => matchesSelector(values, parseSelector(text) ?? {});
  return (!namespaces || namespace === undefined || namespaces.some((each) => (each ?? namespace) === namespace)) &&
    selectors.every((each) => each.role !== role || (matches(labels, each.label) && matches(fields, each.field)));
}

function seesPod(query: Query, pod: Pod): boolean {
  const metadata = { name: podName(pod), namespace: pod.namespace, labels: pod.labels };
  return sees(query, "pod", metadata, { "spec.nodeName": NODE, "status.phase": "Running" });
}

/** One for each port of each container, and one without a port for a container that declares none. */
function podCandidates(pod: Pod): Candidate[] {
  const labels = podLabels(pod);
  return pod.containers.filter(({ role }) => role !== "helper").flatMap(({ spec }) => {
    const ports: (ContainerPort | undefined)[] = spec ? spec.ports ?? [] : pod.ports;
    return (ports.length > 0 ? ports : [undefined]).filter((port) => isScraped(pod, port?.containerPort))
      .map((port) => ({
        at: pod,
        port: port?.containerPort,
        labels: { ...labels, ...containerLabels(pod, spec, port) },
      }));
  });
}

/** A Service's own port does not answer here, so the address has the container's. */
function serviceCandidates({ metadata, spec = {} }: Service, ctx: ConvertContext): Candidate[] {
  const found = ctx.resolveService(metadata.name, metadata.namespace);
  if (!found || found.skipped) return [];
  const host = found.external || !metadata.namespace ? found.host : `${metadata.name}.${metadata.namespace}.svc`;
  return (spec.ports ?? []).map(({ name, port, protocol = "TCP" }) => ({
    at: host,
    port: found.headless ? port : found.ports.find((each) => each.port === port)?.targetPort ?? port,
    labels: {
      ...objectLabels("service", metadata),
      service_type: spec.type || "ClusterIP",
      service_cluster_ip: spec.type === "ExternalName" ? undefined : found.headless ? "None" : host,
      service_external_name: spec.externalName,
      service_port_name: name,
      service_port_number: String(port),
      service_port_protocol: protocol,
    },
  }));
}

/** Each port of the Service on each of its pods, and the other ports that those pods declare. */
function endpointCandidates(service: Service, query: Query, ctx: ConvertContext): Candidate[] {
  const { metadata, spec } = service;
  const pods = spec?.type === "ExternalName" ? [] : ctx.resolveService(metadata.name, metadata.namespace)?.pods ?? [];
  const common = {
    ...endpointsLabels(query.role, service),
    ...sees(query, "service", metadata, { "spec.type": spec?.type }) && objectLabels("service", metadata),
  };
  return pods.flatMap((pod) => {
    const isSeen = seesPod(query, pod);
    const exposed = exposedPorts(service, pod).filter(({ port }) => isScraped(pod, port)).map((target) => ({
      at: pod,
      port: target.port,
      labels: { ...endpointLabels(query.role, target), ...isSeen && podPortLabels(target) },
    }));
    const others = (isSeen ? podCandidates(pod) : [])
      .filter(({ port }) => port !== undefined && exposed.every((each) => each.port !== port));
    return [...exposed, ...others].map((each) => ({ ...each, labels: { ...common, ...each.labels } }));
  });
}

function ingressCandidates({ metadata, spec }: Manifest): Candidate[] {
  const { ingressClassName, tls = [], rules = [] } = (spec ?? {}) as IngressSpec;
  const secured = tls.flatMap(({ hosts = [] }) => hosts);
  return rules.flatMap(({ host, http }) =>
    !host ? [] : (http?.paths ?? [{}]).map(({ path }) => ({
      at: host,
      labels: {
        ...objectLabels("ingress", metadata),
        ingress_class_name: ingressClassName,
        ingress_scheme: secured.includes(host) || secured.includes(host.replace(/^[^.]+/, "*")) ? "https" : "http",
        ingress_host: host,
        ingress_path: path || "/",
      },
    }))
  );
}
