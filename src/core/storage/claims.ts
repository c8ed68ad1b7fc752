import type { Mount } from "../../pacts/compose.ts";
import { composePath } from "../../pacts/config.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import type { Manifest } from "../../pacts/kubernetes.ts";
import { own } from "../../pacts/records.ts";
import type { RunState } from "../state.ts";
import { report } from "../report.ts";
import { hostPathSource } from "../config/host_path.ts";
import { indexOf, uniqueName } from "../manifests/object_index.ts";
import { resolveForCompose } from "../config/placeholders.ts";
import { SERVICE_NAME } from "../compose/service_names.ts";

/** On a claim: its key under `volumes`, when that is not its name. */
const KEY_ANNOTATION = "dekube.io/volume";
/** On a claim: an older key that serves it as long as its own is not listed. */
const FORMER_KEY_ANNOTATION = "dekube.io/former-volume";

/** A declared claim's key under `volumes`. */
export function claimKey(state: RunState, claim: Manifest): string {
  return claim.metadata.annotations?.[KEY_ANNOTATION] ?? uniqueName(claim, indexOf(state, "claims"));
}

/** The folder that a `volumes` entry names, or `undefined` for a named volume. */
export function hostPathOf(state: RunState, key: string): string | undefined {
  const written = own(state.config.volumes, key)?.host_path;
  if (written === undefined) return undefined;
  const path = resolveForCompose(state, written, `volumes.${key}.host_path`);
  return written.startsWith("$volume_root") ? path : hostPathSource(path, state.config.volume_root);
}

/** Mounts all of a claim. A first run lists it in the configuration; a later run warns when it is not listed. */
export function mountClaim(state: RunState, name: string, options: { namespace?: string; target: string }): Mount {
  const claim = indexOf(state, "claims").get(name, options.namespace);
  const ownKey = claim ? claimKey(state, claim) : name;
  const key = listedKey(state, ownKey, claim);
  if (!SERVICE_NAME.test(key)) throw new ConversionError(`${JSON.stringify(key)} is not a valid claim name`, claim);
  if (!state.usedVolumes.has(key)) state.usedVolumes.set(key, ownKey);

  const listed = Object.hasOwn(state.config.volumes, key);
  const folder = listed ? hostPathOf(state, key) : `${composePath(state.config.volume_root)}/${key}`;
  if (!listed && state.firstRun) state.config.volumes[key] = { host_path: key };
  else if (!listed) {
    const renamed = key !== name && Object.hasOwn(state.config.volumes, name);
    report(state, {
      code: "unlisted-claim",
      object: `claim ${key}`,
      message: `is not under \`volumes\`; its data goes to ${folder}` +
        (renamed ? `, not to volumes.${name}, because another namespace has a claim of that name` : ""),
      remedy: "Add it under `volumes` in dekube.yaml, as `<claim>: {host_path: <folder>}`.",
    });
  }
  const { target } = options;
  const origin = { kind: "claim", volume: name, root: folder ?? key } as const;
  return folder === undefined
    ? { type: "volume", source: key, target, volume: { nocopy: true }, origin }
    : { type: "bind", source: folder, target, bind: { create_host_path: true }, origin };
}

function listedKey(state: RunState, key: string, claim: Manifest | undefined): string {
  const former = claim?.metadata.annotations?.[FORMER_KEY_ANNOTATION];
  const { volumes } = state.config;
  if (former === undefined || state.firstRun || Object.hasOwn(volumes, key) || !Object.hasOwn(volumes, former)) {
    return key;
  }
  const shared = (state.usedVolumes.get(former) ?? key) !== key;
  report(state, {
    code: "former-volume-key",
    object: `claim ${key}`,
    message: `uses the entry volumes.${former}`,
    remedy: "In dekube.yaml, rename that entry to the claim's name and keep its `host_path`.",
  });
  if (shared) {
    report(state, {
      code: "shared-data-folder",
      object: `claim ${key}`,
      message: `shares volumes.${former} with another claim; on Kubernetes each has its own storage`,
      remedy: "Give each claim its own entry under `volumes`, and move its data there.",
    });
  }
  return former;
}
