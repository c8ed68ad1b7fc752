import { type ComposeService, HELPER_IMAGE, type Pod } from "@dekube/h2c";
import type { Limit, Member, Stack } from "./stack.ts";

const SHARED_NETWORK: Limit = {
  message: "the containers of a pod do not share localhost, and may run on different nodes",
  remedy: "Have them call each other by service name, and pin them to one node with `deploy.placement`.",
};
const START_ORDER: Limit = {
  message: "init containers run beside their pod's other containers, not before them",
  remedy: "A container that fails meanwhile is started again. One that starts too early needs a wait of its own.",
};
const POD_ORDER: Limit = {
  message: "these pods start at once, without waiting until the member or pod before them is ready",
  remedy: "For a cluster that must form in order, deploy it with `replicas: 1` first, and add one member at a time.",
};
const HELPER: Limit = {
  message: "these helper services need Compose and are left out",
  remedy: "Clients must use the containers' own ports, and CronJobs must be started from outside.",
};

const RESOLVER_KEYS = ["extra_hosts", "dns", "dns_search"];

/** Swarm has no pods: each container becomes a service with its own network, and the helpers that tie them go. */
export function separateContainers(stack: Stack): void {
  const { services, ctx } = stack;
  const pods = ctx.pods.filter((pod) => !pod.skipped && services[pod.service]);
  for (const pod of pods) {
    const roles = pod.containers.map(({ role }) => role);
    if (pod.follows?.length) stack.differs(POD_ORDER, pod.service);
    if (roles.includes("init")) stack.differs(START_ORDER, pod.service);
    if (!roles.includes("sidecar") && !roles.includes("native-sidecar")) continue;
    if (!pod.spec.hostNetwork) stack.differs(SHARED_NETWORK, pod.service);
    unshareNetwork(pod, services);
  }
  moveAliases(stack);
  for (const member of stack.members) {
    if (isComposeOnly(member)) delete services[member.name];
    // The kubelet's helpers are replaced or needless; the others did something that is now missing.
    if (isComposeOnly(member) && member.service.image !== HELPER_IMAGE) stack.differs(HELPER, member.name);
    if (member.service.network_mode?.startsWith("service:")) delete member.service.network_mode;
  }
}

function isComposeOnly({ service, container }: Member): boolean {
  return container?.role === "helper" ||
    ["cronjob-scheduler", "jobs"].includes(service.labels?.["io.dekube.role"] ?? "");
}

/** The first container keeps the pod's names; a published port goes to the container that declares it. */
function unshareNetwork(pod: Pod, services: Record<string, ComposeService>): void {
  const main = services[pod.service];
  for (const other of pod.containers.map(({ service }) => services[service])) {
    for (const key of RESOLVER_KEYS) if (other && key in main) other[key] ??= main[key];
  }
  const published = main.ports ?? [];
  delete main.ports;
  for (const port of published) {
    const target = typeof port === "string" ? parseInt(port.split(":").at(-1)!) : Number(port.target);
    (services[listenerOf(pod, target)].ports ??= []).push(port);
  }
}

function listenerOf(pod: Pod, port: number): string {
  const declares = pod.containers.find(({ role, spec }) =>
    role !== "init" && spec?.ports?.some(({ containerPort }) => containerPort === port)
  );
  return declares?.service ?? pod.service;
}

/** A Service whose ports are all a sidecar's leads to that sidecar. */
function moveAliases({ services, ctx }: Stack): void {
  for (const { metadata: { name, namespace } } of ctx.services) {
    const { pods = [], ports = [], aliases = [] } = ctx.resolveService(name, namespace) ?? {};
    for (const pod of pods) {
      const [listener, ...others] = new Set(ports.map(({ targetPort }) => listenerOf(pod, targetPort)));
      const main = services[pod.service]?.networks?.default;
      if (!main?.aliases || !services[listener] || listener === pod.service || others.length > 0) continue;
      const moved = main.aliases.filter((alias) => aliases.includes(alias) && alias !== pod.service);
      main.aliases = main.aliases.filter((alias) => !moved.includes(alias));
      const current = services[listener].networks?.default?.aliases ?? [];
      services[listener].networks = { default: { aliases: [...current, ...moved] } };
    }
  }
}
