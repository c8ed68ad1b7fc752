import { type ComposeService, type ConvertContext, type IngressEntry, type Mount, Transform } from "@dekube/h2c";

/**
 * Gives each emptyDir its storage: the named volume `<workload>-<volume>`, which the pod's helper empties. One in
 * memory is a tmpfs volume that the helper keeps mounted, or a plain tmpfs where nothing shares it.
 */
export class EmptyDirTransform extends Transform {
  override name = "emptydir";

  transform(services: Record<string, ComposeService>, _entries: IngressEntry[], ctx: ConvertContext): void {
    const taken = new Set(Object.keys(ctx.config.volumes));
    for (const pod of ctx.pods) {
      const containers = pod.containers.map(({ service }) => services[service]).filter(Boolean);
      const mounts = containers.flatMap(({ volumes = [] }) => volumes).filter(({ origin }) =>
        origin?.kind === "emptyDir"
      );
      for (const [volume, uses] of Map.groupBy(mounts, ({ origin }) => origin!.volume)) {
        const { memory, sizeLimit } = uses[0].origin!;
        if (memory && uses.length === 1 && containers.length === 1) {
          useTmpfs(containers[0], uses[0]);
          continue;
        }
        // Docker cannot change a volume's options, so other options need another name.
        const kind = memory ? `_memory${sizeLimit ?? ""}` : "";
        const name = freeName(`${pod.service}-${volume.replace(/[^\w.-]/g, "-")}${kind}`, taken);
        if (memory) declareTmpfs(name, sizeLimit, ctx);
        for (const mount of uses) {
          const { subPath } = mount.origin!;
          mount.source = mount.origin!.root = name;
          if (subPath) mount.volume = { ...mount.volume, subpath: subPath };
        }
      }
    }
  }
}

function declareTmpfs(name: string, size: number | undefined, ctx: ConvertContext): void {
  const driver_opts = { type: "tmpfs", device: "tmpfs", o: `mode=0777${size ? `,size=${size}` : ""}` };
  ((ctx.composeExtras.volumes ??= {}) as Record<string, object>)[name] = { driver_opts };
}

/** A tmpfs under `volumes` is always `noexec`, which an emptyDir is not; only the `tmpfs` key takes options. */
function useTmpfs(service: ComposeService, mount: Mount): void {
  const size = mount.origin!.sizeLimit;
  if (mount.target.includes(":") || mount.target === "/dev/shm") {
    delete mount.volume;
    Object.assign(mount, { type: "tmpfs", tmpfs: { ...size && { size }, mode: 0o1777 } });
    return;
  }
  // Older versions of runc give a tmpfs the mode of the folder that it covers; its owner can write to it even so.
  const uid = /^\d+/.exec(service.user ?? "")?.[0];
  const options = [mount.read_only && "ro", "exec", "mode=1777", size && `size=${size}`, uid && `uid=${uid}`];
  service.tmpfs = [...service.tmpfs ?? [], `${mount.target}:${options.filter(Boolean).join()}`];
  service.volumes = service.volumes!.filter((other) => other !== mount);
  if (service.volumes.length === 0) delete service.volumes;
}

function freeName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}-${count}`;
  taken.add(name);
  return name;
}
