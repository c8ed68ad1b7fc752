import { shellQuote } from "../pacts/shell.ts";

/** A count with its noun. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The first items of a list, and how many more there are. A single one is never left out. */
export function shortened(items: string[], limit: number): string[] {
  return items.length <= limit + 1 ? items : [...items.slice(0, limit), `and ${items.length - limit} more`];
}

/** A word that a shell reads back as it is. */
export function shellWord(word: string): string {
  if (Deno.build.os === "windows") return /^[\w./\\:-]+$/.test(word) ? word : `"${word}"`;
  return shellQuote(word);
}

/** A command that can be pasted into a shell. */
export function commandLine(...words: string[]): string {
  return words.map(shellWord).join(" ");
}
