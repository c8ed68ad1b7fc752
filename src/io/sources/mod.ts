import type { Diagnostic } from "../../pacts/diagnostics.ts";
import { Usage } from "../limits.ts";
import type { RawManifest } from "../manifest_text.ts";
import { inferNamespaces, type ManifestFile } from "../infer_namespaces.ts";
import { relative } from "../path.ts";
import { readWhole } from "../read_bytes.ts";
import { type FoundFile, readFolder } from "./folder.ts";
import { OwnOutput, type Project, writtenFrom } from "./own_output.ts";
import { parseFile } from "./parse_file.ts";
import type { Source, SourceFile } from "./source.ts";

/** The folder that `helmfile template --output-dir` makes for a release. */
const HELMFILE_RELEASE = /^.+-[0-9a-f]{8}-.+$/;

/** Reads a file or waits for a pipe, which needs nothing from the output folder. Other sources give `undefined`. */
export async function fetchSource(source: Source): Promise<SourceFile[] | undefined> {
  if (source.kind !== "file" && source.kind !== "stdin") return undefined;
  const label = source.kind === "stdin" ? "stdin" : source.path;
  return [{ label, bytes: await readWhole(source.path, label), release: label }];
}

/** The objects of a source, given the files that were fetched or rendered. Each has its place, and its namespace if that is known. */
export function readSource(
  source: Source,
  fetched: SourceFile[] | undefined,
  project: Project & { firstRun: boolean },
): { manifests: RawManifest[]; diagnostics: Diagnostic[] } {
  const usage = new Usage();
  const { files, diagnostics } = fetched
    ? { files: fetched.splice(0).map((file) => parseFile(file, usage)), diagnostics: [] }
    : parseFolder(source.path, project, usage);
  if (project.config.infer_namespaces) inferNamespaces(files);
  return { manifests: files.flatMap(({ manifests }) => manifests), diagnostics };
}

function parseFolder(
  path: string,
  project: Project & { firstRun: boolean },
  usage: Usage,
): { files: ManifestFile[]; diagnostics: Diagnostic[] } {
  const filter = new OwnOutput(project);
  const { files: found, diagnostics } = readFolder(path, { filter });
  const parse = (file: FoundFile) => parseFile({ ...file, release: releaseOf(file.parts) }, usage, { found: true });

  const files = found.filter((file) => !filter.suspect(file.path)).map(parse);
  const suspects = found.filter((file) => filter.suspect(file.path));
  if (suspects.length > 0) {
    const isWritten = writtenFrom(files.flatMap(({ manifests }) => manifests));
    for (const file of suspects) if (!isWritten(filter.suspect(file.path)!)) files.push(parse(file));
  }
  for (const folder of project.firstRun ? filter.dataFoldersMet : []) {
    const message = `${relative(".", folder)} is taken for volume data and not read. If it holds manifests, change ` +
      "volume_root in dekube.yaml.";
    diagnostics.push({ severity: "note", code: "data-folder-not-read", message });
  }
  return { files, diagnostics };
}

/** A release is a folder that helmfile named, else a file or folder at the top of the source. */
function releaseOf(parts: string[]): string {
  const depth = parts.findIndex((part, index) => index < parts.length - 1 && HELMFILE_RELEASE.test(part));
  return depth <= 0 ? parts[0] : parts.slice(0, depth + 1).join("/");
}
