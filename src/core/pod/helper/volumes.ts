import type { Mount } from "../../../pacts/compose.ts";
import type { Draft } from "./draft.ts";

/** Has the helper empty the pod's emptyDirs. Those without a named volume need nothing. */
export function planEmptyDirs(draft: Draft): void {
  for (const { origin } of mountsOf(draft)) {
    if (origin?.kind !== "emptyDir" || !origin.root || draft.has(origin.root)) continue;
    draft.steps.push(`empty=${draft.mount("volume", origin.root, origin.volume)}`);
  }
}

/**
 * Files on the host belong to whoever ran h2c. Those that not everyone may read are therefore copied to a volume, and
 * get the kubelet's owner and mode there: root's, and with an `fsGroup` that group's to read.
 */
export function planPrivateFiles(draft: Draft): void {
  const { service, spec } = draft.pod;
  const octal = (mode: number) =>
    (mode & 0o777 | (spec.securityContext?.fsGroup === undefined ? 0 : 0o440)).toString(8);
  const volumes = new Map<string, string>();
  for (const mount of mountsOf(draft)) {
    const { volume: wanted, copy } = mount.origin ?? {};
    // A transform may have pointed the mount at other files.
    if (!copy || mount.source !== [copy.folder, copy.subPath].filter(Boolean).join("/")) continue;
    const key = JSON.stringify([copy.folder, copy.modes]);
    if (!volumes.has(key)) {
      // No Kubernetes name holds `_`, so no claim or emptyDir has this one.
      const volume = `${service}_files${volumes.size === 0 ? "" : volumes.size + 1}`;
      volumes.set(key, volume);
      const name = draft.mount("volume", volume, wanted!);
      const origin = { kind: "files", volume: name } as const;
      draft.mounts.push({ type: "bind", source: copy.folder, target: `/sources/${name}`, read_only: true, origin });
      const [[, usual], ...others] = Object.entries(copy.modes);
      const unusual = others.filter(([, mode]) => mode !== usual);
      draft.steps.push(
        `files=${octal(usual)}:${name}`,
        ...unusual.map(([path, mode]) => `mode=${octal(mode)}:${name}/${path}`),
      );
    }
    const options = { nocopy: true, ...copy.subPath && { subpath: copy.subPath } };
    Object.assign(mount, { type: "volume", source: volumes.get(key), volume: options });
    delete mount.bind;
  }
}

function mountsOf({ members }: Draft): Mount[] {
  return members.flatMap(({ definition }) => definition.volumes ?? []);
}
