/** Control characters, and those that reorder a line. Text from manifests must not be able to drive the terminal. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
/** A render that is over by then needs no progress. */
const SLOW_MS = 1000;

export type Style = keyof typeof STYLES;

/** A piece of a line: plain text, or text with a style. */
export type Span = string | { style: Style; text: string };

/** One line of a message. */
export type Line = Span[];

/** Text with every control character shown as an escape. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Lines as text, with or without colour. */
export function renderLines(lines: Line[], colour: boolean): string {
  const render = (span: Span) => {
    if (typeof span === "string") return printable(span);
    return colour ? `\x1b[${STYLES[span.style]}m${printable(span.text)}\x1b[0m` : printable(span.text);
  };
  return lines.map((line) => `${line.map(render).join("")}\n`).join("");
}

function isTerminal(stream: { isTerminal(): boolean } = Deno.stderr): boolean {
  return stream.isTerminal() && Deno.env.get("TERM") !== "dumb";
}

/** The size of the terminal that messages go to, if they go to one. */
export function terminalSize(): { columns: number; rows: number } | undefined {
  const size = isTerminal() ? Deno.consoleSize() : undefined;
  return size?.columns && size.rows ? size : undefined;
}

/** Writes a message, by default to standard error. */
export function say(lines: Line[], stream: typeof Deno.stdout = Deno.stderr): void {
  write(stream, renderLines(lines, isTerminal(stream) && !Deno.env.get("NO_COLOR")));
}

/** Takes the last lines of messages off the terminal, with what has been typed since. */
export function eraseLines(count: number): void {
  if (count > 0) write(Deno.stderr, `\r\x1b[${count}A\x1b[J`);
}

/** Writes a result to standard output as JSON. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2).split("\n").map(printable).join("\n"));
}

/** Writes a result to standard output. */
export function print(text: string): void {
  write(Deno.stdout, `${text}\n`);
}

/** Writes to a stream, exactly. */
export function write(stream: { writeSync(bytes: Uint8Array): number }, content: string | Uint8Array): void {
  let bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  try {
    while (bytes.length > 0) bytes = bytes.subarray(stream.writeSync(bytes));
  } catch (error) {
    // A reader such as `head` may have seen enough.
    if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
  }
}

/** Says that work is going on once it proves slow: with a running clock on a terminal, else in one line. */
export function showProgress(activity: string): Disposable {
  const live = isTerminal();
  let seconds = 0;
  const timer = setInterval(() => {
    seconds += SLOW_MS / 1000;
    if (live) write(Deno.stderr, `\r${printable(activity)}... ${seconds} s`);
    else if (seconds === SLOW_MS / 1000) say([[`${activity}...`]]);
  }, SLOW_MS);
  return {
    [Symbol.dispose]() {
      clearInterval(timer);
      if (live && seconds > 0) write(Deno.stderr, "\n");
    },
  };
}
