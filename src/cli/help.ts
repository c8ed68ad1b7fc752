import { type Flag, FLAGS } from "./flags.ts";
import { SUBCOMMANDS } from "./subcommands.ts";

const INTRODUCTION = `Turns Kubernetes manifests into a Docker Compose project.

Usage:
  h2c [SOURCE] [flags]
${
  Object.entries(SUBCOMMANDS).map(([name, { usage, help }]) => `  ${`h2c ${name} ${usage}`.padEnd(25)} ${help}`).join(
    "\n",
  )
}

SOURCE is a Helm chart (a path, oci://..., repo/name or a URL), a helmfile, a kustomization,
manifests, or - for standard input. Default: the one in dekube.yaml, else the current folder.`;

const CLOSING = `Examples:
  h2c up ./chart --local
  h2c k8s/ --output-dir local
  h2c ./chart -f dev.yaml --release shop --output-dir local
  h2c -e dev
  kubectl get deploy,svc,cm,secret -o yaml | h2c -

Exit codes: 0 success, 1 error, 2 no service was generated, 3 --check found changes.`;

/** What `--help` prints. */
export function helpText(): string {
  const groups = Map.groupBy(Object.entries<Flag>(FLAGS), ([, { group }]) => group);
  const sections = [...groups].map(([group, flags]) => [`${group}:`, ...flags.map(flagLine)].join("\n"));
  return [INTRODUCTION, ...sections, CLOSING].join("\n\n");
}

function flagLine([name, { short, value, repeats, help }]: [string, Flag]): string {
  const usage = `${short ? `-${short},` : "   "} --${name} ${value ?? ""}`;
  return `  ${usage.padEnd(26)}${help}${repeats ? " (can be repeated)" : ""}`;
}
