import { resolve } from "../io/path.ts";
import type { Report } from "./report.ts";
import { shellWord } from "./wording.ts";

const PROJECT_COMMAND = /`h2c (?:manage (?:install|remove|update|list|info)|up|status|secret|ca)\b[^`]*(?=`)/g;

/** An h2c command with its `--output-dir`: typed without it, it acts on the current folder. */
export function commandFor(dir: string | undefined, command: string): string {
  return dir === undefined || resolve(dir) === resolve(".") ? command : `${command} --output-dir ${shellWord(dir)}`;
}

/** The same for the commands in a message. */
export function aimedAt(dir: string | undefined, message: string): string {
  return message.replace(
    PROJECT_COMMAND,
    (command) => command.includes("--output-dir") ? command : commandFor(dir, command),
  );
}

/** The same for a report's error, notes and remedies. */
export function aimReport(dir: string | undefined, report: Report): void {
  report.error &&= aimedAt(dir, report.error);
  for (const diagnostic of report.diagnostics) {
    if (diagnostic.severity === "note") diagnostic.message = aimedAt(dir, diagnostic.message);
    diagnostic.remedy &&= aimedAt(dir, diagnostic.remedy);
  }
}
