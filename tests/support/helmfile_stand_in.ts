// deno-lint-ignore-file no-explicit-any
// Acts as `helmfile template` for the part of helmfile that the tests use, and calls the real helm.

import { parseArgs } from "@std/cli/parse-args";
import { basename } from "@std/path/basename";
import { dirname } from "@std/path/dirname";
import { resolve } from "@std/path/resolve";
import { parse } from "@std/yaml/parse";

const flags: any = parseArgs(Deno.args, {
  string: ["file", "environment", "output-dir", "output-dir-template", "template-args", "kube-version"],
  collect: ["selector", "state-values-set", "state-values-file"],
  boolean: ["skip-tests", "skip-deps", "skip-refresh", "help"],
  unknown: (word: string) => word === "template" || fail(`unknown flag: ${word}`),
});
const environment = flags.environment ?? "default";

function fail(message: string): never {
  console.error(message);
  Deno.exit(1);
}

function fill(template: string, data: any): string {
  return template.replace(
    /\{\{ \.([\w.]+) \}\}/g,
    (_, path) =>
      path.split(".").reduce((value: any, key: string) => value?.[key], data) ?? fail(`no value for .${path}`),
  );
}

/** Each part of a file is rendered with the environment's values from the parts before it. */
function readState(file: string): any {
  const state: any = {};
  const Values = {};
  const given = Object.assign(
    {},
    ...(flags["state-values-file"] ?? []).map(readValues),
    Object.fromEntries((flags["state-values-set"] ?? []).map((assignment: string) => assignment.split("="))),
  );
  for (const part of Deno.readTextFileSync(file).split("\n---\n")) {
    const layer: any = parse(file.endsWith(".gotmpl") ? fill(part, { Values: { ...Values, ...given } }) : part);
    for (const values of layer.environments?.[environment]?.values ?? []) Object.assign(Values, readValues(values));
    Object.assign(state, layer);
  }
  return state;
}

function readValues(values: unknown): unknown {
  return typeof values === "string" ? parse(Deno.readTextFileSync(values)) : values;
}

/** Returns how many releases it rendered. Like helmfile, it works in each file's own folder. */
async function template(file: string): Promise<number> {
  let count = 0;
  if (Deno.statSync(file).isDirectory) {
    for (const { name } of Deno.readDirSync(file)) count += await template(resolve(file, name));
    return count;
  }
  Deno.chdir(dirname(file));
  const state = readState(file);
  for (const nested of state.helmfiles ?? []) count += await template(resolve(dirname(file), nested));
  Deno.chdir(dirname(file));
  if (environment !== "default" && !Object.hasOwn(state.environments ?? {}, environment)) return count;
  const releases = (state.releases ?? [])
    .filter(({ name }: any) => !flags.selector?.length || flags.selector.includes(`name=${name}`));
  for (const release of releases) await templateRelease(release, file);
  return count + releases.length;
}

async function templateRelease(release: any, file: string): Promise<void> {
  const { name, namespace = "", chart, values = [], kubeContext } = release;
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-1", new TextEncoder().encode(file)));
  const State = { AbsPathSHA1: digest.toHex().slice(0, 8), BaseName: basename(file).replace(/\.[^.]*$/, "") };
  const folder = fill(
    flags["output-dir-template"] ??
      "{{ .OutputDir }}/{{ .State.BaseName }}-{{ .State.AbsPathSHA1 }}-{{ .Release.Name }}",
    { OutputDir: flags["output-dir"], State, Release: { Name: name, Namespace: namespace } },
  );
  const args = ["template", name, chart, "--output-dir", folder];
  if (namespace) args.push("--namespace", namespace);
  if (kubeContext) args.push("--kube-context", kubeContext);
  if (flags["kube-version"]) args.push("--kube-version", flags["kube-version"]);
  if (flags["template-args"]) args.push(...flags["template-args"].split(" "));
  if (flags["skip-tests"]) args.push("--skip-tests");
  for (const each of values) args.push("--set-json", JSON.stringify(readValues(each)));
  const { success } = await new Deno.Command("helm", { args, stdout: "inherit", stderr: "inherit" }).output();
  if (!success) fail(`in ${file}: release ${name} failed`);
}

if (flags.help) console.log("--skip-refresh  skip updates\n--template-args string");
else if (await template(resolve(flags.file)) === 0) {
  fail(`err: no releases found that matches specified selector() and environment(${environment}), in any helmfile`);
}
