import { type ComposeService, type ConvertContext, HELPER_IMAGE, type Mount, mountScript } from "@dekube/h2c";
import type { DataFolder } from "./data_folders.ts";
import { FIX_PERMISSIONS_SH } from "./scripts/texts.ts";

/**
 * One change to a folder.
 *
 * - `user` gives it and all in it to `id`.
 * - `group` lets the group `id` write to all in it, as `fsGroup` does.
 * - `new` does so only while the folder is empty: PostgreSQL refuses data that its group may write to.
 * - `all` lets every user write to the folder itself.
 */
export interface Step {
  folder: DataFolder;
  action: "user" | "group" | "new" | "all";
  id?: string;
}

/** The service that carries out these steps. */
export function helperService(steps: Step[], ctx: ConvertContext): ComposeService {
  const script = mountScript("fix-permissions.sh", FIX_PERMISSIONS_SH, ctx);
  const mounts = new Map<string, Mount>();
  const words = steps.flatMap(({ folder: { type, root: source, subPath }, action, id }) => {
    if (!mounts.has(source)) {
      const options = type === "bind" ? { bind: { create_host_path: true } } : { volume: { nocopy: true } };
      mounts.set(source, { type, source, target: `/fix/${mounts.size}`, ...options });
    }
    const { target } = mounts.get(source)!;
    return [id === undefined ? action : `${action}=${id}`, subPath ? `${target}/${subPath}` : target];
  });
  // A `$` in a user, a root or an override's path is the user's own; one in a manifest's subPath is plain text.
  const userText = steps.flatMap(({ folder }, index) => [
    folder.root,
    words[2 * index],
    ...folder.fromOverride ? [words[2 * index + 1]] : [],
  ]).filter((text) => text.includes("$"));
  return {
    image: HELPER_IMAGE,
    network_mode: "none",
    entrypoint: ["sh", script.target, ...words],
    volumes: [script, ...mounts.values()],
    labels: { "io.dekube.role": "set-up" },
    ...userText.length > 0 && { userText },
  };
}
