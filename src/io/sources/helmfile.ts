import { ConversionError, type Diagnostic } from "../../pacts/diagnostics.ts";
import { basename, dirname, join, resolve } from "../path.ts";
import { readFolder } from "./folder.ts";
import { option } from "./program.ts";
import type { SourceFile } from "./source.ts";
import { argumentsOf, type Job, mentions, rereadable, type Tool } from "./tool.ts";

/** The prefix keeps the folder there when a release has no namespace. */
const RELEASE_FOLDER = "{{ .OutputDir }}/ns-{{ .Release.Namespace }}/{{ .State.AbsPathSHA1 }}/{{ .Release.Name }}";
/** Older ones write, with Helm 3, what a `postRenderer` was given instead of what it made. */
const POST_RENDERS_FROM = "1.4.5";
/** helmfile renders the chart of such a release in a step of its own, which `--args` does not reach. */
const PATCHED_RELEASE =
  /^(?:releases|templates):[^]*?^[^#\n]*\b(?:jsonPatches|strategicMergePatches|transformers|forceNamespace|dependencies):/m;

/** `helmfile template`. */
export async function helmfileTool(job: Job): Promise<Tool> {
  const { source: { path }, options, workspace } = job;
  const install = `${path} needs helmfile, which is not on PATH. Install it and helm: ` +
    "https://helmfile.readthedocs.io/en/latest/#installation. Or pass rendered manifests with --from-dir";
  const lasting = await rereadable(workspace, options["state-values-file"] ?? []);
  const stateFiles = (options["state-values-file"] ?? []).map((file) => resolve(lasting(file)));
  const rendered = join(workspace.dir, "rendered");
  const ask = async (program: string, ...args: string[]) =>
    new TextDecoder().decode(await workspace.run({ program, args, install }));
  const help = await ask("helmfile", "template", "--help");
  const ifOffered = (flag: string) => help.includes(`${flag} `) ? [flag] : [];
  // The newer flag would take the place of the helmfile's own. The older one is shared by all files of a helmfile.d,
  // so that it can reach `helm repo add` unless they take turns.
  const forHelm = ifOffered("--template-args").length > 0 && !mentions(job.files(), /\btemplateArgs\b/)
    ? "--template-args"
    : "--args";
  let isRepeat = false;
  return {
    paths: stateFiles,
    selfContained: false,
    diagnostics: [...await checkPostRenderer(job, ask), ...forHelm === "--args" ? checkPatches(job) : []],
    async render(apiVersions, env) {
      Deno.mkdirSync(rendered, { recursive: true });
      await workspace.run({
        program: "helmfile",
        args: [
          ...option("--file", resolve(path)),
          ...argumentsOf(options, "environment", "selector", "state-values-set", "state-values-set-string"),
          ...stateFiles.flatMap((file) => option("--state-values-file", file)),
          "template",
          ...argumentsOf(options, "skip-deps", "kube-version"),
          ...isRepeat ? ifOffered("--skip-refresh") : [],
          ...forHelm === "--args" ? ifOffered("--sequential-helmfiles") : [],
          ...option(forHelm, `--api-versions=${apiVersions.join()}`),
          "--skip-tests",
          ...option("--output-dir", rendered),
          ...option("--output-dir-template", RELEASE_FOLDER),
        ],
        cwd: dirname(resolve(path)),
        // helmfile's own --namespace would move every release, also those that name theirs.
        env: { ...env, HELM_NAMESPACE: options.namespace ?? "default" },
        install,
      });
      isRepeat = true;
      const files = releasesIn(rendered, basename(path));
      Deno.removeSync(rendered, { recursive: true });
      return files;
    },
  };
}

function releasesIn(rendered: string, name: string): SourceFile[] {
  const labelOf = ([, , release, ...rest]: string[]) => `${name}, release ${release}: ${rest.join("/")}`;
  // Helm keeps each template's name, whatever it ends in.
  return readFolder(rendered, { names: /./, labelOf }).files.map(({ label, bytes, parts }) => {
    if (!parts[0].startsWith("ns-")) throw new ConversionError("helmfile ignored --output-dir-template; upgrade it");
    const namespace = parts[0].slice("ns-".length) || undefined;
    return { label, bytes, release: parts.slice(0, 3).join("/"), namespace, renderedBy: "helm" };
  });
}

async function checkPostRenderer(
  { source, files }: Job,
  ask: (program: string, ...args: string[]) => Promise<string>,
): Promise<Diagnostic[]> {
  if (!mentions(files(), /^[^#\n]*\bpostRenderer["']?:/m)) return [];
  const version = /\d+\.\d+\.\d+/.exec(await ask("helmfile", "--version"))?.[0];
  if (version === undefined || version.localeCompare(POST_RENDERS_FROM, "en", { numeric: true }) >= 0) return [];
  if (!(await ask("helm", "version", "--short")).startsWith("v3.")) return [];
  return [{
    severity: "warning",
    code: "post-renderer-dropped",
    object: source.path,
    message: `helmfile ${version} with Helm 3 leaves out what a postRenderer changes`,
    remedy: `Upgrade helmfile to ${POST_RENDERS_FROM} or later.`,
  }];
}

function checkPatches({ source, files }: Job): Diagnostic[] {
  if (!mentions(files(), PATCHED_RELEASE) || mentions(files(), /^[^#\n]*\bapiVersions:/m)) return [];
  return [{
    severity: "warning",
    code: "capabilities-dropped",
    object: source.path,
    message: "a release with patches, transformers, forceNamespace or dependencies is rendered with helm's own " +
      ".Capabilities, without kinds or custom API groups, so its chart may leave objects out",
    remedy: "List what its chart asks for in the helmfile, as in `apiVersions: [networking.k8s.io/v1/Ingress]`; " +
      "`apiVersions: []` if it asks for nothing.",
  }];
}
