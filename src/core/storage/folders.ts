import type { PlanFile } from "../../pacts/context.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import type { ConfigMap, FileSource, Manifest, Secret } from "../../pacts/kubernetes.ts";
import { dataKeys, dataValue } from "../../pacts/secret_value.ts";
import type { RunState } from "../state.ts";
import { report } from "../report.ts";
import { fingerprint } from "../hash.ts";
import { indexOf, uniqueName } from "../manifests/object_index.ts";

/** The content of a generated folder. */
export interface Folder {
  /** Where it goes when nothing else is there, such as `configmaps/web`. */
  path: string;
  /** Says where its content comes from. Folders with the same signature are one folder. */
  signature: string;
  /** Set when it is not all of one object; its name then always ends in a hash of the signature. */
  partial: boolean;
  files: Map<string, VolumeFile>;
}

/** A file of a volume, with the mode that the manifest gives it. */
export type VolumeFile = PlanFile & { asked?: number };

/** A path inside a volume, tidied. Kubernetes refuses one that is absolute or holds `..`, and so do we. */
export function pathInVolume(path: string, field: string, object: Manifest): string {
  const parts = path.split("/").filter((part) => part !== "" && part !== ".");
  if (path.startsWith("/") || parts.includes("..") || /[\\\0]/.test(path)) {
    throw new ConversionError(`${field} ${JSON.stringify(path)} must be a relative path without ".." or "\\"`, object);
  }
  return parts.join("/");
}

/** Like {@linkcode pathInVolume}, for a file: the volume's own top will not do. */
export function fileInVolume(path: string, field: string, object: Manifest): string {
  const file = pathInVolume(path, field, object);
  if (file === "") throw new ConversionError(`${JSON.stringify(path)} is not a file name`, object);
  return file;
}

/** A file with a manifest's mode. On the host it belongs to whoever ran h2c: all may read it, and nobody else write. */
export function volumeFile(content: PlanFile["content"], asked = 0o644): VolumeFile {
  return { content, mode: hostMode(asked), asked };
}

function hostMode(mode = 0o644): number {
  return mode & 0o004 ? mode & 0o755 | 0o444 : mode & 0o111 ? 0o755 : 0o644;
}

/** The files that a volume source takes from a ConfigMap or Secret. `user` is the object that mounts it. */
export function objectFolder(state: RunState, object: ConfigMap | Secret, source: FileSource, user: Manifest): Folder {
  const { kind, metadata: { name, namespace } } = object;
  const partial = Boolean(source.items?.length);
  const items = partial ? source.items! : dataKeys(object).map((key) => ({ key, path: key, mode: undefined }));
  const files = new Map<string, VolumeFile>();
  const layout: unknown[] = [];
  for (const item of items) {
    const path = partial ? fileInVolume(item.path, "the item path", user) : fileInVolume(item.key, "the key", object);
    const content = dataValue(object, item.key);
    const mode = item.mode ?? source.defaultMode;
    if (content !== undefined) files.set(path, { ...volumeFile(content, mode), rewrite: { namespace } });
    else if (!source.optional) warnOfMissingKey(state, user, object, item.key);
    if (partial) layout.push([item.key, path, hostMode(mode)]);
  }
  const index = kind === "Secret" ? "secrets" : "configMaps";
  return {
    path: `${index.toLowerCase()}/${uniqueName(object, indexOf(state, index))}`,
    signature: JSON.stringify([kind, namespace, name, partial ? layout : hostMode(source.defaultMode)]),
    partial,
    files,
  };
}

export function warnOfMissingKey(state: RunState, user: Manifest, object: Manifest, key: string): void {
  report(state, {
    code: "missing-key",
    object: user,
    message: `${object.kind} ${object.metadata.name} has no key ${key}`,
    remedy: "Kubernetes would not start this pod. Add the key, or mark the reference `optional`.",
  });
}

/** Puts a folder in the plan and returns its path. No Kubernetes name holds `_`, so a variant's name is free. */
export function writeFolder(state: RunState, folder: Folder): string {
  const signatures = state.folderSignatures;
  const plain = !folder.partial && (signatures.get(folder.path) ?? folder.signature) === folder.signature;
  const path = plain ? folder.path : `${folder.path}_${fingerprint(folder.signature).slice(0, 8)}`;
  signatures.set(path, folder.signature);
  state.folders.add(path);
  for (const [name, { content, mode, rewrite }] of folder.files) {
    state.files.set(`${path}/${name}`, { content, mode, rewrite });
  }
  return path;
}

/** Puts all of a ConfigMap or Secret in the plan. */
export function writeObject(state: RunState, object: ConfigMap | Secret): string {
  if (object?.kind !== "ConfigMap" && object?.kind !== "Secret") {
    throw new TypeError("writeObject() takes a ConfigMap or a Secret");
  }
  return writeFolder(state, objectFolder(state, object, {}, object));
}
