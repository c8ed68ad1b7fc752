import type { Plan } from "../core/plan.ts";
import { basename, dirname, resolve } from "../io/path.ts";
import { tryStat } from "../io/read_bytes.ts";
import type { Diagnostic } from "../pacts/diagnostics.ts";
import { commandLine, shortened } from "./wording.ts";

/** The files that Compose looks for, in its order. */
const COMPOSE_NAMES = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];

/**
 * The command that takes a stack from an earlier compose file to the plan's, and a note if it removes any.
 *
 * @param before That file's text, if there was one and it may differ.
 */
export function howToStart(
  composeFile: string,
  { compose, files }: Plan,
  before?: string,
): { next: string; notes: Diagnostic[] } {
  const stack = compose["x-dekube-stack"];
  if (typeof stack === "string") {
    return { next: commandLine("docker", "stack", "deploy", "-c", composeFile, stack), notes: [] };
  }
  const command = commandLine("docker", "compose", ...fileFlags(composeFile));
  if (before === undefined) return { next: `${command} up -d`, notes: [] };

  const after = String(files.get(basename(composeFile))!.content);
  const dropped = servicesIn(before).filter((name) => !Object.hasOwn(compose.services, name));
  // Compose takes for an orphan whatever another file has started in the same project.
  const other = dropped.length > 0 ? otherComposeFile(composeFile) : undefined;
  const orphans = dropped.length > 0 && other === undefined ? " --remove-orphans" : "";
  // Compose 2.26 keeps a network whose subnet has changed.
  const next = subnetsIn(before) === subnetsIn(after)
    ? `${command} up -d${orphans}`
    : `${command} down${orphans} && ${command} up -d`;
  const message = `No longer generated: ${shortened(dropped, 5).join(", ")}. ` +
    (other === undefined
      ? "--remove-orphans removes their containers, and any that you started in this project from another file."
      : `\`h2c up\` removes their containers; --remove-orphans could also remove those of ${other}.`);
  return { next, notes: dropped.length > 0 ? [{ severity: "note", code: "services-dropped", message }] : [] };
}

/** The compose file, and the override file that Compose would find beside it. */
export function composeFiles(composeFile: string): string[] {
  const overrides = ["yml", "yaml"].map((ending) => composeFile.replace(/\.ya?ml$/, `.override.${ending}`));
  return [composeFile, ...overrides.filter((file) => file !== composeFile && tryStat(file)).slice(0, 1)];
}

/** How Compose is told of them: not at all, where its own search finds them. */
export function fileFlags(composeFile: string): string[] {
  const [dir, name] = [dirname(composeFile), basename(composeFile)];
  const found = COMPOSE_NAMES.find((other) => other === name || tryStat(resolve(dir, other)));
  if (found === name && resolve(dir) === resolve(".")) return [];
  return composeFiles(composeFile).flatMap((file) => ["-f", file]);
}

function otherComposeFile(composeFile: string): string | undefined {
  const used = composeFiles(composeFile).map((file) => basename(file));
  return Array.from(Deno.readDirSync(dirname(composeFile)), ({ name }) => name).sort()
    .find((name) => /compose.*\.ya?ml$/.test(name) && !used.includes(name) && name !== "helmfile2compose.yaml");
}

/** A file's text, if it can be read. */
export function textOf(path: string): string | undefined {
  try {
    return tryStat(path)?.isFile ? Deno.readTextFileSync(path) : undefined;
  } catch {
    // The writer says what is wrong with it.
    return undefined;
  }
}

/** Parsing a large file would take as long as converting. Every release writes this layout, as the Python tools do. */
function servicesIn(text: string): string[] {
  const section = text.split(/^(?=\S)/m).find((part) => part.startsWith("services:")) ?? "";
  return Array.from(section.matchAll(/^ {2}["']?([\w.-]+)["']?:/gm), ([, name]) => name);
}

function subnetsIn(text: string): string {
  const start = text.lastIndexOf("\nnetworks:");
  return start < 0 ? "" : text.slice(start).match(/\b(subnet|ip_range): .*/g)?.join() ?? "";
}
