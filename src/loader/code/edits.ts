/** Text to put in place of a part of a source. */
export type Edit = { start: number; end: number; text: string };

/** The source with these edits, which may come in any order and must not overlap. */
export function edited(source: string, edits: Edit[]): string {
  let result = "";
  let copied = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    result += source.slice(copied, start) + text;
    copied = end;
  }
  return result + source.slice(copied);
}
