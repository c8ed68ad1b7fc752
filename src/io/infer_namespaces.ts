import { append, isRecord } from "../pacts/records.ts";
import type { RawManifest } from "./manifest_text.ts";

/** The objects of one file, and the release that it belongs to. */
export interface ManifestFile {
  manifests: RawManifest[];
  /** Files with the same value are siblings. */
  release: string;
  /** The release's namespace, when the tool that rendered it knows. */
  namespace?: string;
}

/** Charts put a few objects here wherever they are installed, so these say nothing about their siblings. */
const SYSTEM_NAMESPACES = new Set(["kube-system", "kube-public"]);

/** Gives objects without a namespace that of their release, else of their siblings in the file, else in the release. */
export function inferNamespaces(files: ManifestFile[]): void {
  const lacking = (manifests: RawManifest[]) =>
    manifests.some(({ metadata }) => isRecord(metadata) && isUnset(metadata));
  if (!files.some(({ manifests }) => lacking(manifests))) return;
  const releases = new Map<string, RawManifest[]>();
  for (const { manifests, release } of files) for (const manifest of manifests) append(releases, release, manifest);
  // All votes are taken before anything is filled in, so that the order of files does not matter.
  const ofRelease = new Map([...releases].map(([release, manifests]) => [release, commonNamespace(manifests)]));
  for (const { manifests, release, namespace: known } of files) {
    const namespace = known ?? commonNamespace(manifests) ?? ofRelease.get(release);
    if (namespace === undefined) continue;
    for (const { metadata } of manifests) if (isRecord(metadata) && isUnset(metadata)) metadata.namespace = namespace;
  }
}

function isUnset({ namespace }: Record<string, unknown>): boolean {
  return namespace === undefined || namespace === null || namespace === "";
}

/** The namespace that most objects name, unless there is a tie or it would make two objects one. */
function commonNamespace(manifests: RawManifest[]): string | undefined {
  const members = new Map<string, string[]>();
  const unset = new Set<string>();
  for (const { kind, metadata } of manifests) {
    if (!isRecord(metadata) || typeof metadata.name !== "string") continue;
    const { name, namespace } = metadata;
    if (isUnset(metadata)) unset.add(`${kind}/${name}`);
    else if (typeof namespace === "string" && !SYSTEM_NAMESPACES.has(namespace)) {
      append(members, namespace, `${kind}/${name}`);
    }
  }
  const [first, second] = [...members].sort(([, a], [, b]) => b.length - a.length);
  if (!first || first[1].length === second?.[1].length) return undefined;
  return first[1].some((identity) => unset.has(identity)) ? undefined : first[0];
}
