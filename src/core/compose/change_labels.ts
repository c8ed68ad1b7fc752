import type { ServiceDefinition } from "../../pacts/compose.ts";
import { append, isRecord, own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { ACCOUNT_PATH } from "../pod/service_account.ts";
import { fingerprint } from "../hash.ts";

/**
 * Compose recreates a container only when its definition changes. These labels put into the definition what else must
 * count: the content of its generated files, and the other containers of a pod that is replaced as a whole.
 */
export function addChangeLabels(ctx: Context, services: Record<string, ServiceDefinition>): void {
  const hashes = hashesByPath(ctx);
  for (const name in ctx.state.services) {
    if (Object.hasOwn(ctx.config.services, name)) continue;
    const { volumes = [] } = ctx.withOverrides(name, ctx.state.services[name]);
    // The service account's files follow from the path that they are mounted from.
    const mounted = volumes.filter(({ target, origin }) => target !== ACCOUNT_PATH && !origin?.live).flatMap((
      { source },
    ) => hashes.get(source?.replace(/^\.\/|\/$/g, "") ?? "") ?? []);
    if (mounted.length > 0) setLabel(services[name], "io.dekube.files", fingerprint(mounted.join()));
  }
  for (const pod of ctx.pods) {
    if (!pod.recreateTogether) continue;
    const members = pod.containers.map(({ service }) => own(services, service)).filter(isRecord);
    const revision = fingerprint(JSON.stringify(members));
    for (const member of members) setLabel(member, "io.dekube.pod", revision);
  }
}

/** The hashes of the files at or under each path. */
function hashesByPath({ files }: Context): Map<string, string[]> {
  const hashes = new Map<string, string[]>();
  for (const path of [...files.keys()].sort()) {
    const { content, mode } = files.get(path)!;
    const hash = fingerprint(path, String(mode ?? 0o644), content);
    for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) append(hashes, path.slice(0, end), hash);
  }
  return hashes;
}

function setLabel(service: ServiceDefinition, key: string, value: string): void {
  const { labels } = service;
  service.labels = Array.isArray(labels) ? [...labels, `${key}=${value}`] : { ...labels as object, [key]: value };
}
