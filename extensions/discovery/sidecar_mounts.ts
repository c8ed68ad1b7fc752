// How the other containers of a pod come to see what a sidecar would have written to their volumes.

import { addRewrittenFile, type ComposeService, type ConvertContext, type Mount, type Pod } from "@dekube/h2c";
import { join } from "@std/path/posix/join";
import type { SidecarFile } from "./sidecar_files.ts";

/** A path in one of the pod's volumes, starting with `/`. */
export interface Place {
  volume: string;
  path: string;
}

/** What sidecars write to one volume. Paths are the volume's. */
export interface VolumeContent {
  /** The folders that the sidecars were told to fill. */
  folders: Set<string>;
  files: SidecarFile[];
}

/** Where a path of a container leads, if that is in a volume that it can write to. */
export function placeOf(path: string, { volumes = [] }: ComposeService): Place | undefined {
  const { origin, target } = closestMount(path, volumes) ?? {};
  if (!origin || origin.kind === "files") return undefined;
  return { volume: origin.volume, path: join("/", origin.subPath ?? "", below(target!, path)!) };
}

/** Puts the files in the plan, and mounts them over their place in each container that has the volume. */
export function mountContent(
  volume: string,
  { folders, files }: VolumeContent,
  { pod, services }: { pod: Pod; services: Record<string, ComposeService> },
  ctx: ConvertContext,
): void {
  const users = pod.containers.flatMap(({ service, role }) =>
    (services[service].volumes ?? []).filter(({ origin }) => origin?.volume === volume)
      .map((mount) => ({ service: services[service], role, mount }))
  );
  if (files.length === 0 || users.length === 0) return;
  const root = `${
    files.some(({ from }) => from.kind === "Secret") ? "secrets" : "configmaps"
  }/${pod.address}_${volume}`;
  for (const { path, file } of files) addRewrittenFile(root + path, file, ctx);

  // A whole folder is mounted, unless that would hide what is there or stop an init container from adding to it.
  const isShared = users.some(({ role, mount }) =>
    mount.origin!.kind !== "emptyDir" || (role === "init" && !mount.read_only)
  );
  const outermost = isShared ? [] : [...folders].sort((a, b) => a.length - b.length);
  const parts = new Set(files.map(({ path }) => outermost.find((each) => below(each, path) !== undefined) ?? path));
  for (const { service, mount } of users) {
    const start = join("/", mount.origin!.subPath ?? "");
    for (const part of parts) {
      const inside = below(start, part);
      const isFilled = below(part, start) !== undefined && files.some(({ path }) => below(start, path) !== undefined);
      if (isFilled) overlay(service, mount, { source: root + start, target: mount.target }, ctx);
      else if (inside) overlay(service, mount, { source: root + part, target: join(mount.target, inside) }, ctx);
    }
  }
}

/** Docker cannot create a mount point inside a read-only mount, neither for the new mount nor for those inside it. */
function overlay(service: ComposeService, parent: Mount, to: { source: string; target: string }, ctx: ConvertContext) {
  const source = to.source.replace(/\/$/, "");
  const { target } = to;
  if (closestMount(target, service.volumes!) !== parent) return;
  const others = service.volumes!.filter((mount) => mount.target !== target);
  for (const nested of others) {
    const inside = below(target, nested.target);
    if (!inside || ctx.files.has(`${source}/${inside}`)) continue;
    if (ctx.files.has(nested.source?.slice(2) ?? "")) ctx.files.set(`${source}/${inside}`, { content: "" });
    else ctx.folders.add(`${source}/${inside}`);
  }
  delete parent.read_only;
  const origin = { kind: "files", volume: parent.origin!.volume } as const;
  service.volumes = [...others, { type: "bind", source: `./${source}`, target, read_only: true, origin }];
}

function closestMount(path: string, mounts: Mount[]): Mount | undefined {
  return mounts.filter(({ target }) => below(target, path) !== undefined)
    .sort((a, b) => b.target.length - a.target.length)[0];
}

/** A path relative to a folder, or `undefined` when it lies outside. */
function below(folder: string, path: string): string | undefined {
  const prefix = folder.replace(/\/?$/, "/");
  return `${path}/`.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}
