/** What helm, helmfile and kustomize have in common. */

import type { Diagnostic } from "../../pacts/diagnostics.ts";
import { join } from "../path.ts";
import { readWhole } from "../read_bytes.ts";
import type { FoundFile } from "./folder.ts";
import type { Project } from "./own_output.ts";
import { option, type Workspace } from "./program.ts";
import { isReadOnce, type Source, type SourceFile } from "./source.ts";

/** What the tools that render are told, by the names of the flags. */
export interface RenderOptions {
  "namespace"?: string;
  "api-versions"?: string[];
  "kube-version"?: string;
  "skip-deps"?: true;
  /** Default: `release`. */
  "release"?: string;
  "repo"?: string;
  "chart-version"?: string;
  "values"?: string[];
  "set"?: string[];
  "set-string"?: string[];
  "set-file"?: string[];
  "environment"?: string;
  "selector"?: string[];
  "state-values-set"?: string[];
  "state-values-set-string"?: string[];
  "state-values-file"?: string[];
}

/** A source to render, and where. */
export interface Job {
  source: Source;
  options: RenderOptions;
  workspace: Workspace;
  project: Project;
  /** The files in the source's folder that a render may read. */
  files(): FoundFile[];
}

/** A tool that is ready to render one source. */
export interface Tool {
  render(apiVersions: string[], env?: Record<string, string>): Promise<SourceFile[]>;
  /** What it reads beside the job's files. */
  paths: string[];
  /** Whether a render depends on those, the job's files and the options alone. */
  selfContained: boolean;
  diagnostics?: Diagnostic[];
  /** The version of the chart that was downloaded. */
  version?(): Promise<string | undefined>;
}

/** Runs helm with these arguments. */
export type Helm = (args: string[], env?: Record<string, string>) => Promise<Uint8Array>;

/** The options of these names as arguments, each as often as it has values. */
export function argumentsOf(options: RenderOptions, ...names: (keyof RenderOptions)[]): string[] {
  return names.flatMap((name) =>
    [options[name] ?? []].flat().flatMap((value) => value === true ? [`--${name}`] : option(`--${name}`, value))
  );
}

/** Copies the pipes among these files, since every render reads them. Gives the path to use for each. */
export async function rereadable(workspace: Workspace, paths: string[]): Promise<(path: string) => string> {
  const copies = new Map<string, string>();
  for (const path of new Set(paths.filter(isReadOnce))) {
    copies.set(path, join(workspace.dir, `values-${copies.size}.yaml`));
    Deno.writeFileSync(copies.get(path)!, await workspace.interruptible(readWhole(path, path)));
  }
  return (path) => copies.get(path) ?? path;
}

/** Whether one of the files has such text. */
export function mentions(files: FoundFile[], pattern: RegExp): boolean {
  const decoder = new TextDecoder();
  return files.some(({ bytes }) => pattern.test(decoder.decode(bytes)));
}
