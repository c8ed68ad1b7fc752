import { parseArgs } from "@std/cli/parse-args";
import { readConfig } from "../../io/config_file.ts";
import { readKept } from "../../io/output/kept.ts";
import { eachKey, type SecretRecords } from "../../io/secrets/records.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { aimedAt } from "../remedies.ts";
import { print, printable, printJson, write } from "../terminal.ts";
import { counted } from "../wording.ts";
import { findKey, findSecret } from "./find.ts";

const HELP = `Shows the Secrets of a converted project. Nothing else in h2c prints their values.

Usage:
  h2c secret [NAME] [--json]        List the Secrets and their keys, without values
  h2c secret NAME KEY               Print a value
  h2c secret NAME KEY --earlier N   Print the value that it had N changes ago
  h2c secret NAME KEY --rotate      Make a generated value anew, and convert again

NAME may be NAMESPACE/NAME. --output-dir DIR names the project (default: .).
With --rotate, what follows -- goes to the conversion, such as its SOURCE.`;

type Flags =
  & Record<"_" | "--", string[]>
  & Partial<Record<"output-dir" | "earlier", string>>
  & Record<"json" | "rotate" | "help", boolean>;

/** Runs `h2c secret` and gives its exit code. `convert` runs the conversion for `--rotate`. */
export async function secret(args: string[], convert: (args: string[]) => Promise<number>): Promise<number> {
  const flags = parse(args);
  const { _: [name, key], "output-dir": dir = ".", "--": passed } = flags;
  if (flags.help) {
    print(HELP);
    return 0;
  }
  try {
    const { secrets } = readKept(dir);
    if (!secrets) throw new ConversionError("has no record of Secrets: convert first, or give --output-dir", dir);
    if (key === undefined) list(secrets, name, flags.json);
    else if (!flags.rotate) show(secrets, name, key, Number(flags.earlier ?? 0));
    else if (passed.length === 0 && !readConfig(dir).config.source) {
      refuse("dekube.yaml has no source to convert again; give SOURCE and its flags after --");
    } else return await convert([`--output-dir=${dir}`, `--rotate=${name}:${key}`, ...passed]);
    return 0;
  } catch (error) {
    if (error instanceof ConversionError) error.message = aimedAt(dir, error.message);
    throw error;
  }
}

function refuse(problem: string): never {
  throw new ConversionError(`${problem}. See h2c secret --help`);
}

function parse(args: string[]): Flags {
  const flags = parseArgs(args, {
    string: ["_", "output-dir", "earlier"],
    boolean: ["json", "rotate", "help"],
    alias: { h: "help" },
    "--": true,
    unknown: (word: string, flag?: string) => flag === undefined || refuse(`unknown flag ${word.split("=")[0]}`),
  }) as unknown as Flags;
  const { _: words, earlier, rotate, json } = flags;
  if (words.length > 2) refuse("give at most NAME and KEY");
  if (flags["output-dir"] === "") refuse("--output-dir needs a value");
  if (earlier !== undefined && !/^[1-9]\d*$/.test(earlier)) refuse("--earlier takes a number, such as 1");
  if ((rotate || earlier) && words.length < 2) refuse(`--${rotate ? "rotate" : "earlier"} needs NAME and KEY`);
  if (rotate && earlier) refuse("give --rotate or --earlier, not both");
  if (json && words.length === 2) refuse("--json is for the list");
  if (flags["--"].length > 0 && !rotate) refuse("only --rotate takes arguments after --");
  return flags;
}

function list(records: SecretRecords, name: string | undefined, json: boolean): void {
  const only = name === undefined ? undefined : findSecret(records, name);
  const keys = eachKey(records).filter(({ secret }) => secret === (only ?? secret))
    .map(({ secret, key, generated = false, earlier = [], gone = false }) => (
      { secret, key, generated, earlier: earlier.length, gone }
    ));
  if (json) return printJson({ version: 1, keys });
  const rows = keys.map(({ secret, key, generated, earlier, gone }) => {
    const remarks = [generated && "generated", earlier > 0 && `${earlier} earlier`, gone && "no longer in the input"];
    return [secret, key, remarks.filter(Boolean).join(", ")].map(printable);
  });
  if (rows.length === 0) return print("This project has no Secrets.");
  rows.unshift(["SECRET", "KEY", ""]);
  const [first, second] = [0, 1].map((column) => rows.reduce((width, row) => Math.max(width, row[column].length), 0));
  print(rows.map(([a, b, c]) => `${a.padEnd(first)}  ${b.padEnd(second)}  ${c}`.trimEnd()).join("\n"));
}

/** A pipe gets the exact bytes. A terminal gets a final newline, and nothing that could drive it. */
function show(records: SecretRecords, name: string, wanted: string, back: number): void {
  const { secret, key, value, earlier = [] } = findKey(records, name, wanted);
  const chosen = [...earlier, value].at(-1 - back);
  if (chosen === undefined) {
    throw new ConversionError(`${key} has had ${counted(earlier.length, "earlier value")}`, `Secret ${secret}`);
  }
  const bytes = Uint8Array.fromBase64(chosen);
  if (!Deno.stdout.isTerminal()) return write(Deno.stdout, bytes);
  print(new TextDecoder().decode(bytes).replace(/\n$/, "").split("\n").map(printable).join("\n"));
}
