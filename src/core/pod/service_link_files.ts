import type { ResolvedService } from "../../pacts/pod.ts";
import type { Context } from "../context.ts";
import { linkPath } from "./link_path.ts";

/** Each container of a namespace gets seven variables or more for each Service, so Compose's work is quadratic. */
const MAX_SERVICES = 200;

/** Gives containers the variables of their namespace's Services, from one file for each namespace. */
export function addServiceLinks(ctx: Context): void {
  const linked = [...ctx.services].filter(({ spec }) => spec?.clusterIP !== "None" && spec?.type !== "ExternalName");
  const byNamespace = Map.groupBy(linked, ({ metadata }) => metadata.namespace);
  for (const pod of ctx.pods) {
    const services = byNamespace.get(pod.namespace);
    if (!services || pod.skipped || pod.spec.enableServiceLinks === false) continue;
    if (services.length > MAX_SERVICES) {
      const where = `The namespace ${pod.namespace} has more than ${MAX_SERVICES} Services`;
      ctx.note(`${where}, so a container gets only those of their variables that it mentions.`);
      byNamespace.delete(pod.namespace);
      continue;
    }
    const path = linkPath(pod.namespace);
    for (const { service: name, spec } of pod.containers) {
      const service = ctx.state.services[name];
      if (!spec || !service) continue;
      if (!ctx.files.has(path)) {
        const lines = services.flatMap((each) => linkLines(ctx.network.resolve(each)));
        ctx.files.set(path, { content: lines.map((line) => `${line}\n`).join("") });
      }
      service.env_file = [`./${path}`, service.env_file ?? []].flat();
    }
  }
}

/** As the kubelet names them. The host is the Service's name and the port the container's, as a client must dial. */
function linkLines({ service: { metadata: { name: host } }, ports }: ResolvedService): string[] {
  const variable = (name: string) => name.toUpperCase().replace(/\W/g, "_");
  const prefix = variable(host);
  if (!/^[A-Z]/.test(prefix)) return [];
  return ports.flatMap(({ name, port, targetPort, protocol }, index) => {
    const scheme = variable(protocol).toLowerCase();
    const url = `${scheme}://${host}:${targetPort}`;
    const link = `${prefix}_PORT_${port}_${variable(protocol)}`;
    const first = [`${prefix}_SERVICE_HOST=${host}`, `${prefix}_SERVICE_PORT=${targetPort}`, `${prefix}_PORT=${url}`];
    return [
      ...index === 0 ? first : [],
      ...name ? [`${prefix}_SERVICE_PORT_${variable(name)}=${targetPort}`] : [],
      ...[`${link}=${url}`, `${link}_PROTO=${scheme}`, `${link}_PORT=${targetPort}`, `${link}_ADDR=${host}`],
    ];
  });
}
