/** Turns the command line into `source` in dekube.yaml, and back. */

import type { RecordedSource } from "../../core/config/input_settings.ts";
import type { Memory } from "../../io/output/state_file.ts";
import { beside, isAbsolute, relative, resolve, SEPARATOR } from "../../io/path.ts";
import { isReadOnce, isUrl, type Source, valuesFiles, withoutLogin, withSetFiles } from "../../io/sources/source.ts";
import type { Arguments } from "../flags.ts";

type Flags = NonNullable<Memory["flags"]>;
type Change = (text: string) => string;

/** A conversion's source and flags: those for dekube.yaml, and those for the state. */
export type Recording = { source: RecordedSource; flags: Flags };

const AS_TYPED = [
  "repo",
  "chart-version",
  "release",
  "namespace",
  "api-versions",
  "kube-version",
  "environment",
  "selector",
  "skip-deps",
  "compose-file",
] as const;
const PATHS = ["from-dir", "values", "set-file", "state-values-file", "extensions-dir"] as const;
/** These may hold a secret, so they are kept in the state. */
const PRIVATE = ["set", "set-string", "state-values-set", "state-values-set-string"] as const;
/** So are these, when they are a URL with a login or a token. */
const LOCATIONS = ["source", "repo", "values"] as const;

/** Whether the command line leaves the source to dekube.yaml. */
export function namesNoSource(args: Arguments): boolean {
  return (args.source ?? args["from-dir"] ?? args["helmfile-dir"]) === undefined;
}

/** The arguments with the recorded ones. A flag that is given takes the place of the recorded one. */
export function withRecorded(args: Arguments, recorded: RecordedSource, dir: string): Arguments {
  const flags = [...AS_TYPED, ...PATHS].map((flag) => [flag, recorded[keyOf(flag)] || undefined]);
  const here: Change = (path) => {
    const found = beside(dir, path);
    // Were it missing, `a/b` would be taken for a chart in a repository.
    return isAbsolute(found) || found.startsWith(".") ? found : `.${SEPARATOR}${found}`;
  };
  const saved = withPaths(Object.fromEntries(flags), here);
  return { ...saved, ...args, source: recorded.chart ?? (recorded.path && here(recorded.path)) };
}

/** The arguments with those that the state holds. Values that are given come after them, and so win. */
export function withPrivate(args: Arguments, saved: Flags): Arguments {
  const merged: Record<string, unknown> = { ...args };
  // Helm applies these flags in an order of its own, so a key that is set again must go from all of them.
  const key = (assignment: string) => assignment.includes(",") ? assignment : assignment.split("=")[0];
  const given = new Set(PRIVATE.flatMap((flag) => args[flag] ?? []).map(key));
  for (const flag of PRIVATE) {
    const values = [...(saved[flag] ?? []).filter((value) => !given.has(key(value))), ...args[flag] ?? []];
    if (values.length > 0) merged[flag] = values;
  }
  const logins = new Map(saved.urls?.map((url) => [withoutLogin(url), url]));
  for (const flag of LOCATIONS) merged[flag] = mapped(args[flag], (url) => logins.get(url) ?? url);
  return merged;
}

/** What to record of a conversion. A pipe cannot be read again, so one that needs it gives nothing. */
export function recordingOf(args: Arguments, from: Source, dir: string): Recording | undefined {
  let isLasting = true;
  const there: Change = (path) => {
    isLasting &&= !isReadOnce(path);
    return isAbsolute(path) ? path : relative(dir, path).replaceAll(SEPARATOR, "/") || ".";
  };
  const environment = args["from-dir"] ? undefined : args.environment;
  const moved = withPaths({ ...args, environment, values: args.values?.flatMap(valuesFiles) }, there);
  const urls = LOCATIONS.flatMap((flag) => args[flag] ?? []).filter((url) => url !== withoutLogin(url));
  const flags = present([...PRIVATE.map((flag) => [flag, args[flag]]), ["urls", urls.length > 0 ? urls : undefined]]);
  const source = present([
    from.remote ? ["chart", from.path] : ["path", args["from-dir"] ? undefined : there(from.path)],
    ...[...PATHS, ...AS_TYPED].map((flag) => [keyOf(flag), moved[flag]]),
    ["private_flags", Object.keys(flags).length > 0 || undefined],
  ].map(([key, value]) => [key, mapped(value, withoutLogin)]));
  return isLasting ? { source, flags } : undefined;
}

/** The keys in which a conversion differs from the recorded one. When its source is another, `path` is among them. */
export function differences(recorded: RecordedSource, used: RecordedSource, dir: string): string[] {
  const place = ({ chart, path, from_dir: rendered }: RecordedSource) => chart ?? resolve(dir, path ?? rendered ?? ".");
  if (place(recorded) !== place(used)) return ["path"];
  return [...AS_TYPED, ...PATHS].map(keyOf)
    .filter((key) => key !== "from_dir" && String(recorded[key] || "") !== String(used[key] || ""));
}

function withPaths(args: Arguments, change: Change): Arguments {
  const unlessUrl: Change = (path) => isUrl(path) ? path : change(path);
  const changed = PATHS.map((flag) => [
    flag,
    mapped(args[flag], flag === "set-file" ? (value) => withSetFiles(value, unlessUrl) : unlessUrl),
  ]);
  return { ...args, ...Object.fromEntries(changed) };
}

function keyOf(flag: string): keyof RecordedSource {
  return flag.replaceAll("-", "_") as keyof RecordedSource;
}

function mapped(value: unknown, change: Change): unknown {
  return Array.isArray(value) ? value.map((item) => change(item)) : typeof value === "string" ? change(value) : value;
}

function present(entries: unknown[][]) {
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
