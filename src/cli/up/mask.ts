/** Below this, a value such as `1` or `no` is in every log, and hiding it would hide nothing. */
const SHORTEST = 3;
/** A value shorter than this is hidden only as a whole word. */
const WORD = 8;
// deno-lint-ignore no-control-regex
const TERMINAL_CODES = /\x1b\[[0-9;?]*[A-Za-z]/g;

/** Gives a function that hides these values in a text: each of their lines, also as URLs, JSON and base64 hold them. */
export function masker(values: readonly string[]): (text: string) => string {
  const lines = values.flatMap((value) => [value, ...value.split("\n").map((line) => line.trim())]);
  const forms = new Set(lines.filter((line) => line.length >= SHORTEST).flatMap(spellings));
  return (coloured) => {
    const text = coloured.replace(TERMINAL_CODES, "");
    // Marked first and replaced after, so that one value that overlaps another leaves no part of it.
    const hidden = new Uint8Array(text.length);
    for (const form of forms) {
      for (let at = text.indexOf(form); at >= 0; at = text.indexOf(form, at + 1)) {
        const around = `${text[at - 1] ?? ""}${text[at + form.length] ?? ""}`;
        if (form.length >= WORD || !/[A-Za-z0-9]/.test(around)) hidden.fill(1, at, at + form.length);
      }
    }
    return text.replace(/[^]/g, (character, at) => !hidden[at] ? character : hidden[at - 1] ? "" : "*****");
  };
}

function spellings(value: string): string[] {
  const inUrl = encodeURIComponent(value.toWellFormed());
  const strictly = inUrl.replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
  const base64 = new TextEncoder().encode(value).toBase64();
  return [value, inUrl, strictly, strictly.replaceAll("%20", "+"), JSON.stringify(value).slice(1, -1), base64];
}
