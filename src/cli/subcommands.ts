import { own } from "../pacts/records.ts";
import type { Start } from "./report.ts";
import { print } from "./terminal.ts";

/** Converts as plain `h2c` would with these arguments, and gives the exit code. `start` runs after it. */
type Convert = (args: string[], start?: Start) => Promise<number>;

/** A word after `h2c` that is not a SOURCE. */
export interface Subcommand {
  /** What follows its name in the help. */
  usage: string;
  help: string;
  /** It is the subcommand even where a path has its name. */
  reserved?: true;
  /** Loads the code, runs it with the words after the name, and gives the exit code. */
  run(args: string[], convert: Convert): Promise<number>;
}

/** Every subcommand. Dispatch, help and completions all come from this table. */
export const SUBCOMMANDS: Record<string, Subcommand> = {
  up: {
    usage: "[SOURCE] [flags]",
    help: "Convert, start and wait; flags after -- go to Compose",
    run: async (args, convert) => (await import("./up/mod.ts")).up(args, convert),
  },
  status: {
    usage: "[flags]",
    help: "Show how the pods are doing; see h2c status --help",
    run: async (args) => (await import("./up/status.ts")).status(args),
  },
  manage: {
    usage: "COMMAND",
    help: "Install and list extensions; see h2c manage --help",
    reserved: true,
    run: async (args, convert) => (await import("./manage/mod.ts")).manage(args, convert),
  },
  ca: {
    usage: "",
    help: "Print the proxy's CA certificate, for a browser to trust",
    run: async (args) => (await import("./ca_command.ts")).caCommand(args),
  },
  secret: {
    usage: "[NAME [KEY]]",
    help: "List the Secrets, or print or rotate a value",
    run: async (args, convert) => (await import("./secret/mod.ts")).secret(args, convert),
  },
  completions: {
    usage: "SHELL",
    help: "Print the completion script for bash, zsh or fish",
    reserved: true,
    run: async (args) => {
      print((await import("./completions.ts")).completions(args, Object.keys(SUBCOMMANDS)));
      return 0;
    },
  },
};

/** The subcommand that a first word names, unless that word is a SOURCE. */
export async function subcommandOf(word = ""): Promise<Subcommand | undefined> {
  const command = own(SUBCOMMANDS, word);
  if (!command || command.reserved) return command;
  return await Deno.stat(word).then(() => undefined, () => command);
}
