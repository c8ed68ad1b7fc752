// `h2c completions`: scripts for shells, made from the tables that the parsers use.

import { EXTENSION_TYPES } from "../core/calls/extension_info.ts";
import { OFFICIAL_REGISTRY } from "../loader/registry.ts";
import { own } from "../pacts/records.ts";
import { type Flag, type FlagName, FLAGS, usageError } from "./flags.ts";
import { type Command, COMMANDS, MANAGE_FLAGS } from "./manage/flags.ts";
import { shellQuote } from "../pacts/shell.ts";

/** What can be offered for a word. With nothing set, it is free text. */
interface Choices {
  words?: readonly string[];
  paths?: "files" | "folders";
}

interface Option {
  /** With their dashes. The first is the long name. */
  spellings: string[];
  help: string;
  /** A switch has none. */
  value?: Choices;
}

/** A command, such as `manage install`, with what may follow it. */
interface Place {
  command: string;
  options: Option[];
  operands: Choices;
}

const SHELLS: Record<string, (places: Place[]) => string[]> = { bash, zsh, fish };
const EXTENSIONS = Object.keys(OFFICIAL_REGISTRY.extensions);

/** What `h2c completions SHELL` prints. */
export function completions(args: string[], subcommands: string[]): string {
  const write = args.length === 1 ? own(SHELLS, args[0]) : undefined;
  if (!write) throw usageError(`completions takes one of ${Object.keys(SHELLS).join(", ")}`);
  return write(places(subcommands)).join("\n");
}

function places(subcommands: string[]): Place[] {
  const converting = Object.entries<Flag>(FLAGS).map(([name, { short, alias, value, help }]): Option => ({
    spellings: [`--${name}`, ...short ? [`-${short}`] : [], ...alias ? [`--${alias}`] : []],
    help,
    value: choicesOf(name, value),
  }));
  const managing = Object.entries(MANAGE_FLAGS).map(([name, [value, help]]): Option => ({
    spellings: [`--${name}`],
    help,
    value: choicesOf(name, value),
  }));
  const running = [...converting, ...managing.filter(({ spellings }) => !own(FLAGS, spellings[0].slice(2)))];
  const only = (...names: FlagName[]) =>
    converting.filter(({ spellings }) => names.some((name) => spellings[0] === `--${name}`));
  const secret: Option[] = [
    { spellings: ["--earlier"], help: "Print the value of N changes ago", value: {} },
    { spellings: ["--rotate"], help: "Make a generated value anew" },
  ];
  const operands: Record<Command, Choices> = {
    install: { words: EXTENSIONS, paths: "files" },
    remove: { words: EXTENSIONS },
    update: { words: EXTENSIONS },
    info: { words: EXTENSIONS },
    list: {},
    run: { paths: "files" },
    new: { words: EXTENSION_TYPES },
  };
  return [
    { command: "", options: converting, operands: { words: subcommands, paths: "files" } },
    { command: "convert", options: converting, operands: { paths: "files" } },
    { command: "status", options: only("output-dir", "json", "help"), operands: {} },
    { command: "secret", options: [...only("output-dir", "json", "help"), ...secret], operands: {} },
    { command: "ca", options: only("output-dir", "compose-file", "help"), operands: {} },
    { command: "completions", options: [], operands: { words: Object.keys(SHELLS) } },
    { command: "manage", options: managing, operands: { words: Object.keys(COMMANDS) } },
    ...Object.entries(operands).map(([name, choices]) => ({
      command: `manage ${name}`,
      options: name === "run" ? running : managing,
      operands: choices,
    })),
  ];
}

function choicesOf(name: string, placeholder: string | undefined): Choices | undefined {
  if (!placeholder) return undefined;
  if (name === "distribution") return { words: Object.keys(OFFICIAL_REGISTRY.distributions ?? {}) };
  if (name === "ignore-compatibility-errors") return { words: EXTENSIONS };
  if (placeholder === "DIR") return { paths: "folders" };
  return /FILE|PATH/.test(placeholder) ? { paths: "files" } : {};
}

/** The subcommands that have a place of their own, as the patterns `:name`. Any other takes the conversion's flags. */
function firstWords(all: Place[]): string[] {
  return all.map(({ command }) => `:${command}`).filter((pattern) => /^:\w+$/.test(pattern));
}

/** For bash and zsh: sets `place` from the words before the cursor, which are in `before`. */
function findPlace(all: Place[]): string[] {
  return [
    "  local place= word",
    '  for word in "${before[@]}"; do',
    '    case "$place:$word" in',
    `      ${firstWords(all).join(" | ")}) place=$word ;;`,
    "      :*) place=convert ;;",
    `      ${Object.keys(COMMANDS).map((name) => `manage:${name}`).join(" | ")}) place="manage $word" ;;`,
    "    esac",
    "  done",
  ];
}

/** For bash and zsh: a `case` that runs `offer` for a flag's value or an operand, and `offerFlags` after a dash. */
function dispatch(all: Place[], offer: (choices: Choices) => string, offerFlags: (all: Option[]) => string): string[] {
  const cases = all.flatMap(({ command, options, operands }) => [
    `    ${shellQuote(command)})`,
    '      case "$previous:$current" in',
    ...options.flatMap(({ spellings, value }) =>
      value ? [`        ${spellings.map((spelling) => `${spelling}:*`).join(" | ")}) ${offer(value)} ;;`] : []
    ),
    `        *:-*) ${offerFlags(options)} ;;`,
    `        *) ${offer(operands)} ;;`,
    "      esac ;;",
  ]);
  return [...findPlace(all), '  case "$place" in', ...cases, "  esac"];
}

function bash(all: Place[]): string[] {
  const offer = ({ words = [], paths }: Choices) => `_h2c_offer ${shellQuote(words.join(" "))} ${paths ?? "none"}`;
  return [
    "_h2c_offer() {",
    "  local line",
    '  while IFS= read -r line; do COMPREPLY+=("$line"); done < <(',
    '    compgen -W "$1" -- "$current"',
    '    case $2 in files) compgen -f -- "$current" ;; folders) compgen -d -- "$current" ;; esac',
    "  )",
    "}",
    "_h2c() {",
    "  local current=$2 previous=$3",
    '  local -a before=("${COMP_WORDS[@]:1:COMP_CWORD-1}")',
    "  # bash splits --flag=value into three words.",
    "  if [[ $previous == = ]]; then previous=${COMP_WORDS[COMP_CWORD-2]}; fi",
    "  COMPREPLY=()",
    ...dispatch(all, offer, (options) => offer({ words: options.map(({ spellings }) => spellings[0]) })),
    "}",
    "complete -o filenames -F _h2c h2c",
  ];
}

function zsh(all: Place[]): string[] {
  const offer = ({ words, paths }: Choices) =>
    [words && `compadd -- ${words.map(shellQuote).join(" ")}`, paths && (paths === "files" ? "_files" : "_files -/")]
      .filter(Boolean).join("; ") || ":";
  const offerFlags = (options: Option[]) =>
    `flags=(${
      options.map(({ spellings, help }) => shellQuote(`${spellings[0]}:${help}`)).join(" ")
    }); _describe flag flags`;
  return [
    "#compdef h2c",
    "_h2c() {",
    "  local previous=${words[CURRENT-1]} matches=$compstate[nmatches]",
    "  local -a flags before=(${words[2,CURRENT-1]})",
    "  if compset -P 1 '--*='; then previous=${IPREFIX%=}; fi",
    "  local current=$PREFIX",
    ...dispatch(all, offer, offerFlags),
    "  (( compstate[nmatches] > matches ))",
    "}",
    "# Loaded from fpath, this file is itself the function's first call.",
    'if [[ $funcstack[1] == _h2c ]]; then _h2c "$@"; else compdef _h2c h2c; fi',
  ];
}

function fish(all: Place[]): string[] {
  const text = (value: string) => `'${value.replace(/['\\]/g, "\\$&")}'`;
  const offer = ({ words = [], paths }: Choices) => {
    const candidates = [...words, ...paths === "folders" ? ["(__fish_complete_directories)"] : []].join(" ");
    return `${paths === "files" ? "-F" : "-f"}${candidates && ` -a ${text(candidates)}`}`;
  };
  const rules = all.flatMap(({ command, options, operands }) => {
    const rule = `complete -c h2c -n ${text(`__h2c_in "${command}"`)}`;
    return [
      // Files are the default. Forcing them here would also offer them as the value of every flag.
      `${rule} ${offer(operands).replace(/^-F ?/, "")}`.trimEnd(),
      ...options.map(({ spellings, help, value }) => {
        const names = spellings.map((spelling) => spelling.replace(/^--?/, (dashes) => dashes === "-" ? "-s " : "-l "));
        return `${rule} ${names.join(" ")} -d ${text(help)}${value ? ` -r ${offer(value)}` : ""}`;
      }),
    ];
  });
  return [
    "function __h2c_in",
    "    set -l place ''",
    "    for word in (commandline -opc)[2..]",
    '        switch "$place:$word"',
    `            case ${firstWords(all).join(" ")}`,
    "                set place $word",
    "            case ':*'",
    "                set place convert",
    `            case ${Object.keys(COMMANDS).map((name) => `manage:${name}`).join(" ")}`,
    '                set place "manage $word"',
    "        end",
    "    end",
    '    test "$place" = "$argv[1]"',
    "end",
    ...rules,
  ];
}
