import { nearest } from "../../core/config/nearest.ts";
import { checkDistributionVersion } from "../../loader/load.ts";
import { OFFICIAL_REGISTRY } from "../../loader/registry.ts";
import { HOST_COMMAND } from "../../loader/sandbox/location.ts";
import { ConversionError, type Diagnostic } from "../../pacts/diagnostics.ts";
import { own } from "../../pacts/records.ts";
import { parseArguments } from "../flags.ts";
import { aimedAt } from "../remedies.ts";
import { print, say } from "../terminal.ts";
import { approve } from "./approve.ts";
import { changeLines } from "./changes.ts";
import { type Command, COMMANDS, type Flags, parseManageArguments, usageError } from "./flags.ts";
import { manageHelp } from "./help.ts";
import { install, isLocation, remove, update } from "./install.ts";
import { Project } from "./project.ts";
import { scaffold } from "./scaffold.ts";
import { info, list } from "./show.ts";

const NO_PROJECT_HERE = "This is for conversions into the current folder, which has had none so far. " +
  "For another folder, give its --output-dir here too.";

/**
 * Runs `h2c manage` and gives its exit code.
 *
 * @param convert Runs the conversion for `manage run`.
 * @throws {ConversionError} When the command fails; it has changed nothing then.
 */
export async function manage(args: string[], convert: (args: string[]) => Promise<number>): Promise<number> {
  if (args[0] === HOST_COMMAND) return await (await import("../../loader/sandbox/host.ts")).serve();
  const { command: given, words, flags } = parseManageArguments(args);
  if (flags.help || args.length === 0) {
    print(manageHelp());
    return 0;
  }
  const command = given ?? impliedCommand(words, flags);
  checkCount(command, words);
  try {
    if (command === "run") return await run(words, flags, convert);
    if (command === "new") tell(await scaffold(words[0], words[1], flags["output-dir"] ?? "."));
    else await actOnProject(command, words, flags);
    return 0;
  } catch (error) {
    if (error instanceof ConversionError) error.message = aimedAt(flags["output-dir"], error.message);
    throw error;
  }
}

async function actOnProject(command: Command, words: string[], flags: Flags): Promise<void> {
  const project = new Project({ dir: flags["output-dir"], downloadDir: flags.dir });
  if (command === "list") return print((await list(project, flags)).join("\n"));
  if (command === "info") {
    for (const name of words) print((await info(project, name, flags)).join("\n"));
    return;
  }
  let diagnostics: Diagnostic[] = [];
  if (command === "remove") remove(project, words);
  else {
    diagnostics = await (command === "install" ? install : update)(project, words, flags);
    await approve(project, flags);
  }
  await project.save();
  const changes = changeLines(project.before, project.lock);
  tell([...diagnostics.map(warningLine), ...changes.length > 0 ? changes : ["The extensions are up to date."]]);
  if (project.changed && !project.isSetUp && flags["output-dir"] === undefined) tell([NO_PROJECT_HERE]);
}

async function run(words: string[], flags: Flags, convert: (args: string[]) => Promise<number>): Promise<number> {
  const shared = (["output-dir", "distribution"] as const).flatMap((name) =>
    flags[name] ? [`--${name}=${flags[name]}`] : []
  );
  const args = [...shared, ...words];
  const conversion = parseArguments(args);
  if (conversion["dry-run"] || conversion.check || conversion.version) return await convert(args);

  const { "output-dir": dir, dir: downloadDir } = flags;
  const project = new Project({ dir, downloadDir, extensionsDir: conversion["extensions-dir"] });
  // Here --distribution is for this conversion alone. The conversion warns of the pins in dekube.yaml itself.
  await install(project, [], { ...flags, distribution: undefined });
  if (project.changed) await approve(project, flags, flags.distribution);
  await project.save();
  const warnings = checkDistributionVersion(flags.distribution ?? "in use", flags["distribution-version"]);
  if (!conversion.quiet) tell([...warnings.map(warningLine), ...changeLines(project.before, project.lock)]);
  return await convert(args);
}

/** dekube-manager had no word for `install`. */
function impliedCommand([first]: string[], flags: Flags): Command {
  if (first === undefined || flags.registry || isLocation(first)) return "install";
  if (own(OFFICIAL_REGISTRY.extensions, first.split("==")[0])) return "install";
  throw usageError(`unknown command ${first}; the nearest is ${nearest(first, Object.keys(COMMANDS))}`);
}

function checkCount(command: Command, { length }: string[]): void {
  const [usage] = COMMANDS[command];
  const fits = usage.startsWith("[") ||
    (usage.endsWith("...") ? length > 0 : length === (usage.match(/\w+/g)?.length ?? 0));
  if (!fits) throw usageError(`${command} takes ${usage || "no arguments"}`);
}

function tell(lines: string[]): void {
  say(lines.map((line) => [line]));
}

function warningLine({ message, remedy = "" }: Diagnostic): string {
  return `warning: ${message}. ${remedy}`;
}
