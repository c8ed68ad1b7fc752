import { ConversionError } from "../../pacts/diagnostics.ts";
import { join, resolve } from "../path.ts";
import { KUBE_VERSION } from "./capabilities.ts";
import { failedWith, MissingProgram, option } from "./program.ts";
import { isUrl, valuesFiles, withoutLogin, withSetFiles } from "./source.ts";
import { argumentsOf, type Helm, type Job, rereadable, type Tool } from "./tool.ts";

const LOOPBACK_WITHOUT_TLS = /https:\/\/(localhost|127[\d.]+|\[::1\])[:/].*HTTP response to HTTPS client/;

/** `helm template`, after downloading the chart or its dependencies where they are not there. */
export async function helmTool(job: Job): Promise<Tool> {
  const { source, options, workspace } = job;
  const { namespace, release = "release", "kube-version": kubeVersion = KUBE_VERSION } = options;
  const label = withoutLogin(source.path);
  const helm = helmFor(job, label);

  const given = (options.values ?? []).flatMap(valuesFiles);
  const read = [...given];
  for (const value of options["set-file"] ?? []) withSetFiles(value, (path) => (read.push(path), path));
  const lasting = await rereadable(workspace, read);
  const settings = [
    // Without it, helm would take the namespace of the user's current cluster.
    ...option("--namespace", namespace ?? "default"),
    ...given.flatMap((file) => option("--values", asOneItem(lasting(file)))),
    ...argumentsOf(options, "set", "set-string"),
    ...(options["set-file"] ?? []).flatMap((value) => option("--set-file", withSetFiles(value, lasting))),
    ...option("--kube-version", kubeVersion),
  ];

  const found = source.remote ? await pull(helm, job, label) : resolve(source.path);
  let chart = found;
  const tool: Tool = {
    paths: [found, ...read.map(lasting)],
    selfContained: !read.some(isUrl),
    async render(apiVersions, env) {
      const args = ["template", ...settings, ...option("--api-versions", apiVersions.join()), "--skip-tests"];
      const template = () => helm([...args, "--", release, chart], env);
      const bytes = await template().catch(async (error) => {
        const canBuild = !options["skip-deps"] && chart === found && Deno.statSync(found).isDirectory;
        if (!failedWith(error, /missing in charts\/ directory/) || !canBuild) throw error;
        tool.selfContained = false;
        chart = await (await import("./dependencies.ts")).withDependencies(helm, job);
        return template();
      });
      return [{ label, bytes, release, namespace, renderedBy: "helm" }];
    },
    async version() {
      if (!source.remote || (isUrl(source.path) && !/^oci:.*\/[^/:@]+$/.test(source.path))) return undefined;
      return /^version: "?([^\s"]+)/m.exec(new TextDecoder().decode(await helm(["show", "chart", found])))?.[1];
    },
  };
  return tool;
}

function helmFor({ workspace }: Job, label: string): Helm {
  const install = `${label} is a Helm chart, and helm is not on PATH. Install it: https://helm.sh/docs/intro/install/`;
  const helm: Helm = (args, env) => workspace.run({ program: "helm", args, env, install });
  // As for Docker, a registry on this machine needs no TLS.
  return (args, env) =>
    helm(args, env).catch((error) => {
      if (!failedWith(error, LOOPBACK_WITHOUT_TLS)) throw error;
      const end = args.includes("--") ? args.indexOf("--") : args.length;
      return helm(args.toSpliced(end, 0, "--plain-http"), env);
    });
}

/** Downloads the chart once, for all renders, and gives its package. */
async function pull(helm: Helm, { source, options, workspace }: Job, label: string): Promise<string> {
  const folder = join(workspace.dir, "chart");
  Deno.mkdirSync(folder);
  const version = options["chart-version"] === undefined ? [] : option("--version", options["chart-version"]);
  try {
    await helm(["pull", ...argumentsOf(options, "repo"), ...version, "--destination", folder, "--", source.path]);
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    const mayBePath = !isUrl(source.path) && options.repo === undefined;
    if (mayBePath && (error instanceof MissingProgram || failedWith(error, /repo \S+ not found|no repositories/))) {
      const [repository] = source.path.split("/");
      const hint = `For a chart, run \`helm repo add ${repository} URL\` first, or give its name with --repo URL.`;
      throw new ConversionError(`cannot be read: no such file or folder. ${hint}`, label);
    }
    error.message = withoutLogin(error.message);
    throw error;
  }
  const [{ name }] = Deno.readDirSync(folder);
  return join(folder, name);
}

/** Helm reads the value of `--values` as a line of CSV. */
function asOneItem(file: string): string {
  return /[,"]/.test(file) ? `"${file.replaceAll('"', '""')}"` : file;
}
