import { ConversionError } from "../../pacts/diagnostics.ts";
import { decodeText, roughText } from "../decode.ts";
import type { Usage } from "../limits.ts";
import { looksLikeManifest, type RawManifest, readManifests } from "../manifest_text.ts";
import type { ManifestFile } from "../infer_namespaces.ts";
import { join } from "../path.ts";
import type { SourceFile } from "./source.ts";

const HELM_SOURCE = /^(?=---\r?\n# Source: )/m;

/** The objects in a file. Where a file was only found in a folder, a fault is ignored unless it is a manifest. */
export function parseFile(file: SourceFile, usage: Usage, { found = false } = {}): ManifestFile {
  const { bytes, label, release, namespace } = file;
  try {
    return { manifests: parseText(decodeText(bytes, label), file, usage, found), release, namespace };
  } catch (error) {
    if (!(error instanceof ConversionError) || !found || looksLikeManifest(roughText(bytes))) throw error;
    return { manifests: [], release };
  }
}

function parseText(
  text: string,
  { label, renderedBy }: SourceFile,
  usage: Usage,
  found: boolean,
): RawManifest[] {
  if (!found) text = withoutPreamble(text);
  if (renderedBy === "kustomize") return readManifests(text, `${label}, as built`, { usage, placeOf: () => label });
  if (renderedBy === "helm") {
    return text.split(HELM_SOURCE).flatMap((part) => {
      const template = /^---\r?\n# Source: [^/\n]*\/(.*)/.exec(part)?.[1];
      const place = template === undefined || label.endsWith(template) ? label : join(label, template);
      return readManifests(part, `${place}, as rendered`, { usage, placeOf: () => place });
    });
  }
  return found && !text.includes("kind") ? [] : readManifests(text, label, { usage });
}

/** Helm and its plugins print what they do before the first document. The lines stay, so that they keep their numbers. */
function withoutPreamble(text: string): string {
  const start = text.search(/^---\s/m);
  const preamble = text.slice(0, Math.max(start, 0));
  return looksLikeManifest(preamble) ? text : preamble.replace(/.+/g, "") + text.slice(preamble.length);
}
