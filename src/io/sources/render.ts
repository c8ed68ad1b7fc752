import { fingerprint } from "../../core/hash.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { tryStat } from "../read_bytes.ts";
import { type FoundFile, readFolder } from "./folder.ts";
import { helmTool } from "./helm.ts";
import { helmfileTool } from "./helmfile.ts";
import { kustomizeTool } from "./kustomize.ts";
import { OwnOutput, type Project } from "./own_output.ts";
import { Workspace } from "./program.ts";
import type { Source } from "./source.ts";
import type { RenderOptions, Tool } from "./tool.ts";

/** Of a helmfile's or a kustomization's folder, which may be a whole repository. */
const SETTINGS_FILE = /\.(ya?ml|json|gotmpl|tpl|env)$/i;
/** How a helmfile reads a variable. */
const VARIABLE = /\b(?:env|requiredEnv) +"(\w+)"/g;
const VALUES = ["set", "set-string", "state-values-set", "state-values-set-string", "environment"] as const;

/** A source that is ready to be rendered. */
export type Rendering = Tool & {
  /** Changes when the source's files or values do. `undefined` when they cannot all be read. */
  fingerprint(): string | undefined;
};

/** Lets `use` render a helmfile, a chart or a kustomization with its own tool. Nothing is left on disk. */
export async function withRendering<T>(
  source: Source,
  options: RenderOptions,
  project: Project,
  use: (rendering: Rendering) => Promise<T>,
): Promise<T> {
  const workspace = new Workspace();
  let files: FoundFile[] | null | undefined;
  const read = () => files === undefined ? files = sourceFiles(source, project) : files;
  try {
    const open = source.kind === "helmfile" ? helmfileTool : source.kind === "chart" ? helmTool : kustomizeTool;
    const tool = await open({ source, options, workspace, project, files: () => read() ?? [] });
    const fingerprintAll = () => {
      const found = read();
      if (!found) return undefined;
      const others = tool.paths.filter((path) => tryStat(path)?.isFile).map((path) => Deno.readFileSync(path));
      const variables = source.kind === "helmfile" ? found.flatMap(variablesIn) : [];
      const values = JSON.stringify([VALUES.map((name) => options[name]), variables]);
      return fingerprint(values, ...others, ...found.flatMap(({ parts, bytes }) => [parts.join("/"), bytes]));
    };
    return await use(Object.assign(tool, { fingerprint: () => unlessUnreadable(fingerprintAll) }));
  } finally {
    await workspace[Symbol.asyncDispose]();
  }
}

function sourceFiles({ kind, path, folder, remote }: Source, project: Project): FoundFile[] | null {
  if (remote || (kind === "chart" && tryStat(path)?.isFile)) return [];
  const options = { filter: new OwnOutput(project), names: kind === "chart" ? /./ : SETTINGS_FILE };
  return unlessUnreadable(() => readFolder(folder!, options).files) ?? null;
}

/** What cannot be read is the tool's to report, if it needs it. */
function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ConversionError || error instanceof Deno.errors.PermissionDenied) return undefined;
    throw error;
  }
}

function variablesIn({ bytes }: FoundFile): (string | undefined)[] {
  return Array.from(new TextDecoder().decode(bytes).matchAll(VARIABLE), ([, name]) => Deno.env.get(name));
}
