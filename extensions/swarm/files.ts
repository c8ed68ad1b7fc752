import type { Mount, PlanFile } from "@dekube/h2c";
import { digest, type Limit, type Member, type Stack } from "./stack.ts";

/** Swarm's limit on a secret, and in older engines on a config. */
const MAX_BYTES = 500 * 1024;
/** Swarm's limit on a name, which starts with the stack's. */
const MAX_NAME = 64;
const HASH_LENGTH = 10;

const TOO_LARGE: Limit = {
  message: "files of 500 KB or more cannot be Swarm configs or secrets, and stay bind mounts",
  remedy: "Put the output folder at the same path on every node.",
};

/** Replaces each mount of generated files by configs and secrets, which Swarm brings to every node. */
export async function convertFiles(stack: Stack, wanted = (_member: Member) => true): Promise<void> {
  const index = filesByFolder(stack);
  const names = new Map<string, string>();
  for (const member of stack.members.filter(wanted)) {
    const { service } = member;
    const mounts = service.volumes ?? [];
    const pathOf = ({ type, source }: Mount) => type === "bind" && source?.startsWith("./") ? source.slice(2) : "";
    const generated = mounts.filter((mount) => index.has(pathOf(mount)));
    service.volumes = mounts.filter((mount) => !generated.includes(mount));
    for (const mount of generated) {
      const inner = mounts.filter(({ target }) => target.startsWith(`${mount.target}/`));
      const paths = index.get(pathOf(mount))!;
      if (paths.length === 0 && inner.length === 0) service.volumes.push({ type: "tmpfs", target: mount.target });
      for (const path of paths) {
        const target = mount.target + path.slice(pathOf(mount).length);
        const hidden = inner.some((other) => `${target}/`.startsWith(`${other.target}/`));
        if (!hidden) await addFile(member, { path, target, origin: mount.origin }, names, stack);
      }
    }
    if (service.volumes.length === 0) delete service.volumes;
  }
}

/** For each generated file and folder, the files at or under it. */
function filesByFolder({ ctx }: Stack): Map<string, string[]> {
  const index = new Map<string, string[]>(Array.from(ctx.folders, (folder) => [folder, []]));
  for (const path of [...ctx.files.keys()].sort()) {
    for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) {
      const folder = path.slice(0, end);
      if (!index.get(folder)?.push(path)) index.set(folder, [path]);
    }
  }
  return index;
}

async function addFile(
  { service, pod }: Member,
  { path, target, origin }: Pick<Mount, "target" | "origin"> & { path: string },
  names: Map<string, string>,
  stack: Stack,
): Promise<void> {
  const file = stack.ctx.files.get(path)!;
  const { size } = new Blob([file.content as BlobPart]);
  if (size === 0 || size >= MAX_BYTES) {
    // Swarm refuses an empty config too. Every node has a /dev/null, which reads the same.
    service.volumes!.push({ type: "bind", source: size ? `./${path}` : "/dev/null", target, read_only: true });
    if (size) stack.differs(TOO_LARGE, path);
    return;
  }
  const section = path.startsWith("secrets/") ? "secrets" : "configs";
  if (!names.has(path)) {
    names.set(path, await nameOf(path, file, stack));
    stack.declare(section, names.get(path)!, { file: `./${path}` });
  }
  const asked = origin?.copy?.modes[`./${path}`.slice(origin.copy.folder.length + 1)];
  const group = asked === undefined ? undefined : pod?.spec.securityContext?.fsGroup;
  const mode = asked ?? ((file.mode ?? 0) & 0o111 ? 0o555 : 0o444);
  const access = group === undefined ? { mode } : { gid: String(group), mode: mode | 0o440 };
  ((service[section] ??= []) as object[]).push({ source: names.get(path), target, ...access });
}

/** A config cannot be changed, only replaced by one of another name; that also restarts the services that use it. */
async function nameOf(path: string, { content }: PlanFile, stack: Stack): Promise<string> {
  const hash = await digest(`${path}\0${await digest(content, 64)}`, HASH_LENGTH);
  // The stack may be deployed under a longer name than the project's.
  const room = Math.max(MAX_NAME - Math.max(stack.name.length, 24) - HASH_LENGTH - 2, 1);
  const stem = path.replace(/^(configmaps|secrets)\//, "").replace(/[^A-Za-z0-9]+/g, "-").slice(-room);
  return `${stem}-${hash}`.replace(/^-+/, "");
}
