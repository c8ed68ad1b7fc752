/** Finds in the text of an earlier conversion what stood where the spans are now. The text around may have changed. */

import { decodeBase64, type Part, PEM, type Span } from "./spans.ts";

/** A text as it was. Without `values`, it is not known which parts of it were generated. */
export type Earlier = { text: string; values?: string[] };

/** How far to compare the text on each side. */
const CONTEXT = 64;
/** A word this long does not have a span's length and neighbours by chance. */
const TELLING_LENGTH = 8;

type Place = { start: number; end: number };
type Hole = { span: Span; left: string; right: string; isFirst: boolean; isLast: boolean };

/** Sets `earlier` on each span that has none and that is found. The best fits go first, and no two share a place. */
export function recall(parts: Part[], earlier: Earlier): void {
  const { text, values } = earlier;
  const known = values?.flatMap((value) =>
    occurrences(text, value).map((at) => ({ start: at, end: at + value.length }))
  );
  const constants = parts.filter((part) => typeof part === "string");
  const fits = holesOf(parts).flatMap((hole) =>
    (known ? knownPlaces(hole, text, known) : likelyPlaces(hole, text, constants))
      .filter(({ start, end }) => end > start)
      .map((place) => ({ ...place, span: hole.span, score: score(hole, text, place) }))
  );
  const taken: typeof fits = [];
  for (const fit of fits.sort((a, b) => b.score - a.score)) {
    if (taken.some((other) => other.span === fit.span || overlap(other, fit))) continue;
    taken.push(fit);
    const found = text.slice(fit.start, fit.end);
    const decoded = fit.span.decoded && decodeBase64(found);
    // Random bytes may be text by chance, in some renders only.
    const wasWhole = values?.every((value) => !decoded?.includes(value));
    if (decoded === undefined) fit.span.earlier ??= found;
    else recall(fit.span.decoded!, { text: decoded, values: wasWhole ? [decoded] : values });
  }
}

function holesOf(parts: Part[]): Hole[] {
  return parts.flatMap((span, index) =>
    typeof span === "string" ? [] : [{
      span,
      left: parts[index - 1] as string,
      right: parts[index + 1] as string,
      isFirst: index === 1,
      isLast: index === parts.length - 2,
    }]
  );
}

/** Renders that agree on a character by chance leave it out of a span, so the known places may be too narrow. */
function knownPlaces(hole: Hole, text: string, known: Place[]): Place[] {
  const isPem = (value: string) => PEM.test(value);
  const alike = known.filter(({ start, end }) => isPem(text.slice(start, end)) === isPem(hole.span.samples[0]));
  const wider = sameLength(hole, text).filter((place) => known.some((other) => overlap(place, other)));
  return [...alike, ...wider];
}

/** What is taken for a generated value must surely be one: a constant would make a weak password. */
function likelyPlaces(hole: Hole, text: string, constants: string[]): Place[] {
  if (isWhole(hole)) return [{ start: 0, end: text.length }];
  const { span: { samples }, left, right } = hole;
  const isWord = (value: string) => /^[A-Za-z0-9]+$/.test(value);
  const byLength = samples[0].length < TELLING_LENGTH ? [] : sameLength(hole, text)
    .filter(({ start, end }) => !samples.every(isWord) || isWord(text.slice(start, end)));
  const label = /\S[^\n]*\s*$|\s*$/.exec(left.slice(-CONTEXT))![0].slice(-2 * TELLING_LENGTH);
  const starts = left === "" ? [0] : occurrences(text, label).map((at) => at + label.length);
  const byLabel = starts.flatMap((start) => {
    const rest = text.slice(start);
    const pem = PEM.test(samples[0]) ? PEM.exec(rest) : undefined;
    if (pem !== undefined) return pem?.index === 0 ? [{ start, end: start + pem[0].length }] : [];
    const length = right === "" ? rest.length : rest.indexOf(/^[^\n]{1,3}|\n/.exec(right)![0]);
    return /\s/.test(rest.slice(0, length)) ? [] : [{ start, end: start + length }];
  });
  return [...byLength, ...byLabel].filter(({ start, end }) =>
    !constants.some((constant) => constant.includes(text.slice(start, end)))
  );
}

/** The places as long as the span that have its neighbours. */
function sameLength({ span, left, right }: Hole, text: string): Place[] {
  const starts = left === "" ? [0] : occurrences(text, left.at(-1)!).map((at) => at + 1);
  return starts.map((start) => ({ start, end: start + span.samples[0].length }))
    .filter(({ end }) => right === "" ? end === text.length : text[end] === right[0]);
}

function score({ left, right, isFirst, isLast }: Hole, text: string, { start, end }: Place): number {
  let [before, after] = [0, 0];
  while (before < Math.min(left.length, CONTEXT) && text[start - before - 1] === left.at(-before - 1)) before++;
  while (after < Math.min(right.length, CONTEXT) && text[end + after] === right[after]) after++;
  const edges = Number(isFirst && before === start) + Number(isLast && end + after === text.length);
  // What names a value stands before it, on its line.
  const label = Math.min(before, left.length - 1 - left.trimEnd().lastIndexOf("\n"));
  return CONTEXT * label + before + after + edges;
}

function isWhole({ left, right, isFirst, isLast }: Hole): boolean {
  return isFirst && isLast && left + right === "";
}

function overlap(a: Place, b: Place): boolean {
  return a.start < b.end && b.start < a.end;
}

/** Each index at which a text holds a part. */
export function occurrences(text: string, part: string): number[] {
  const found: number[] = [];
  for (let at = part === "" ? -1 : text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) found.push(at);
  return found;
}
