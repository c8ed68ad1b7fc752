import { EXTENSION_TYPES } from "../../core/calls/extension_info.ts";
import { COMMANDS, MANAGE_FLAGS } from "./flags.ts";

/** Rows as lines, with each column as wide as its widest cell. */
export function columns(rows: string[][]): string[] {
  const widthOf = (column: number) => Math.max(...rows.map((row) => row[column].length));
  return rows.map((row) => row.map((cell, column) => cell.padEnd(widthOf(column))).join("  ").trimEnd());
}

/** The text of `h2c manage --help`. */
export function manageHelp(): string {
  const table = (entries: Record<string, readonly [string, string]>, prefix: string) =>
    columns(Object.entries(entries).map(([name, [value, help]]) => [`  ${prefix}${name} ${value}`, help]));
  return [
    "Usage: h2c manage COMMAND [flags]",
    "",
    "Commands",
    ...table(COMMANDS, ""),
    "",
    `TYPE is one of ${EXTENSION_TYPES.join(", ")}.`,
    "",
    "Flags",
    ...table(MANAGE_FLAGS, "--"),
  ].join("\n");
}
