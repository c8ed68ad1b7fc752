import { type ComposeService, type ConvertContext, mountScript, type Pod } from "@dekube/h2c";
import type { Apart, Forwards } from "./plan.ts";
import { FORWARD_SH } from "./scripts/texts.ts";

interface Project {
  image: string;
  services: Record<string, ComposeService>;
  ctx: ConvertContext;
}

const CLUSTER_DOMAIN = "svc.cluster.local";

function forwarder(forwards: Forwards, host: string, { image, ctx }: Project): ComposeService {
  const script = mountScript("forward.sh", FORWARD_SH, ctx);
  return {
    image,
    restart: "always",
    entrypoint: ["sh", script.target, ...[...forwards].flatMap(([from, port]) => [from, `${host}:${port}`])],
    volumes: [script],
    read_only: true,
    cap_drop: ["ALL"],
    cap_add: ["NET_BIND_SERVICE"],
  };
}

/** Answers the Services' ports in the pod's own network, beside the container's ports. */
export function addPodForwarder(pod: Pod, forwards: Forwards, project: Project): void {
  const { services, ctx } = project;
  const name = ctx.serviceName(`${pod.service}-ports`);
  services[name] = {
    ...forwarder(forwards, "", project),
    network_mode: `service:${pod.network}`,
    depends_on: { [pod.network]: { condition: "service_started", restart: true } },
  };
  pod.containers.push({ service: name, role: "helper" });
}

/** Gives a Service an address of its own: its names move from the pods to a forwarder. */
export function addServiceForwarder({ resolved, forwards }: Apart, project: Project): void {
  const { services, ctx } = project;
  const { service: { metadata }, pods, aliases, host } = resolved;
  const name = ctx.serviceName(`${metadata.name}-forwarder`);
  // A name under the Service's own, so that it too leads only to members that are ready.
  const podsAlias = `pods.${host}`;
  for (const owner of pods.map((pod) => services[pod.network])) {
    const current = owner.networks?.default;
    const kept = (current?.aliases ?? []).filter((alias) => !aliases.includes(alias));
    owner.networks = { ...owner.networks, default: { ...current, aliases: [...kept, podsAlias] } };
  }
  services[name] = {
    ...forwarder(forwards, podsAlias, project),
    networks: { default: { aliases: aliases.filter((alias) => !Object.hasOwn(services, alias)) } },
  };
  ctx.note(`Service ${metadata.name} has an address of its own, ${name}, since its port is taken in the pod`);
}

/** Docker answers a Compose service's name with its container. A search path makes clients ask for the Service first. */
export function searchClusterNames(apart: Apart[], services: Record<string, ComposeService>, ctx: ConvertContext) {
  const hidden = apart.map(({ resolved }) => resolved.service)
    .filter(({ metadata }) => Object.hasOwn(services, metadata.name));
  for (const object of hidden.filter(({ metadata }) => metadata.namespace === undefined)) {
    ctx.warn({
      code: "port-not-forwarded",
      object,
      message: "its name leads to the Compose service of that name, in which its port is taken",
      remedy: "Give the Service a namespace, or its clients the container's port.",
    });
  }
  const namespaces = new Set(hidden.map(({ metadata }) => metadata.namespace));
  for (const { namespace, containers } of ctx.pods) {
    if (namespace === undefined || !namespaces.has(namespace)) continue;
    for (const client of containers.map(({ service }) => services[service])) {
      if (!client || client.network_mode || client.dns_search?.includes(CLUSTER_DOMAIN)) continue;
      const { dns_search: search = [], dns_opt: options = [] } = client;
      client.dns_search = [`${namespace}.${CLUSTER_DOMAIN}`, CLUSTER_DOMAIN, ...search];
      // Under Docker's ndots:0 the search path is tried last or never.
      if (!options.some((option) => option.startsWith("ndots:"))) client.dns_opt = ["ndots:2", ...options];
    }
  }
}
