import type { Container, DownwardFiles, FileSource, Volume } from "../../pacts/kubernetes.ts";
import type { Context } from "../context.ts";
import { fileInVolume, type Folder, objectFolder, type VolumeFile, volumeFile } from "../storage/folders.ts";
import { toHostname } from "../compose/service_names.ts";
import { downwardValue } from "./downward.ts";
import { warnOfDropped } from "./dropped_fields.ts";
import type { PodScope } from "./scope.ts";
import { accountToken, ROOT_CA, ROOT_CA_NAME } from "./service_account.ts";

/** Whether a volume's content is generated files. */
export function holdsFiles(volume: Volume): boolean {
  return Boolean(volume.configMap ?? volume.secret ?? volume.downwardAPI ?? volume.projected);
}

/** The content of a ConfigMap, Secret, downwardAPI or projected volume; `undefined` when its object is missing. */
export function volumeFolder(ctx: Context, volume: Volume, container: Container, scope: PodScope): Folder | undefined {
  const direct = volume.configMap ?? volume.secret;
  const folder = direct && sourceFolder(ctx, volume, undefined, scope);
  if (folder || (direct && !direct.optional)) return folder;

  const { defaultMode, sources = [] } = volume.projected ?? { sources: direct ? [] : [volume] };
  const files = new Map<string, VolumeFile>();
  for (const source of sources) {
    if ("serviceAccountToken" in source && source.serviceAccountToken) {
      const { path, audience } = source.serviceAccountToken;
      files.set(fileInVolume(path, "the token's path", scope.manifest), { content: accountToken(scope) });
      const remedy = "The file holds a token that no server accepts. Give the program other credentials.";
      if (audience) warnOfDropped(ctx, scope.manifest, `the serviceAccountToken for ${audience}`, remedy);
    }
    const more = source.downwardAPI
      ? downwardFiles(ctx, { defaultMode, ...source.downwardAPI }, container, scope)
      : sourceFolder(ctx, source, defaultMode, scope)?.files;
    for (const [path, file] of more ?? []) files.set(path, file);
  }
  const root = volume.secret || sources.some((source) => source.secret) ? "secrets" : "configmaps";
  const pod = scope.address ?? scope.name ?? scope.manifest.metadata.name;
  return {
    path: `${root}/${toHostname(pod)}_${toHostname(volume.name)}`,
    signature: JSON.stringify([scope.manifest.kind, scope.manifest.metadata.namespace, pod, volume.name]),
    partial: false,
    files,
  };
}

function sourceFolder(
  ctx: Context,
  { configMap, secret }: { configMap?: FileSource; secret?: FileSource },
  defaultMode: number | undefined,
  { manifest }: PodScope,
): Folder | undefined {
  const source = configMap ?? secret;
  if (!source) return undefined;
  const index = configMap ? ctx.configMaps : ctx.secrets;
  const name = source.secretName ?? source.name ?? "";
  const { namespace } = manifest.metadata;
  if (configMap && name === ROOT_CA_NAME && !index.get(name, namespace)) {
    ctx.configMaps.add({ kind: "ConfigMap", metadata: { name, namespace }, data: { "ca.crt": ROOT_CA } });
  }
  const object = index.find(name, manifest, { optional: source.optional });
  return object && objectFolder(ctx.state, object, { defaultMode, ...source }, manifest);
}

function downwardFiles(
  ctx: Context,
  source: DownwardFiles,
  container: Container,
  scope: PodScope,
): Map<string, VolumeFile> {
  const files = new Map<string, VolumeFile>();
  for (const item of source.items ?? []) {
    const path = fileInVolume(item.path, "the item path", scope.manifest);
    const content = downwardValue(ctx, item, container, scope);
    if (content !== undefined) files.set(path, volumeFile(content, item.mode ?? source.defaultMode));
  }
  return files;
}
