import type { Mount } from "@dekube/h2c";
import { type Application, mountOf } from "./application.ts";

/** Gives a server that mounts nothing at `target` the folder `<volume_root>/<service>`. */
export function ensureDataFolder({ name, service, pod, ctx, log }: Application, target: string): void {
  const { volumes = [] } = service;
  if (mountOf(service, target) || volumes.some((mount) => mount.target.startsWith(`${target}/`))) return;
  const mount = ctx.mountClaim(name, { namespace: pod.namespace, target });
  service.volumes = [...volumes, mount];
  log(`its data is kept in ${mount.source}`);
}

/**
 * The Python extension ignored claims and kept data in `<volume_root>/<service>`, mounted at `former`. Where it left
 * some, that folder stays in use, at `target`, in this run and all later ones. Returns whether that is so.
 */
export function adoptDataFolder({ name, service, ctx, log }: Application, target: string, former = target): boolean {
  const source = `${ctx.volumeRoot}/${name}`;
  const bare = (path: string) => path.replace(/^\.\//, "");
  const found = ctx.legacyMounts.some((mount) =>
    bare(mount.source) === bare(source) && mount.target === former && mount.entries?.length !== 0
  );
  const key = `data-folder/${name}`;
  if (!found && ctx.recall(key) === undefined) return false;
  ctx.keep(key, "adopted");

  const mount: Mount = {
    type: "bind",
    source,
    target,
    bind: { create_host_path: true },
    origin: { kind: "claim", volume: name, root: source },
  };
  service.volumes = [...(service.volumes ?? []).filter((other) => other.target !== target), mount];
  log(`its data stays in ${source}, where the Python tools kept it`);
  return true;
}
