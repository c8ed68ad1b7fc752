import type { Mount } from "../../../pacts/compose.ts";
import type { ConvertContext } from "../../../pacts/context.ts";
import type { Draft, Member } from "./draft.ts";
import { isWrappable } from "./init_containers.ts";

/**
 * Has the helper create subPaths when the kubelet would: right before their container starts, since an init container
 * may create one itself, perhaps as a file. Docker creates a missing bind source, but no subPath of a named volume.
 *
 * @param writableRoots Claims that some container mounts whole. It can leave a link there that Docker would follow.
 */
export function planSubPaths(draft: Draft, writableRoots: Set<string | undefined>, ctx: ConvertContext): void {
  const { members, steps, later } = draft;
  members.forEach((member, index) => {
    for (const mount of member.definition.volumes ?? []) {
      const { root, subPath, volume } = mount.origin ?? {};
      if (!root || !subPath) continue;
      const earlier = members.slice(0, index).filter(isAwaited);
      const at = earlier.findLastIndex(({ definition }) => definition.volumes?.some((outer) => holds(outer, mount)));
      if (at < 0 && mount.type !== "volume" && !writableRoots.has(root)) continue;
      // Only a command that runs through our script tells the helper when it is done.
      const signal = at < 0 ? undefined : earlier.slice(at).find(isWrappable);
      if (at >= 0 && !signal && isLeftTo(earlier[at], mount, draft, ctx)) continue;
      const step = `subpath=${draft.mount(mount.type, root, volume!)}/${subPath}`;
      const list = signal ? later.get(signal) ?? later.set(signal, []).get(signal)! : steps;
      if (!list.includes(step)) list.push(step);
    }
  });
}

/** Whether the next container starts only when this one has had its chance to write. */
function isAwaited({ role, spec }: Member): boolean {
  return role === "init" || (role === "native-sidecar" && spec?.startupProbe !== undefined);
}

/** Whether a mount is the whole of a volume, or a folder of it, that holds another mount's subPath. */
function holds(outer: Mount, inner: Mount): boolean {
  if (!outer.origin || outer.read_only || outer.origin.volume !== inner.origin?.volume) return false;
  return !outer.origin.subPath || (inner.origin.subPath?.startsWith(`${outer.origin.subPath}/`) ?? false);
}

/** Guesses whether a container whose end the helper cannot see creates a subPath, and tells the user of the guess. */
function isLeftTo({ service, final, role }: Member, mount: Mount, { pod }: Draft, ctx: ConvertContext): boolean {
  // Docker then makes what is still missing, at the right moment.
  if (mount.type === "bind") return true;
  const subPath = mount.origin!.subPath!;
  const name = subPath.split("/").at(-1)!;
  const words = [...final.entrypoint ?? [], ...final.command ?? [], ...Object.values(final.environment ?? {})];
  const left = /.\.\w+$/.test(name) && !name.endsWith(".d") ||
    words.some((word) => word.split(/[^\w.-]+/).includes(name));
  ctx.warn({
    code: "field-approximated",
    object: pod.manifest ?? `service ${pod.service}`,
    message: left
      ? `the subPath ${subPath} is not created, so ${service} must create it`
      : `the subPath ${subPath} is created as a folder before ${service} runs, not after`,
    remedy: role === "init"
      ? "To have it as on Kubernetes, repeat that image's entrypoint as the service's `entrypoint` under `overrides`."
      : "To have it as on Kubernetes, put an init container with a `command` after that sidecar.",
  });
  return left;
}
