import { type Flag, FLAGS } from "./flags.ts";
import { SUBCOMMANDS } from "./subcommands.ts";

const INTRODUCTION = `Turns Kubernetes manifests into a Docker Compose project.

Usage:
  h2c [SOURCE] [flags]
${
  Object.entries(SUBCOMMANDS).map(([name, { usage, help }]) => row(`h2c ${name} ${usage}`, help)).join(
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
  return row(usage, `${help}${repeats ? " (can be repeated)" : ""}`);
}

/** Two columns. Where the first is too long, the second starts on the next line. */
function row(usage: string, help: string): string {
  return usage.length < 26 ? `  ${usage.padEnd(26)}${help}` : `  ${usage}\n${" ".repeat(28)}${help}`;
}
