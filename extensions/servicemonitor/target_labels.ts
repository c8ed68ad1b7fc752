import type { ConvertContext } from "@dekube/h2c";
import {
  containerOf,
  endpointLabels,
  endpointsLabels,
  labelName,
  type Labels,
  META,
  meta,
  objectLabels,
  POD_IP,
  podName,
  podPortLabels,
  type Target,
} from "./meta_labels.ts";
import type { Endpoint, Monitor, Relabeling } from "./monitor_spec.ts";

/** Labels whose absence only means that the object lacks that label or annotation. */
const OPTIONAL = /^__meta_kubernetes_(pod|service|endpoints|endpointslice)_(label|annotation)(present)?_/;

/** The labels that the operator gives every target, and that rules and dashboards rely on. */
export function targetLabels({ manifest, spec }: Monitor, endpoint: Endpoint, target: Target): Labels {
  const { pod, service } = target;
  const { name, namespace } = manifest.metadata;
  const own = service ? service.metadata.labels : pod.labels;
  const copied = (keys: string[] = [], labels: Labels = {}) =>
    Object.fromEntries(keys.filter((key) => Object.hasOwn(labels, key)).map((key) => [labelName(key), labels[key]]));
  const [job] = Object.values(copied(spec.jobLabel ? [spec.jobLabel] : [], own));
  return {
    job: job || (service?.metadata.name ?? [namespace, name].filter(Boolean).join("/")),
    namespace: pod.namespace,
    service: service?.metadata.name,
    pod: podName(pod),
    container: containerOf(pod, target.port)?.name,
    endpoint: (endpoint.port || endpoint.portNumber || endpoint.targetPort)?.toString(),
    ...copied(spec.targetLabels, service?.metadata.labels),
    ...copied(spec.podTargetLabels, pod.labels),
  };
}

/** The discovery labels for an object's own `relabelings` to read, of the role that they expect. */
export function discoveryLabels(target: Target, relabelings: Relabeling[] | undefined, ctx: ConvertContext): Labels {
  if (!relabelings?.length) return {};
  const { service, pod } = target;
  const sources = relabelings.flatMap(({ sourceLabels = [] }) => sourceLabels);
  const role = sources.some((label) => label.startsWith(`${META}endpointslice_`)) ? "endpointslice" : "endpoints";
  return meta({
    ...podPortLabels(target),
    ...sources.includes(POD_IP) && { pod_ip: ctx.podAddress(pod) ?? pod.address },
    ...service && {
      ...objectLabels("service", service.metadata),
      ...endpointsLabels(role, service),
      ...endpointLabels(role, target),
    },
  });
}

/** The discovery labels that these relabelings read and that have no value outside a cluster. */
export function unknownSources(relabelings: Relabeling[] = [], known: Labels): string[] {
  return relabelings.flatMap(({ sourceLabels = [] }) => sourceLabels)
    .filter((label) => label.startsWith(META) && !Object.hasOwn(known, label) && !OPTIONAL.test(label));
}
