import { ConversionError } from "../../pacts/diagnostics.ts";
import { IndexerConverter, Provider } from "../../pacts/extension.ts";
import type { RunState } from "../state.ts";
import { type ExtensionInfo, type ExtensionInstance, type ExtensionType, messageOf } from "./extension_info.ts";
import { runTask, type Task } from "./task.ts";

/** One class, ready to be called in this process or elsewhere. */
export interface LoadedExtension {
  info: ExtensionInfo;
  /** Whether it came with the distribution. Others replace a bundled one for the kinds they claim. */
  bundled: boolean;
  /** Runs a task and returns the state after it: the same object, or a copy when it ran elsewhere. */
  run(task: Task, state: RunState): Promise<RunState>;
}

const DEFAULT_PRIORITY: Record<ExtensionType, number> = {
  indexer: 50,
  provider: 500,
  "ingress-provider": 900,
  converter: 1000,
  transform: 1000,
  rewriter: 1000,
};

const METHODS = ["convert", "transform", "rewrite", "match", "buildService", "writeConfig"];
/** The fields that a class may also declare `static`. */
const SETTINGS = ["kinds", "name", "priority", "apiGroups", "reads"];

/** Makes a fresh instance of each extension class among a module's exports. Other exports are passed over. */
export function instantiate(exports: Record<string, unknown>, module: string): ExtensionInstance[] {
  const classes = [...new Set(Object.values(exports))].filter(isClass);
  return classes.flatMap((Class) => {
    let instance: Record<string, unknown>;
    try {
      instance = new Class();
    } catch (error) {
      // A helper class may need arguments; only one that looks like an extension has to work without.
      if (!METHODS.some((method) => method in Class.prototype)) return [];
      throw new ConversionError(`new ${Class.name}() failed: ${messageOf(error)}`, `extension ${module}`);
    }
    for (const field in Class) if (SETTINGS.includes(field)) instance[field] = Reflect.get(Class, field);
    const named = Class.name !== "" && Class.name !== "default";
    const info = inspect(instance, named ? Class.name : module, module);
    return info ? [{ info, instance }] : [];
  });
}

/** The extensions among a module's exports, to be run in this process with its rights. */
export function inProcess(
  exports: Record<string, unknown>,
  module: string,
  bundled: boolean,
  typed = false,
): LoadedExtension[] {
  return instantiate(exports, module).map((extension) => ({
    info: extension.info,
    bundled,
    async run(task, state) {
      await runTask({ ...extension, typed }, task, state);
      return state;
    },
  }));
}

function isClass(value: unknown): value is new () => Record<string, unknown> {
  return typeof value === "function" && /^class\b/.test(Function.prototype.toString.call(value));
}

function inspect(instance: Record<string, unknown>, className: string, module: string): ExtensionInfo | undefined {
  const fail = (problem: string) => new ConversionError(`${className} ${problem}`, `extension ${module}`);
  const has = (method: string) => typeof instance[method] === "function";
  const names = (field: string): string[] | undefined => {
    const value = instance[field];
    if (value === undefined) return undefined;
    if (Array.isArray(value) && value.every((item) => typeof item === "string")) return [...value];
    throw fail(`has \`${field}\` that is not a list of strings`);
  };

  let type: ExtensionType;
  if (has("buildService") || has("writeConfig")) {
    if (!has("buildService") || !has("writeConfig")) throw fail("needs both buildService() and writeConfig()");
    type = "ingress-provider";
  } else if (instance.kinds !== undefined || has("convert")) {
    if (!has("convert")) throw fail("has `kinds` but no convert(); a transform has no `kinds`");
    if (instance.kinds === undefined) throw fail("has convert() but no `kinds`");
    type = instance instanceof Provider ? "provider" : instance instanceof IndexerConverter ? "indexer" : "converter";
  } else if (has("transform")) {
    type = "transform";
  } else if (has("rewrite")) {
    if (!has("match") || !instance.name) throw fail("needs `name` and match() beside rewrite()");
    type = "rewriter";
  } else return undefined;

  const { name = module, priority = DEFAULT_PRIORITY[type] } = instance;
  if (typeof name !== "string") throw fail("has a `name` that is not a string");
  if (typeof priority !== "number" || !Number.isFinite(priority)) throw fail("has a `priority` that is not a number");
  const kinds = names("kinds") ?? (type === "ingress-provider" ? ["Ingress"] : []);
  const lists = { kinds, reads: names("reads") ?? [], apiGroups: names("apiGroups") };
  const limits = instance.dynamicAddresses === true && { dynamicAddresses: true };
  return { module, className, name, type, priority, ...lists, ...limits };
}
