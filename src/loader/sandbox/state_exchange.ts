// What of a run's state an extension in a sandbox gets, and what of its changes the engine takes.

import type { ExtensionInfo } from "../../core/calls/extension_info.ts";
import { report } from "../../core/report.ts";
import type { RunState } from "../../core/state.ts";
import type { Config } from "../../pacts/config.ts";
import { isRecord } from "../../pacts/records.ts";
import { checkState } from "./reply_checks.ts";

/** The state without the values that other extensions keep. */
export function stateFor(info: ExtensionInfo, state: RunState): RunState {
  return { ...state, previous: { ...state.previous, persisted: {} }, persisted: new Map(keptBy(info, state)) };
}

/** The state after a task: what the extension gave back, checked, with everything that is not its to change put back. */
export function acceptState(info: ExtensionInfo, before: RunState, returned: unknown): RunState {
  const after = checkState(returned, before);
  const state: RunState = {
    ...after,
    config: before.firstRun ? withFirstRunAdditions(before.config, after.config) : before.config,
    firstRun: before.firstRun,
    previous: before.previous,
    turnedOff: before.turnedOff,
    persisted: new Map([...before.persisted, ...keptBy(info, after)]),
    diagnostics: before.diagnostics,
    reported: before.reported,
  };
  // All are reported again and repeats dropped, so one that was removed stays and one that was added is new.
  for (const diagnostic of after.diagnostics) report(state, diagnostic, diagnostic.severity);
  warnOfConfigChanges(info, state, after.config);
  return state;
}

function keptBy({ module }: ExtensionInfo, { persisted }: RunState): [string, string][] {
  return [...persisted].filter(([key]) => key.startsWith(`${module}/`));
}

function withFirstRunAdditions(config: Config, changed: Config): Config {
  const volumes = Object.entries(changed.volumes).filter(([claim]) => !Object.hasOwn(config.volumes, claim));
  return {
    ...config,
    volumes: { ...config.volumes, ...Object.fromEntries(volumes) },
    exclude: [...config.exclude, ...changed.exclude.filter((pattern) => !config.exclude.includes(pattern))],
  };
}

function warnOfConfigChanges(info: ExtensionInfo, state: RunState, changed: Config): void {
  for (const key of Object.keys({ ...state.config, ...changed }) as (keyof Config)[]) {
    // `conform` respells values in place, so an extension that only checks its settings changes them.
    if (key === "extensions" || sameData(state.config[key], changed[key])) continue;
    report(state, {
      code: "extension-changed-config",
      message: `extension ${info.module} changed \`${key}\` in the configuration; the change is ignored`,
      remedy: "Make the change in dekube.yaml if you want it.",
    });
  }
}

/** Follows `trusted`, so it ends even when `other` has a cycle. */
function sameData(trusted: unknown, other: unknown): boolean {
  if (Array.isArray(trusted)) {
    return Array.isArray(other) && trusted.length === other.length &&
      trusted.every((item, index) => sameData(item, other[index]));
  }
  if (!isRecord(trusted) || !isRecord(other)) return Object.is(trusted, other);
  const keys = Object.keys(trusted);
  return keys.length === Object.keys(other).length && keys.every((key) => sameData(trusted[key], other[key]));
}
