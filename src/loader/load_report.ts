// What the user is told about the extensions of a run.

import { type ExtensionInfo, isEnabled } from "../core/calls/extension_info.ts";
import type { LoadedExtension } from "../core/calls/instantiate.ts";
import { nearest } from "../core/config/nearest.ts";
import type { Config } from "../pacts/config.ts";
import type { Diagnostic } from "../pacts/diagnostics.ts";
import { OFFICIAL_REGISTRY } from "./registry.ts";
import type { Selected } from "./selection.ts";
import { nearestHint } from "./suggestion.ts";

const ENGINE_SETTINGS = ["enabled", "permissions", "sandbox_timeout"];

/** One line for each type of extension that was loaded beyond the distribution. */
export function loadedMessages(extensions: LoadedExtension[], settings: Record<string, unknown>): string[] {
  const lists: Record<string, string[]> = { extensions: [], transforms: [], rewriters: [] };
  for (const { info, bundled } of extensions) {
    if (bundled || !isEnabled(info, settings)) continue;
    if (info.type === "transform") lists.transforms.push(info.className);
    else if (info.type === "rewriter") lists.rewriters.push(`${info.className} (${info.name})`);
    else lists.extensions.push(`${info.className} (${info.kinds.join(", ")})`);
  }
  return Object.entries(lists).filter(([, list]) => list.length > 0)
    .map(([title, list]) => `Loaded ${title}: ${list.join(", ")}`);
}

/** Warns of each key under `extensions` that is no official extension's, and none of this project's. */
export function unknownKeys(
  settings: Record<string, unknown>,
  modules: string[],
  infos: ExtensionInfo[],
): Diagnostic[] {
  const known = new Set([
    ...modules,
    ...infos.flatMap(({ module, name }) => [module, name]),
    ...Object.entries(OFFICIAL_REGISTRY.extensions).flatMap(([name, entry]) => [name, entry.configKey ?? name]),
  ]);
  return Object.keys(settings).filter((key) => !known.has(key)).map((key) => ({
    severity: "warning",
    code: "unknown-extension",
    object: "dekube.yaml",
    message: `extensions.${key} belongs to no known extension.${nearestHint(key, known)}`,
    remedy: "Check the name against `h2c manage list`.",
  }));
}

/** Warns of each key that the built-in extensions do not take, in a section that they alone read. */
export function unknownSettings(
  sections: Config["extensions"],
  selected: Selected[],
  infos: ExtensionInfo[],
): Diagnostic[] {
  const builtIn = new Set(
    selected.filter(({ from }) => from === "bundled" || from === "official").map(({ name }) => name),
  );
  return Object.entries(sections).flatMap(([key, section]) => {
    if (infos.some(({ module, name }) => (module === key || name === key) && !builtIn.has(module))) return [];
    const settings = Object.entries(OFFICIAL_REGISTRY.extensions)
      .flatMap(([name, entry]) => name === key || entry.configKey === key ? entry.settings ?? [] : []);
    if (settings.length === 0) return [];
    const known = [...settings, ...ENGINE_SETTINGS];
    return Object.keys(section).filter((setting) => !known.includes(setting)).map((setting): Diagnostic => ({
      severity: "warning",
      code: "unknown-key",
      object: "dekube.yaml",
      message: `extensions.${key}.${setting} is not a known key; the nearest is ${nearest(setting, known)}`,
      remedy: "Correct the key, or remove it.",
    }));
  });
}
