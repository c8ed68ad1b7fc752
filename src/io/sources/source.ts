import { ConversionError } from "../../pacts/diagnostics.ts";
import { roughText } from "../decode.ts";
import { basename, dirname, join } from "../path.ts";
import { cannotRead, readHead, tryStat } from "../read_bytes.ts";

/** Where manifests come from. A helmfile's `path` is its file or `helmfile.d`; `folder` gives the project its name. */
export type Source = {
  kind: "helmfile" | "chart" | "kustomization" | "folder" | "file" | "stdin";
  path: string;
  folder?: string;
  /** Set for a chart that helm must download. */
  remote?: true;
};

/** A file that was read or rendered, not yet decoded. */
export interface SourceFile {
  /** The path that messages show. */
  label: string;
  bytes: Uint8Array;
  /** Files with the same value are siblings, for their namespace. */
  release: string;
  /** The release's namespace, when the tool that rendered it knows. */
  namespace?: string;
  /** The tool that made it. Its lines are in no file that the user could open. */
  renderedBy?: "helm" | "kustomize";
}

const HELMFILES = ["helmfile.yaml", "helmfile.yaml.gotmpl", "helmfile.yml", "helmfile.yml.gotmpl", "helmfile.d"];
const HELMFILE_NAME = /^helmfile([._-].*)?\.ya?ml(\.gotmpl)?$|\.gotmpl$/;
const HELMFILE_KEY = /^(releases|helmfiles|bases|repositories|helmDefaults|environments):/m;
const HEAD_BYTES = 65536;
const URL_START = /^[a-z][a-z0-9+.-]+:\/\//;
/** `repository/chart`, unless it ends as a file's name does. */
const CHART_REFERENCE = /^\w[\w.-]*\/(?!.*\.(ya?ml|json|tgz|gz|gotmpl)$)\w[\w.-]*$/;
export const KUSTOMIZATIONS = ["kustomization.yaml", "kustomization.yml", "Kustomization"];

/** Tells what a SOURCE argument is. */
export function detectSource(path: string): Source {
  if (path === "-") return { kind: "stdin", path };
  if (isUrl(path) || (CHART_REFERENCE.test(path) && !tryStat(path))) return remoteChart(path);
  const name = basename(path);
  if (!statOf(path).isDirectory) {
    const folder = dirname(path);
    if (HELMFILE_NAME.test(name) || readsAsHelmfile(path)) return { kind: "helmfile", path, folder };
    if (name === "Chart.yaml") return { kind: "chart", path: folder, folder };
    if (KUSTOMIZATIONS.includes(name)) return { kind: "kustomization", path: folder, folder };
    // A pipe such as <(helm template …) is in /dev/fd, which is no name for a project.
    return { kind: /\.(tgz|tar\.gz)$/.test(name) ? "chart" : "file", path, ...tryStat(path)?.isFile && { folder } };
  }
  if (name === "helmfile.d") return { kind: "helmfile", path, folder: dirname(path) };
  const has = (file: string) => tryStat(join(path, file)) !== undefined;
  if (HELMFILES.some(has)) return helmfileIn(path);
  const kind = has("Chart.yaml") ? "chart" : KUSTOMIZATIONS.some(has) ? "kustomization" : "folder";
  return { kind, path, folder: path };
}

/** Whether a source or a values file is to be downloaded. */
export function isUrl(path: string): boolean {
  return URL_START.test(path);
}

/** A chart in a repository or a registry, or at a URL. */
export function remoteChart(path: string): Source {
  if (isUrl(path) && /\.(ya?ml|json)$/.test(path)) {
    throw new ConversionError("a URL must lead to a chart. For manifests, run: curl -fsSL URL | h2c -");
  }
  // The chart's name, without a tag, a digest or a package's version.
  const folder = path.replace(/[?#].*|\/+$/, "").split("/").at(-1)!.replace(/[:@].*|(-v?\d+\.\d+.*)?\.t(ar\.)?gz$/, "");
  return { kind: "chart", path, folder, remote: true };
}

/** A helmfile may have any name. A pipe can be read only once, so it is not looked into. */
function readsAsHelmfile(path: string): boolean {
  try {
    const head = statOf(path).isFile ? roughText(readHead(path, HEAD_BYTES)) : "";
    return HELMFILE_KEY.test(head) && !/^kind:/m.test(head);
  } catch (error) {
    throw cannotRead(error, path);
  }
}

/** The helmfile of a folder. */
export function helmfileIn(folder: string): Source {
  requireFolder(folder);
  const found = HELMFILES.filter((name) => tryStat(join(folder, name)));
  if (found.length === 1) return { kind: "helmfile", path: join(folder, found[0]), folder };
  const problem = found.length === 0
    ? "has no helmfile.yaml, helmfile.yaml.gotmpl or helmfile.d"
    : `has both ${found.join(" and ")}; pass one of them as SOURCE`;
  throw new ConversionError(problem, folder);
}

/** A folder of rendered manifests, whatever else it holds. */
export function renderedFolder(path: string): Source {
  requireFolder(path);
  return { kind: "folder", path, folder: path };
}

/** A file or a folder of rendered manifests. */
export function plainSource(path: string): Source {
  return { kind: statOf(path).isDirectory ? "folder" : "file", path };
}

function requireFolder(path: string): void {
  if (!statOf(path).isDirectory) throw new ConversionError("is not a folder; pass a file as SOURCE", path);
}

function statOf(path: string): Deno.FileInfo {
  try {
    return Deno.statSync(path);
  } catch (error) {
    throw cannotRead(error, path);
  }
}

/** The files in the value of `--values`, which helm reads as a list unless a file has that very name. */
export function valuesFiles(value: string): string[] {
  return tryStat(value) || isUrl(value) ? [value] : value.split(",");
}

/** The value of `--set-file`, with other paths. */
export function withSetFiles(value: string, change: (path: string) => string): string {
  return value.replace(/(?<==)[^,]+/g, change);
}

/** Whether a file is standard input or a pipe. */
export function isReadOnce(path: string): boolean {
  const info = tryStat(path);
  return path === "-" || path === "/dev/stdin" || (info !== undefined && !info.isFile && !info.isDirectory);
}

/** Text without the logins and the queries, which may hold a token, of its URLs. */
export function withoutLogin(text: string): string {
  return text.replace(/(:\/\/)(?:[^/\s]+@)?([^?\s"]*)(?:\?[^\s"]*)?/g, "$1$2");
}
