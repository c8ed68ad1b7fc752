import type { PlanFile } from "../../pacts/context.ts";
import type { Container, DownwardFiles, FileSource, Volume } from "../../pacts/kubernetes.ts";
import type { Context } from "../context.ts";
import { fileInVolume, type Folder, hostMode, objectFolder } from "../storage/folders.ts";
import { toHostname } from "../compose/service_names.ts";
import { downwardValue } from "./downward.ts";
import type { PodScope } from "./scope.ts";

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
  const files = new Map<string, PlanFile>();
  for (const source of sources) {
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
  const object = index.find(source.secretName ?? source.name ?? "", manifest, { optional: source.optional });
  return object && objectFolder(ctx.state, object, { defaultMode, ...source }, manifest);
}

function downwardFiles(
  ctx: Context,
  source: DownwardFiles,
  container: Container,
  scope: PodScope,
): Map<string, PlanFile> {
  const files = new Map<string, PlanFile>();
  for (const item of source.items ?? []) {
    const path = fileInVolume(item.path, "the item path", scope.manifest);
    const content = downwardValue(ctx, item, container, scope);
    if (content !== undefined) files.set(path, { content, mode: hostMode(item.mode ?? source.defaultMode) });
  }
  return files;
}
