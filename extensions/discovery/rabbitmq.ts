import { type ComposeService, type ConvertContext, mountedFiles, type Pod } from "@dekube/h2c";

const ASKS_KUBERNETES =
  /^[ \t]*cluster_formation\.peer_discovery_backend[ \t]*=[ \t]*(?:rabbit_peer_discovery_k8s|kubernetes|k8s)\b.*/gm;
/** As long as it has one of these, the plugin reports events to the API. */
const PLUGIN_SETTING = /^[ \t]*cluster_formation\.k8s\..*\n?/gm;
const HOST_SUFFIX = /^[ \t]*cluster_formation\.k8s\.hostname_suffix[ \t]*=[ \t]*([\w.-]+)/m;
const NODE_NAME = /^[\w-]+@[\w.-]+$/;

/** Replaces Kubernetes peer discovery in each rabbitmq.conf with the names of the pods that mount it. */
export function listRabbitPeers(services: Record<string, ComposeService>, ctx: ConvertContext): void {
  for (const { path, content, pods } of mountedFiles(ASKS_KUBERNETES, services, ctx)) {
    const members = pods.flatMap((pod) => {
      const broker = brokerOf(pod, services, ctx);
      return broker ? [{ pod, broker }] : [];
    });
    for (const { pod } of members) (pod.apiAnswered ??= []).push("endpoints");
    if (members.every(({ broker }) => findsFirstMember(broker))) continue;
    const names = new Set(members.map(({ pod, broker }) => nodeName(pod, broker, content)));
    const lines = [...names].map((name, index) => `cluster_formation.classic_config.nodes.${index + 1} = ${name}`);
    const settings = ["cluster_formation.peer_discovery_backend = classic_config", ...lines].join("\n");
    const changed = content.replace(PLUGIN_SETTING, "").replace(ASKS_KUBERNETES, () => settings);
    ctx.files.set(path, { ...ctx.files.get(path), content: changed });
  }
}

/** The container that runs RabbitMQ, as the user's overrides leave it. A Job that mounts the file is no member. */
function brokerOf(pod: Pod, services: Record<string, ComposeService>, ctx: ConvertContext): ComposeService | undefined {
  if (pod.manifest?.kind === "Job" || pod.manifest?.kind === "CronJob") return undefined;
  const running = pod.containers.filter(({ role }) => role === "main" || role === "sidecar")
    .map(({ service }) => ctx.withOverrides(service, services[service]));
  return running.find(statedName) ?? running.find(({ image }) => /rabbitmq(:|@|$)/.test(image ?? "")) ?? running[0];
}

/** From 4.1 on the plugin asks nobody: each node joins the one whose name ends in 0. A list suits any version. */
function findsFirstMember({ image = "" }: ComposeService): boolean {
  const [, major, minor] = /rabbitmq:(\d+)\.(\d+)/.exec(image) ?? [];
  return Number(major) > 4 || (Number(major) === 4 && Number(minor) >= 1);
}

/** The second variable is that of Bitnami's image. */
function statedName({ environment = {} }: ComposeService): string | undefined {
  return [environment.RABBITMQ_NODENAME, environment.RABBITMQ_NODE_NAME].find((name) => NODE_NAME.test(name ?? ""));
}

/** The name that a node gives itself or, where a script makes that up, the one that the plugin would expect. */
function nodeName(pod: Pod, broker: ComposeService, configuration: string): string {
  const given = broker.environment?.K8S_HOSTNAME_SUFFIX;
  const suffix = given && /^[\w.-]+$/.test(given) ? given : HOST_SUFFIX.exec(configuration)?.[1] ?? "";
  return statedName(broker) ?? `rabbit@${pod.hostname ?? pod.address}${suffix}`;
}
