import { composePath } from "../../pacts/config.ts";

/** Whether a `host_path` says by itself where it is. Any other is under the volume root. */
const EXPLICIT = /^(\/|\.\.?\/|[A-Za-z]:[\\/]|\$volume_root\b)/;

/** The folder that a `host_path` names, as the source of a mount. Compose's `${VAR}` stays as it is. */
export function hostPathSource(hostPath: string, volumeRoot: string): string {
  const root = composePath(volumeRoot);
  const path = hostPath.replace(/\$\$|\$volume_root\b/g, (match) => match === "$$" ? match : root);
  return EXPLICIT.test(hostPath) ? path : `${root}/${path}`;
}
