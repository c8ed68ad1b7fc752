import { ConversionError } from "../../pacts/diagnostics.ts";
import { compareText } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { type ExtensionInfo, isEnabled, labelOf } from "./extension_info.ts";
import type { LoadedExtension } from "./instantiate.ts";

/** An extension that takes part in a run. Its `info.kinds` leaves out the kinds that another one took over. */
export interface Scheduled extends LoadedExtension {
  /** By kind, the API groups that another extension took over while this one keeps the rest. */
  exceptGroups: Map<string, string[]>;
}

/** Drops what is turned off or replaced, refuses two claims on one kind, and sorts the rest by priority. */
export function schedule(extensions: readonly LoadedExtension[], ctx: Context): Scheduled[] {
  const enabled = extensions.filter(({ info }) => {
    if (isEnabled(info, ctx.config.extensions)) return true;
    const key = isEnabled({ ...info, name: info.module }, ctx.config.extensions) ? info.name : info.module;
    for (const kind of info.kinds) ctx.state.turnedOff.set(kind, key);
    return false;
  });
  const scheduled = enabled.sort(byPriority).map((extension): Scheduled => ({
    info: { ...extension.info },
    bundled: extension.bundled,
    run: (task, state) => extension.run(task, state),
    exceptGroups: new Map(),
  }));
  checkClaims(scheduled.filter(({ bundled }) => bundled).map(({ info }) => info));
  checkClaims(scheduled.filter(({ bundled }) => !bundled).map(({ info }) => info));

  const replaced = new Set<Scheduled>();
  for (const loaded of scheduled.filter(({ bundled }) => !bundled)) {
    for (const old of scheduled.filter(({ bundled }) => bundled)) {
      const claims = sharedClaims(loaded.info, old.info);
      if (claims.length === 0) continue;
      ctx.note(`${labelOf(loaded.info)} replaces the bundled ${old.info.module} for ${claims.join(", ")}`);
      for (const kind of claims) takeOver(old, kind, loaded.info.apiGroups);
      if (old.info.kinds.length === 0) replaced.add(old);
    }
  }
  return scheduled.filter((extension) => !replaced.has(extension));
}

/** Throws when two of these extensions claim one kind, or one name as rewriters or as transforms. */
export function checkClaims(infos: readonly ExtensionInfo[]): void {
  infos.forEach((first, index) => {
    for (const second of infos.slice(index + 1)) {
      // One module may handle a kind in two steps: Secrets early, as a converter, and services later, as a provider.
      if (first.module === second.module && (first.type !== second.type || first.type === "transform")) continue;
      const [claim] = sharedClaims(first, second);
      if (claim === undefined) continue;
      throw new ConversionError(
        `the extensions ${labelOf(first)} and ${labelOf(second)} both claim ${claim}; ` +
          `remove one, or set extensions.${second.module}.enabled to false`,
      );
    }
  });
}

function sharedClaims(a: ExtensionInfo, b: ExtensionInfo): string[] {
  if (a.type === b.type && (a.type === "rewriter" || a.type === "transform")) {
    return a.name === b.name ? [`the ${a.type} name ${a.name}`] : [];
  }
  const groupsMeet = !a.apiGroups || !b.apiGroups || a.apiGroups.some((group) => b.apiGroups?.includes(group));
  return groupsMeet ? a.kinds.filter((kind) => b.kinds.includes(kind)) : [];
}

function takeOver(old: Scheduled, kind: string, groups: string[] | undefined): void {
  const whole = !groups || old.info.type === "ingress-provider" ||
    old.info.apiGroups?.every((group) => groups.includes(group));
  if (whole) old.info.kinds = old.info.kinds.filter((other) => other !== kind);
  else old.exceptGroups.set(kind, [...old.exceptGroups.get(kind) ?? [], ...groups]);
}

/** On a tie, bundled ones and those for built-in kinds run first, so that workloads keep their plain names. */
function byPriority(a: LoadedExtension, b: LoadedExtension): number {
  return a.info.priority - b.info.priority || Number(b.bundled) - Number(a.bundled) ||
    Number(b.info.apiGroups?.includes("") ?? false) - Number(a.info.apiGroups?.includes("") ?? false) ||
    compareText(a.info.module, b.info.module) || compareText(a.info.className, b.info.className);
}
