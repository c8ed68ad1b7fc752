import { ConversionError, type Diagnostic } from "../pacts/diagnostics.ts";
import { own } from "../pacts/records.ts";
import type { LocalModule } from "./discovery.ts";
import type { Lock, LockEntry } from "./lock.ts";
import { OFFICIAL_REGISTRY } from "./registry.ts";
import type { RegistryEntry } from "./registry_format.ts";
import { parseRequirement, type Requirement, satisfies, unservedPin } from "./requirement.ts";

/** A module that a project has, and where its code is. */
export type Selected =
  & { name: string; enabled: boolean; why: string }
  & (
    | { from: "bundled" | "official"; entry: RegistryEntry }
    | { from: "lock"; entry: LockEntry }
    | { from: "folder"; entry?: undefined; local: LocalModule }
  );

/** What a project asks for, from all the places where it can. */
export interface Wishes {
  distribution: { name: string; extensions: string[] };
  /** `depends` of dekube.yaml. */
  depends: string[];
  /** `extensions` of dekube.yaml. */
  settings: Record<string, Record<string, unknown>>;
  lock: Lock;
  local?: LocalModule[];
  /** Official extensions that stand in for Python files. */
  ported?: string[];
}

export interface Selection {
  selected: Selected[];
  /** What is asked for and not installed, or installed in another version. */
  missing: (Requirement & { why: string; installed?: string })[];
  diagnostics: Diagnostic[];
}

/** Works out which modules a project has, without running any. Throws when two of them are incompatible. */
export function select(wishes: Wishes): Selection {
  const selector = new Selector(wishes);
  for (const text of wishes.depends) selector.require(parseRequirement(text, "dekube.yaml: depends"), "in `depends`");
  for (const [name, entry] of Object.entries(wishes.lock.extensions)) {
    if (entry.requested) selector.require({ name }, "in dekube.lock");
  }
  for (const name of wishes.ported ?? []) selector.require({ name }, "in place of its Python file");
  const selection = selector.finish();
  checkCompatible(selection.selected, wishes.lock.ignoreIncompatible ?? []);
  return selection;
}

class Selector {
  readonly #wishes: Wishes;
  readonly #bundled = new Map<string, Selected>();
  readonly #added = new Map<string, Selected>();
  readonly #missing: Selection["missing"] = [];
  readonly #diagnostics: Diagnostic[] = [];

  constructor(wishes: Wishes) {
    this.#wishes = wishes;
    for (const name of wishes.distribution.extensions) {
      const entry = OFFICIAL_REGISTRY.extensions[name];
      const why = `part of ${wishes.distribution.name}`;
      this.#bundled.set(name, { name, why, from: "bundled", entry, enabled: this.#isEnabled(name, entry.configKey) });
    }
    for (const local of wishes.local ?? []) {
      const { name, file } = local;
      this.#added.set(name, { name, why: file, from: "folder", local, enabled: this.#isEnabled(name) });
      if (own(wishes.lock.extensions, name)) this.#note(`${file} is used in place of the installed ${name}`);
    }
  }

  require({ name, version }: Requirement, why: string): void {
    const module = this.#added.get(name) ?? this.#add(name, why);
    if (!module) {
      if (this.#isEnabled(name)) this.#missing.push({ name, version, why });
    } else if (module.from !== "folder" && module.enabled && !satisfies(module.entry.version, version)) {
      if (module.from === "lock") this.#missing.push({ name, version, why, installed: module.entry.version ?? "none" });
      else this.#diagnostics.push(unservedPin(name, version!, module.entry.version));
    }
  }

  finish(): Selection {
    const selected = [...this.#bundled.values(), ...this.#added.values()];
    for (const { name, enabled, entry } of selected) {
      for (const text of enabled ? entry?.depends ?? [] : []) {
        const needed = parseRequirement(text).name;
        if (!this.#isEnabled(needed)) {
          this.#note(`${name} runs without ${needed}, which it depends on: that is turned off`);
        }
      }
    }
    return { selected, missing: this.#missing, diagnostics: this.#diagnostics };
  }

  #add(name: string, why: string): Selected | undefined {
    const locked = own(this.#wishes.lock.extensions, name);
    const official = own(OFFICIAL_REGISTRY.extensions, name);
    let module: Selected;
    if (locked && !locked.official) module = { name, why, from: "lock", entry: locked, enabled: this.#isEnabled(name) };
    else if (!official || this.#bundled.has(name)) return this.#bundled.get(name);
    else module = { name, why, from: "official", entry: official, enabled: this.#isEnabled(name, official.configKey) };
    this.#added.set(name, module);
    for (const text of module.enabled ? module.entry.depends ?? [] : []) {
      this.require(parseRequirement(text), `needed by ${name}`);
    }
    return module;
  }

  #isEnabled(name: string, configKey: string = name): boolean {
    return [name, configKey].every((key) => own(this.#wishes.settings, key)?.enabled !== false);
  }

  #note(message: string): void {
    this.#diagnostics.push({ severity: "note", code: "extensions", message });
  }
}

function checkCompatible(selected: Selected[], ignored: string[]): void {
  const active = selected.filter(({ name, enabled }) => enabled && !ignored.includes(name));
  for (const one of active) {
    const other = active.find((module) => module !== one && one.entry?.incompatible?.includes(module.name));
    if (!other) continue;
    // The one that the user did not choose is the one to suggest turning off.
    const [spare, wanted] = other.from === "bundled" ? [other, one] : [one, other];
    throw new ConversionError(
      `the extensions ${one.name} (${one.why}) and ${other.name} (${other.why}) are incompatible. ` +
        `Do without one: for example, set extensions.${spare.name}.enabled to false in dekube.yaml. To run both ` +
        `anyway: \`h2c manage install ${wanted.name} --ignore-compatibility-errors ${wanted.name}\`.`,
    );
  }
}
