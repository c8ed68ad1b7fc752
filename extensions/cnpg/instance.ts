import {
  type ComposeService,
  type Container,
  type ConvertContext,
  convertPod,
  mountScript,
  type PodSpec,
  type Volume,
} from "@dekube/h2c";
import { PORT, SUPERUSER } from "./credentials.ts";
import { dataPaths } from "./image.ts";
import { CNPG_START_SH } from "./scripts/texts.ts";
import { FOLDERS, prepareServer, type Server, type ServerOptions } from "./server.ts";
import { addService, selectorOf } from "./services.ts";
import type { Cluster } from "./spec.ts";

/** Over TCP, because the server that runs the SQL of the start script listens only on its socket. */
const READINESS = ["pg_isready", "-q", "-h", "127.0.0.1", "-p", `${PORT}`, "-U", SUPERUSER, "-d", "postgres"];
/** The volumes without which the server cannot start, whatever `overrides` list. */
const NEEDED = ["socket", "config", "tls", "client-ca"];

/** The operator's name for the first instance and for its claim. */
export function claimName({ metadata }: Cluster): string {
  return `${metadata.name}-1`;
}

/** The Compose service of a Cluster's one server. */
export function convertInstance(
  cluster: Cluster,
  options: ServerOptions,
  ctx: ConvertContext,
): Record<string, ComposeService> {
  const { service } = options;
  const { name, annotations } = cluster.metadata;
  const pod = { manifest: cluster, service, name: claimName(cluster), path: "spec" };
  const metadata = { labels: labelsOf(cluster), annotations: cluster.spec.inheritedMetadata?.annotations };
  if (annotations?.["cnpg.io/hibernation"] === "on" || ctx.isExcluded(name) || ctx.isExcluded(service)) {
    return convertPod({ ...pod, template: { metadata }, skip: true }, ctx);
  }
  if ((cluster.spec.instances ?? 1) > 1) {
    ctx.warn({
      code: "field-approximated",
      object: cluster,
      message: `runs as one server without replicas, so ${name}-ro reaches the primary and accepts writes`,
      remedy: "Set `instances: 1`. A client that insists on a standby needs target_session_attrs=any.",
    });
  }
  // The Python extension also answered for `<name>.<namespace>`.
  if (service === name && ctx.services.named(name).length === 0) addService(name, cluster, {}, ctx);

  const server = prepareServer(cluster, options, ctx);
  const services = convertPod({ ...pod, template: { metadata, spec: podSpec(cluster, server) } }, ctx);
  const { volumes = [] } = services[service];
  for (const { origin } of volumes) if (origin && NEEDED.includes(origin.volume)) origin.needed = true;
  const script = mountScript("cnpg_start.sh", CNPG_START_SH, ctx);
  // Set here and not in the pod, where the kubelet's `$(NAME)` expansion would apply to the options and the parameters.
  Object.assign(services[service], {
    entrypoint: ["sh", script.target, `${server.initdb.length}`, ...server.initdb],
    command: ["postgres", ...server.parameters.flatMap((parameter) => ["-c", parameter])],
    volumes: [...volumes, script],
    // On SIGTERM the server would wait for its clients to leave.
    stop_signal: "SIGINT",
  });
  return services;
}

function labelsOf(cluster: Cluster): Record<string, string> {
  return {
    ...cluster.spec.inheritedMetadata?.labels,
    ...selectorOf(cluster),
    "cnpg.io/instanceName": claimName(cluster),
    "cnpg.io/instanceRole": "primary",
    role: "primary",
    "app.kubernetes.io/name": "postgresql",
    "app.kubernetes.io/instance": cluster.metadata.name,
    "app.kubernetes.io/component": "database",
    "app.kubernetes.io/managed-by": "cloudnative-pg",
  };
}

function podSpec(cluster: Cluster, server: Server): PodSpec & { imagePullSecrets?: unknown[] } {
  const { env = [], envFrom, resources, startDelay, imagePullSecrets } = cluster.spec;
  const { image } = server;
  const volumes = volumesOf(cluster, server);
  const container: Container = {
    name: "postgres",
    image: image.name,
    envFrom,
    env: [...env, { name: "PGDATA", value: dataPaths(image).data }],
    ports: [{ name: "postgresql", containerPort: PORT }],
    resources,
    volumeMounts: [
      ...[...volumes].map(([mountPath, { name }]) => ({ name, mountPath })),
      { name: "config", mountPath: "/etc/passwd", subPath: "passwd" },
    ],
    readinessProbe: { exec: { command: READINESS }, periodSeconds: 5, timeoutSeconds: 5 },
    startupProbe: { periodSeconds: 1, failureThreshold: startDelay || 3600 },
  };
  return {
    containers: [container],
    volumes: [...volumes.values()],
    securityContext: { runAsUser: image.uid, runAsGroup: image.gid, fsGroup: image.gid },
    terminationGracePeriodSeconds: 60,
    ...imagePullSecrets && { imagePullSecrets },
  };
}

/** The server's volumes, by where they are mounted. */
function volumesOf(cluster: Cluster, { image, tls, files }: Server): Map<string, Volume> {
  const { projectedVolumeTemplate: projected, ephemeralVolumesSizeLimit } = cluster.spec;
  const volumes = new Map<string, Volume>([
    [dataPaths(image).claim, { name: "pgdata", persistentVolumeClaim: { claimName: claimName(cluster) } }],
    ["/dev/shm", { name: "shm", emptyDir: { medium: "Memory", sizeLimit: ephemeralVolumesSizeLimit?.shm } }],
    [FOLDERS.socket, { name: "socket", emptyDir: {} }],
    [FOLDERS.config, { name: "config", secret: { secretName: files } }],
  ]);
  // PostgreSQL refuses a key that everyone may read.
  if (tls) volumes.set(FOLDERS.tls, { name: "tls", secret: { secretName: tls.server, defaultMode: 0o640 } });
  if (tls?.clientCa) {
    const items = [{ key: "ca.crt", path: "ca.crt" }];
    volumes.set(FOLDERS.clientCa, { name: "client-ca", secret: { secretName: tls.clientCa, items } });
  }
  if (projected) volumes.set("/projected", { name: "projected", projected });
  return volumes;
}
