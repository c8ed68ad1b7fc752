import packageInfo from "../../deno.json" with { type: "json" };
import type { ExtensionInfo } from "../core/calls/extension_info.ts";
import { inProcess, type LoadedExtension } from "../core/calls/instantiate.ts";
import type { Catalogue } from "../core/manifests/unhandled.ts";
import type { Config } from "../pacts/config.ts";
import { ConversionError, type Diagnostic } from "../pacts/diagnostics.ts";
import { BUILD } from "./build.ts";
import { chooseDistribution } from "./distribution.ts";
import { emptyLock, readLock } from "./lock.ts";
import { loadedMessages, unknownKeys, unknownSettings } from "./load_report.ts";
import { extensionsFolder } from "./local_folder.ts";
import { OFFICIAL } from "./official.ts";
import type { Project } from "./outside.ts";
import { OFFICIAL_REGISTRY } from "./registry.ts";
import { satisfies, unservedPin } from "./requirement.ts";
import { select, type Selected, type Selection, type Wishes } from "./selection.ts";
import { nearestHint } from "./suggestion.ts";

/** What decides which extensions a run gets. */
export interface LoadOptions {
  config: Config;
  /** Wins over `distribution` in the configuration. */
  distribution?: string;
  /** The output folder, for dekube.lock and .dekube/extensions. Without it neither is read. */
  projectDir?: string;
  extensionsDir?: string;
  /** Extensions that the caller has loaded itself. They count as known under `extensions` and in `depends`. */
  own?: readonly LoadedExtension[];
  /** Gets the lines that sandboxed extensions print. Default: stderr. */
  log?: (line: string) => void;
}

/** Extensions that are ready to be called. Dispose of them to stop their sandboxes. */
export interface Started extends Disposable {
  extensions: LoadedExtension[];
  diagnostics: Diagnostic[];
}

/** The extensions of one run. */
export interface Loaded extends Started {
  catalogue: Catalogue;
  /** Lines to print, such as `Loaded transforms: MyTransform`. */
  messages: string[];
}

/** Loads a distribution and what the project asks for beyond it. */
export async function loadExtensions(options: LoadOptions): Promise<Loaded> {
  const { config, projectDir, own = [], log } = options;
  const lock = projectDir === undefined ? emptyLock() : readLock(projectDir);
  const distribution = chooseDistribution(options.distribution, config, lock);
  const { local, ported, diagnostics: pythonWarnings } = await scan(extensionsFolder(options));
  const { depends, extensions: settings } = config;
  const selection = select({ distribution, depends, settings, lock, local, ported });
  refuseMissing(selection, own.map(({ info }) => info));

  const started = await startModules(selection.selected, { dir: projectDir ?? ".", config, lock, log });
  const extensions = [...started.extensions, ...own];
  const infos = extensions.map(({ info }) => info);
  return {
    ...started,
    extensions,
    catalogue: {
      clusterOnly: distribution.clusterOnly,
      extensions: Object.entries(OFFICIAL_REGISTRY.extensions).map(([name, entry]) => ({ name, ...entry })),
    },
    messages: loadedMessages(started.extensions, settings),
    diagnostics: [
      ...checkDistributionVersion(distribution.name, config.distribution_version),
      ...pythonWarnings,
      ...selection.diagnostics,
      ...started.diagnostics,
      ...unknownKeys(settings, [...selection.selected.map(({ name }) => name), ...Object.keys(lock.extensions)], infos),
      ...unknownSettings(settings, selection.selected, infos),
    ],
  };
}

/** Imports the official modules and starts a sandbox for each of the others. No code of a disabled one runs. */
export async function startModules(modules: Selected[], project: Project): Promise<Started> {
  const official = await Promise.all(modules.map(loadOfficial));
  const outside = modules.filter(({ from, enabled }) => enabled && (from === "lock" || from === "folder"));
  const { sandboxes = [], diagnostics = [] } = outside.length === 0
    ? {}
    : await (await import("./outside.ts")).startOutside(outside, project);
  return {
    extensions: [...official.flat(), ...sandboxes.flatMap((sandbox) => sandbox.extensions)],
    diagnostics,
    [Symbol.dispose]: () => sandboxes.forEach((sandbox) => sandbox[Symbol.dispose]()),
  };
}

/** A distribution has the version of the h2c that holds it. */
export function checkDistributionVersion(name: string, wanted: string | undefined): Diagnostic[] {
  const { version } = packageInfo;
  if (wanted === undefined || wanted === "latest" || satisfies(version, wanted)) return [];
  return [unservedPin(`the distribution ${name}`, wanted, version)];
}

async function loadOfficial({ name, from, entry, enabled }: Selected): Promise<LoadedExtension[]> {
  if (from !== "bundled" && from !== "official") return [];
  const bundled = from === "bundled";
  const builders = BUILD?.modules[name];
  if (enabled) return inProcess(await (builders ?? OFFICIAL[name])(), name, bundled, builders === undefined);
  // The scheduler drops this stand-in, and remembers its kinds so that a warning can say why nothing converts them.
  const info: ExtensionInfo = {
    module: name,
    className: name,
    name: entry.configKey ?? name,
    type: "converter",
    priority: 0,
    kinds: entry.kinds ?? [],
    reads: [],
  };
  return [{ info, bundled, run: (_, state) => Promise.resolve(state) }];
}

async function scan(
  folder: string | undefined,
): Promise<Pick<Wishes, "local" | "ported"> & { diagnostics: Diagnostic[] }> {
  if (folder === undefined) return { diagnostics: [] };
  const found = (await import("./discovery.ts")).discover(folder);
  return { local: found.modules, ...(await import("./python_files.ts")).replacePythonFiles(found) };
}

function refuseMissing({ missing, selected }: Selection, own: ExtensionInfo[]): void {
  const first = missing.find(({ name }) => !own.some((info) => info.name === name));
  if (!first) return;
  const { name, version, why, installed } = first;
  if (installed !== undefined) {
    throw new ConversionError(
      `${name}==${version} is ${why}, but dekube.lock has version ${installed}. Run \`h2c manage install\`.`,
    );
  }
  const hint = nearestHint(name, [...Object.keys(OFFICIAL_REGISTRY.extensions), ...selected.map(({ name }) => name)]);
  throw new ConversionError(
    `the extension ${name} (${why}) is neither official nor installed.${hint} ` +
      "Install it with `h2c manage install --registry PATH|URL`, or give its URL or path to that command.",
  );
}
