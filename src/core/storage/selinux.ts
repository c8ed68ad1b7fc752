import type { Mount } from "../../pacts/compose.ts";
import type { Context } from "../context.ts";
import { parentOf } from "./plan_paths.ts";

/**
 * Where SELinux is enforced, a container may open a bind mount only once Docker has relabelled it. That changes the
 * files for every program on the host, so it is asked for generated files and what is under the volume root alone.
 * The label is the shared one, as several containers mount most of them. Other hosts ignore it.
 */
export function labelOwnMounts(ctx: Context): void {
  const generated = new Set<string>();
  for (let path of [...ctx.files.keys(), ...ctx.folders]) {
    for (; path !== "" && !generated.has(path); path = parentOf(path)) generated.add(path);
  }
  // Most of what is in such a root is not ours.
  const root = /^[./~]*$/.test(ctx.volumeRoot) && ctx.volumeRoot !== "." ? undefined : `${ctx.volumeRoot}/`;
  const isOurs = ({ type, source = "", origin }: Mount) =>
    type === "bind" && origin?.kind !== "hostPath" &&
    (source.startsWith("./") && generated.has(source.slice(2)) || root !== undefined && isInside(source, root));
  for (const name in ctx.state.services) {
    for (const mount of ctx.state.services[name].volumes ?? []) {
      if (isOurs(mount)) mount.bind = { selinux: "z", ...mount.bind };
    }
  }
}

function isInside(source: string, root: string): boolean {
  const rest = source.slice(root.length);
  return source.startsWith(root) && !/^\.?$|(^|\/)\.\.(\/|$)/.test(rest);
}
