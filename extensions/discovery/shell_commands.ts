// Just enough of the shell's grammar to see that a script does nothing but run a few plain commands.

const REDIRECTION = String.raw`(?:[12&]?>>?[ \t]*/dev/null|[12]?>&[12])(?![\w/])`;
const PIECE = String.raw`'[^']*'|"(?:[^"\\]|\\[^])*"|\\[^\n]|[^\s'"\\;&|<>()]`;
const TOKEN = String.raw`[ \t]+|\\\n|#.*|${REDIRECTION}|(\n|;|&&)|((?:${PIECE})+)`;
const EXPANSION = /'([^']*)'|"((?:[^"\\]|\\[^])*)"|\\([^])|([^'"\\]+)/g;
const VARIABLE = /\\(["\\$`])|\$\{(\w+)\}|\$([A-Za-z_]\w*)|[$`]/g;
/** Words that only open a loop or its body. */
const KEYWORDS = ["until", "do", "exec"];

/**
 * A script's commands, each as its words, with variables filled in. A retry loop gives its test and its body.
 * `undefined` when it has anything else: a pipe, a substitution, a variable that is not in the environment.
 */
export function shellCommands(script: string, environment: Record<string, string>): string[][] | undefined {
  const commands: string[][] = [[]];
  const token = new RegExp(TOKEN, "y");
  while (token.lastIndex < script.length) {
    const match = token.exec(script);
    if (!match) return undefined;
    if (match[1]) commands.push([]);
    if (!match[2]) continue;
    const word = expandWord(match[2], environment);
    if (word === undefined) return undefined;
    commands.at(-1)!.push(word);
  }
  return commands.map(withoutKeywords).filter((words) => words.length > 0 && words[0] !== "done");
}

function withoutKeywords(words: string[]): string[] {
  if (words[0] === "while" && words[1] === "!") return words.slice(2);
  return KEYWORDS.includes(words[0]) ? words.slice(1) : words;
}

function expandWord(word: string, environment: Record<string, string>): string | undefined {
  let isPlain = true;
  const fill = (text: string) =>
    text.replace(VARIABLE, (_, escaped?: string, braced?: string, name = braced ?? "") => {
      if (escaped === undefined && !Object.hasOwn(environment, name)) isPlain = false;
      return escaped ?? environment[name];
    });
  const result = word.replace(
    EXPANSION,
    (_, single?: string, double?: string, escaped?: string, bare?: string) =>
      single ?? escaped ?? fill(double ?? bare!),
  );
  return isPlain ? result : undefined;
}
