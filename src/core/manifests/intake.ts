import { ConversionError, describe } from "../../pacts/diagnostics.ts";
import type { Manifest } from "../../pacts/kubernetes.ts";
import { append, compareText, isRecord } from "../../pacts/records.ts";
import { conform, type Shape } from "../../pacts/shape.ts";
import { report } from "../report.ts";
import type { RunState } from "../state.ts";

/** The deepest nesting that a manifest may have. Schemas of large CRDs reach about 40. */
export const MAX_DEPTH = 200;

const NAME = /^[A-Za-z0-9]([A-Za-z0-9._-]{0,251}[A-Za-z0-9])?$/;
const IDENTITY: Shape = {
  apiVersion: "string",
  metadata: { name: "string", generateName: "string", namespace: "string" },
};
const METADATA: Shape = {
  labels: { "*": "string" },
  annotations: { "*": "string" },
  ownerReferences: [{ kind: "string", name: "string" }],
};

/** Copies documents into the state: lists opened, nulls removed, sorted, and each object there once. */
export function takeManifests(
  documents: readonly unknown[],
  state: RunState,
  { namespace, consume = false }: { namespace?: string; consume?: boolean },
): void {
  const byKind = new Map<string, Manifest[]>();
  const take = (document: unknown, source: unknown): void => {
    if (!isRecord(document) || typeof document.kind !== "string" || document.kind === "") return;
    source = document["x-source"] ?? source;
    if (document.kind.endsWith("List") && Array.isArray(document.items)) {
      const kind = document.kind.slice(0, -"List".length);
      for (const item of document.items) take(isRecord(item) ? { kind, ...item } : item, source);
      return;
    }
    const placed = source === document["x-source"] ? document : { ...document, "x-source": source };
    const manifest = consume && !needsCopy(placed, 0) ? identified(placed as Manifest) : copyManifest(placed);
    const isUnplaced = (manifest.metadata.namespace ?? namespace) === undefined;
    if (isUnplaced && manifest.kind === "Service") state.unplaced.set(manifest.metadata.name, []);
    if (state.config.infer_namespaces) manifest.metadata.namespace ??= namespace ?? "default";
    append(byKind, manifest.kind, manifest);
  };
  for (const document of documents) take(document, undefined);
  for (const kind of [...byKind.keys()].sort()) {
    state.manifests.set(kind, withoutDuplicates(byKind.get(kind)!.sort(byIdentity), state));
  }
}

/** A deep copy without nulls, whose `metadata.name` is a string, perhaps an empty one. */
export function copyManifest(document: Record<string, unknown>): Manifest {
  return identified(withoutNulls(document, 0, placeOf(document)) as Manifest);
}

function placeOf(document: Record<string, unknown>): string {
  return `${typeof document["x-source"] === "string" ? `${document["x-source"]}: ` : ""}${document.kind}`;
}

function identified(manifest: Manifest): Manifest {
  conform(manifest, IDENTITY, { in: placeOf(manifest) });
  const metadata: Partial<Manifest["metadata"]> & { generateName?: string } = manifest.metadata ??= { name: "" };
  metadata.name ||= metadata.generateName?.replace(/[-.]+$/, "") ?? "";
  if (metadata.namespace === "") delete metadata.namespace;
  return manifest;
}

function needsCopy(value: unknown, depth: number): boolean {
  if (typeof value !== "object") return value === undefined;
  if (value === null || depth > MAX_DEPTH) return true;
  if (Array.isArray(value)) return value.some((item) => needsCopy(item, depth + 1));
  for (const key in value) if (needsCopy((value as Record<string, unknown>)[key], depth + 1)) return true;
  return false;
}

function withoutNulls(value: unknown, depth: number, place: string): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (depth > MAX_DEPTH) throw new ConversionError(`nested more than ${MAX_DEPTH} levels deep`, place);
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    for (const item of value) if (item !== null && item !== undefined) items.push(withoutNulls(item, depth + 1, place));
    return items;
  }
  const copy: Record<string, unknown> = {};
  for (const key in value) {
    const field = (value as Record<string, unknown>)[key];
    if (field !== null && field !== undefined) copy[key] = withoutNulls(field, depth + 1, place);
  }
  return copy;
}

/** Checks the metadata of a manifest that an extension is about to get. Names become file and service names. */
export function checkIdentity(manifest: Manifest): void {
  const { name, namespace } = manifest.metadata;
  if (name === "") throw new ConversionError("metadata.name is missing", manifest);
  for (const [field, value] of [["name", name], ["namespace", namespace]]) {
    if (value === undefined || NAME.test(value)) continue;
    throw new ConversionError(`metadata.${field} may hold only letters, digits, "-" and "."`, manifest);
  }
  conform(manifest.metadata, METADATA, { in: manifest, path: "metadata" });
}

/** The API group: `""` for the core group, `undefined` without an `apiVersion`. */
export function apiGroupOf({ apiVersion }: Manifest): string | undefined {
  return apiVersion?.slice(0, Math.max(apiVersion.indexOf("/"), 0));
}

/** Whether a manifest is in one of these API groups. Without groups, or without an `apiVersion`, it is. */
export function inGroups(manifest: Manifest, groups: readonly string[] | undefined): boolean {
  const group = groups && apiGroupOf(manifest);
  return group === undefined || groups!.includes(group);
}

function byIdentity(a: Manifest, b: Manifest): number {
  return compareText(a.metadata.namespace ?? "", b.metadata.namespace ?? "") ||
    compareText(a.metadata.name, b.metadata.name) || compareText(apiGroupOf(a) ?? "", apiGroupOf(b) ?? "");
}

/** Of two definitions of one object the longer is kept: a choice by content does not depend on the order of files. */
function withoutDuplicates(sorted: Manifest[], state: RunState): Manifest[] {
  const kept: Manifest[] = [];
  for (const manifest of sorted) {
    const last = kept.at(-1);
    if (!last || manifest.metadata.name === "" || byIdentity(last, manifest) !== 0) {
      kept.push(manifest);
      continue;
    }
    const [before, now] = [last, manifest].map((object) => JSON.stringify({ ...object, "x-source": undefined }));
    if (before === now) continue;
    const [winner, loser] = (now.length - before.length || compareText(now, before)) > 0
      ? [manifest, last]
      : [last, manifest];
    kept[kept.length - 1] = winner;
    const places = winner["x-source"] ? `: ${winner["x-source"]} is used, not ${loser["x-source"]}` : "";
    report(state, {
      code: "duplicate-object",
      object: describe(winner),
      message: `defined twice, with different content${places}`,
      remedy: "Remove one of the definitions.",
    });
  }
  return kept;
}
