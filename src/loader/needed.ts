// Which official extensions an input needs.

import type { ExtensionInfo } from "../core/calls/extension_info.ts";
import { inGroups } from "../core/manifests/intake.ts";
import { getIngressClass } from "../pacts/ingress/class.ts";
import type { Manifest } from "../pacts/kubernetes.ts";
import { isRecord } from "../pacts/records.ts";
import { OFFICIAL_REGISTRY } from "./registry.ts";
import type { RegistryEntry } from "./registry_format.ts";

const OFFICIAL = Object.entries(OFFICIAL_REGISTRY.extensions);
const CLASSES = OFFICIAL.flatMap(([, { ingressClasses = [] }]) => ingressClasses);

/** The official extensions for what the loaded ones leave unhandled, by name, each with what calls for it. */
export function neededExtensions(documents: readonly unknown[], loaded: ExtensionInfo[]): Map<string, string> {
  const objects = documents.flatMap((document) => objectsIn(document));
  const left = objects.filter((object) =>
    !loaded.some(({ kinds, reads, apiGroups }) =>
      (kinds.includes(object.kind) || reads.includes(object.kind)) && inGroups(object, apiGroups)
    )
  );
  const classes = new Set(objects.filter(({ kind }) => kind === "Ingress").flatMap(classesOf));
  for (const { type, name } of loaded) if (type === "rewriter") classes.delete(name);

  const present = new Set(loaded.map(({ module }) => module));
  const candidates = OFFICIAL.filter(([name, entry]) => !present.has(name) && fitsWith(present, entry));
  const mentioned = mentionsIn(objects, candidates.flatMap(([, { mentions = [] }]) => mentions));
  return new Map(
    candidates.flatMap(([name, { kinds, apiGroups, ingressClasses, mentions }]): [string, string][] => {
      const reason = left.find((object) => kinds?.includes(object.kind) && inGroups(object, apiGroups))?.kind ??
        (ingressClasses?.some((it) => classes.has(it)) ? "Ingress" : mentions?.find((text) => mentioned.has(text)));
      return reason === undefined ? [] : [[name, reason]];
    }).sort(),
  );
}

function fitsWith(present: Set<string>, { incompatible = [], depends = [] }: RegistryEntry): boolean {
  return !incompatible.some((name) => present.has(name)) &&
    depends.every((name) => fitsWith(present, OFFICIAL_REGISTRY.extensions[name] ?? {}));
}

/** The objects of a document that has not been checked yet. The conversion reports what is wrong with it. */
function objectsIn(document: unknown, listed?: string): Manifest[] {
  if (!isRecord(document)) return [];
  const { kind = listed, apiVersion, items } = document;
  if (typeof kind !== "string" || (apiVersion != null && typeof apiVersion !== "string")) return [];
  if (kind.endsWith("List") && Array.isArray(items)) return items.flatMap((item) => objectsIn(item, kind.slice(0, -4)));
  return kind === "CustomResourceDefinition" ? [] : [(document.kind ? document : { ...document, kind }) as Manifest];
}

/** An Ingress's class if that is a known controller's, else those that its annotations are written for. */
function classesOf(ingress: Manifest): string[] {
  try {
    const name = getIngressClass(ingress);
    const keys = Object.keys(ingress.metadata.annotations ?? {});
    return CLASSES.includes(name)
      ? [name]
      : CLASSES.filter((it) => keys.some((key) => key.startsWith(`${it}.ingress.`)));
  } catch {
    return [];
  }
}

function mentionsIn(objects: Manifest[], texts: string[]): Set<string> {
  const found = new Set<string>();
  // `kubectl get` repeats the manifest, and its own name, under `metadata`.
  const rest: unknown[] = texts.length > 0
    ? objects.flatMap(({ spec, data, stringData }) => [spec, data, stringData])
    : [];
  while (rest.length > 0) {
    const value = rest.pop();
    if (typeof value === "string") {
      for (const text of texts) if (value.includes(text)) found.add(text);
    } else if (typeof value === "object" && value) { for (const part of Object.values(value)) rest.push(part); }
  }
  return found;
}
