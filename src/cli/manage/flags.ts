import { nearest } from "../../core/config/nearest.ts";
import { DEFAULT_DOWNLOAD_SECONDS } from "../../loader/download.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";

/** The commands of `h2c manage`, each with its arguments and what it does. */
export const COMMANDS = {
  install: ["[NAME[==VERSION] | URL | PATH]...", "Install extensions; without any, those in depends and dekube.lock"],
  remove: ["NAME...", "Remove extensions, and those that only they needed"],
  update: ["[NAME[==VERSION]]...", "Fetch the current releases, and show the pins and permissions that change"],
  list: ["", "List the extensions that the project has and those that it can install"],
  info: ["NAME...", "Describe extensions"],
  run: ["[SOURCE] [flags of h2c]", "Install what is missing, then convert"],
  new: ["TYPE NAME", "Start an extension in the folder NAME"],
} as const;

/** The flags of `h2c manage`, each with the placeholder of its value, if it takes one, and what it does. */
export const MANAGE_FLAGS = {
  "output-dir": ["DIR", "The project: where dekube.yaml and dekube.lock are (default: .)"],
  "registry": ["PATH|URL", "Look in this registry.json before the official one"],
  "accept-permissions": ["", "Grant the permissions that the extensions ask for, without a prompt"],
  "timeout": ["SECONDS", `How long a download may take (default: ${DEFAULT_DOWNLOAD_SECONDS})`],
  "distribution": ["NAME", "Use this distribution from now on"],
  "dir": ["DIR", "Keep downloads in DIR/cache (default: .dekube); also -d"],
  "no-reinstall": ["", "Keep what is installed as it is"],
  "ignore-compatibility-errors": ["NAME...", "Let these run beside extensions that they are incompatible with"],
  "distribution-version": ["VERSION", "Warn unless h2c has this version"],
  "no-distribution": ["", "No effect: distributions are part of h2c"],
  "help": ["", "Print this help"],
} as const;

export type Command = keyof typeof COMMANDS;
type FlagName = keyof typeof MANAGE_FLAGS;

/** The flags that were given. */
export type Flags = {
  [Name in FlagName]?: typeof MANAGE_FLAGS[Name][0] extends "" ? true
    : typeof MANAGE_FLAGS[Name][0] extends `${string}...` ? string[]
    : string;
};

/** A command line. For `run`, `words` holds everything that is the conversion's to parse. */
export interface ManageArguments {
  command?: Command;
  words: string[];
  flags: Flags;
}

const SHORT: Record<string, FlagName> = { "-d": "dir", "-h": "help" };

/** Parses the words after `manage`. As with dekube-manager, flags may also come before the command. */
export function parseManageArguments(args: string[]): ManageArguments {
  const flags: Record<string, true | string | string[]> = {};
  const parsed: ManageArguments = { words: [], flags };
  const rest = [...args];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [spelling, ...attached] = word.split("=");
    const name = flagNamed(spelling);
    if (name) {
      const value = takeValue(name, attached.length > 0 ? attached.join("=") : undefined, rest);
      flags[name] = Array.isArray(value) ? [...flags[name] as string[] ?? [], ...value] : value;
    } else if (!parsed.command && word === "--info") parsed.command = "info";
    else if (!parsed.command && parsed.words.length === 0 && isCommand(word)) parsed.command = word;
    else if (parsed.command === "run" || !word.startsWith("-")) parsed.words.push(word);
    else {
      const hint = nearest(spelling.replace(/^-+/, ""), Object.keys(MANAGE_FLAGS));
      throw usageError(`unknown flag ${spelling}; the nearest is --${hint}`);
    }
  }
  return parsed;
}

/** How long a download may take. */
export function downloadSeconds({ timeout }: Flags): number {
  const seconds = Number(timeout ?? DEFAULT_DOWNLOAD_SECONDS);
  if (seconds > 0 && seconds <= 86_400) return seconds;
  throw usageError("--timeout takes a number of seconds, above 0 and at most 86400");
}

/** An error in the command line. */
export function usageError(problem: string): ConversionError {
  return new ConversionError(`${problem}. See h2c manage --help`);
}

function isCommand(word: string): word is Command {
  return Object.hasOwn(COMMANDS, word);
}

function flagNamed(spelling: string): FlagName | undefined {
  if (Object.hasOwn(SHORT, spelling)) return SHORT[spelling];
  const name = spelling.slice(2);
  return spelling.startsWith("--") && Object.hasOwn(MANAGE_FLAGS, name) ? name as FlagName : undefined;
}

function takeValue(name: FlagName, attached: string | undefined, rest: string[]): true | string | string[] {
  const [placeholder] = MANAGE_FLAGS[name];
  if (placeholder === "") {
    if (attached !== undefined) throw usageError(`--${name} takes no value`);
    return true;
  }
  const isValue = (word?: string) => word !== undefined && !word.startsWith("-");
  const first = attached ?? (isValue(rest[0]) ? rest.shift() : undefined);
  if (!first) throw usageError(`--${name} needs a value: --${name} ${placeholder}`);
  if (!placeholder.endsWith("...")) return first;
  const values = [first];
  while (attached === undefined && isValue(rest[0]) && !isCommand(rest[0])) values.push(rest.shift()!);
  return values;
}
