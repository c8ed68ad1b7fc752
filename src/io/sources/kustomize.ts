import { resolve } from "../path.ts";
import { failedWith, MissingProgram, option } from "./program.ts";
import { type Job, mentions, type Tool } from "./tool.ts";

const HELM_4_HINT = "This kustomize cannot run Helm 4. Install a newer kustomize, which h2c prefers to kubectl's, " +
  "or put Helm 3 first on PATH.";

/** `kustomize build`, else `kubectl kustomize`. */
export function kustomizeTool({ source: { path }, options, workspace, files }: Job): Tool {
  const install = `${path} is a kustomization, and neither kustomize nor kubectl is on PATH. ` +
    "Install one: https://kubectl.docs.kubernetes.io/installation/kustomize/";
  const build = async (flags: string[], env?: Record<string, string>) => {
    const run = (program: string, command: string) =>
      workspace.run({ program, args: [command, resolve(path), "--enable-helm", ...flags], env, install });
    try {
      return await run("kustomize", "build");
    } catch (error) {
      if (error instanceof MissingProgram) return await run("kubectl", "kustomize");
      throw error;
    }
  };
  const version = options["kube-version"] === undefined ? [] : option("--helm-kube-version", options["kube-version"]);
  // The flag takes the place of a kustomization's own list.
  const setsApis = options["api-versions"] !== undefined || !mentions(files(), /^\s+apiVersions:/m);
  return {
    paths: [],
    selfContained: false,
    async render(apiVersions, env) {
      const apis = setsApis ? apiVersions.flatMap((api) => option("--helm-api-versions", api)) : [];
      const bytes = await build([...version, ...apis], env).catch((error) => {
        const isOld = failedWith(error, /unknown flag: --helm-api-versions/) && options["api-versions"] === undefined;
        return isOld ? build(version, env) : Promise.reject(error);
      }).catch((error) => {
        if (failedWith(error, /helm version -c|requires helm V3/)) error.message += `\n${HELM_4_HINT}`;
        throw error;
      });
      return [{ label: path, bytes, release: path, renderedBy: "kustomize" }];
    },
  };
}
