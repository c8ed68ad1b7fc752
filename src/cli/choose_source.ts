import { detectSource, helmfileIn, remoteChart, renderedFolder, type Source } from "../io/sources/source.ts";
import type { Diagnostic } from "../pacts/diagnostics.ts";
import { type Arguments, type FlagName, usageError } from "./flags.ts";

type Kind = Source["kind"] | "download";

const DESCRIPTIONS: Record<Kind, string> = {
  helmfile: "a helmfile",
  chart: "a Helm chart",
  download: "a chart to download",
  kustomization: "a kustomization",
  folder: "a folder of manifests",
  file: "a file of manifests",
  stdin: "standard input",
};

const ONLY_FOR: [FlagName[], Kind[]][] = [
  [["environment", "selector", "state-values-set", "state-values-set-string", "state-values-file"], ["helmfile"]],
  [["values", "set", "set-string", "set-file", "release"], ["chart"]],
  [["repo", "chart-version"], ["download"]],
  [["skip-deps"], ["helmfile", "chart"]],
  [["api-versions", "kube-version"], ["chart", "helmfile", "kustomization"]],
];

/** The source that the arguments name. A flag that would have no effect on it is an error. */
export function chooseSource(args: Arguments, diagnostics: Diagnostic[]): Source {
  const { "from-dir": rendered, "helmfile-dir": helmfile } = args;
  if (args.source !== undefined && (rendered || helmfile)) {
    throw usageError(`give SOURCE or ${rendered ? "--from-dir" : "--helmfile-dir"}, not both`);
  }
  if (args.namespace !== undefined && !/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(args.namespace)) {
    throw usageError('--namespace may hold only lower-case letters, digits and "-", and at most 63 of them');
  }
  if (args["api-versions"]?.some((list) => !/^[\w./,-]+$/.test(list))) {
    throw usageError("--api-versions takes GROUP/VERSION or GROUP/VERSION/KIND, with commas between several");
  }
  if (args.repo !== undefined && args.source === undefined) throw usageError("--repo needs the chart's name as SOURCE");
  const source = rendered
    ? renderedFolder(rendered)
    : helmfile
    ? helmfileIn(helmfile)
    : (args.repo === undefined ? detectSource : remoteChart)(args.source ?? ".");

  for (const [flags, kinds] of ONLY_FOR) {
    const flag = flags.find((name) => args[name] !== undefined && !(name === "environment" && rendered));
    if (!flag || kinds.includes(source.kind) || (source.remote && kinds.includes("download"))) continue;
    const wanted = kinds.map((kind) => DESCRIPTIONS[kind]).join(" or ");
    throw usageError(`--${flag} is for ${wanted}, and ${source.path} is ${DESCRIPTIONS[source.kind]}`);
  }
  if (rendered && args.environment !== undefined) {
    // Scripts written for the Python tools pass both.
    diagnostics.push({
      severity: "note",
      code: "flag-unused",
      message: "--environment has no effect with --from-dir.",
    });
  }
  return source;
}
