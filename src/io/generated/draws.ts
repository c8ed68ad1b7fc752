/** Gives one value to all that a render made once, wherever it stands and in whatever form. */

import { joined, type Part, type Span } from "./spans.ts";

/** One generated value, and the spans that hold it. */
export interface Draw {
  samples: string[];
  /** The most trusted first. */
  spans: Span[];
  /** The value to keep. Without one, the first sample is taken. */
  kept?: string;
  /** Set when it is made anew on purpose. */
  rotated?: boolean;
}

/** From this length on, one value does not hold another by chance. */
const TELLING_LENGTH = 6;

/** How templates spell a value for the text around it. */
const SPELLINGS: ((text: string) => string)[] = [
  (text) => JSON.stringify(text).slice(1, -1).replace(/[<>&]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`),
  (text) => JSON.stringify(text).slice(1, -1),
  (text) => text.replace(/[^\w.~-]/gu, (sign) => sign === " " ? "+" : percentEncoded(sign)),
  (text) => text.toUpperCase(),
  (text) => text.toLowerCase(),
];
const DIGESTS = ["SHA-1", "SHA-256", "SHA-512"];

function percentEncoded(sign: string): string {
  return new TextEncoder().encode(sign).toHex().toUpperCase().replace(/../g, "%$&");
}

function spells(value: string, text: string | undefined): boolean {
  return SPELLINGS.some((spell) => spell(value) === text);
}

/** Spans that are equal in every render are one value. */
export function drawsOf(spans: Span[]): Draw[] {
  const plain = spans.filter(({ decoded }) => !decoded);
  return [...Map.groupBy(plain, ({ samples }) => JSON.stringify(samples)).values()]
    .map((spans) => ({ samples: spans[0].samples, spans }));
}

/** What a draw holds from now on. */
export function drawValue({ kept, samples }: Draw): string {
  return kept ?? samples[0];
}

/** Gives each draw its earlier value, if it has one and is not rotated. */
export function keepEarlier(draws: Draw[]): void {
  for (const draw of draws) {
    const found = draw.rotated ? [] : draw.spans.flatMap(({ earlier }) => earlier ?? []);
    // When no sample needs escapes, a value is one draw with its escaped form.
    draw.kept = found.find((value) => value !== found[0] && spells(value, found[0])) ?? found[0];
  }
}

/** Puts the draws' values in their spans. One that had the same value with escapes keeps those. */
export function fillSpans(draws: Draw[]): void {
  for (const draw of draws) {
    const value = drawValue(draw);
    for (const span of draw.spans) {
      span.value = spells(value, span.earlier) ? span.earlier : value;
    }
  }
}

/** Makes a value that is a part, a spelling or a digest of another follow it. `texts` are all that hold spans. */
export async function followSources(draws: Draw[], texts: Part[][]): Promise<void> {
  const telling = draws.filter(({ samples }) => samples.every(({ length }) => length >= TELLING_LENGTH));
  const bySamples = new Map(telling.map((draw) => [JSON.stringify(draw.samples), draw]));
  for (const source of telling.toSorted((a, b) => Number(a.kept === undefined) - Number(b.kept === undefined))) {
    for (const spell of SPELLINGS) {
      const draw = bySamples.get(JSON.stringify(source.samples.map(spell)));
      if (!draw || draw === source) continue;
      const value = drawValue(source);
      // Samples may fit several spellings, of which the one in use is right.
      const isInUse = draw.kept !== value && spells(value, draw.kept);
      if (source.rotated || draw.rotated) source.kept = draw.kept = undefined;
      else if (!isInUse) draw.kept = spell(value);
    }
  }
  for (const whole of telling) for (const part of telling) joinPart(whole, part);
  fillSpans(draws);
  escapeInJson(texts);

  const hashes = telling.filter(({ samples }) => samples.every((sample) => /^[0-9a-f]+$/.test(sample)));
  if (hashes.length === 0) return;
  const sources = [...telling.map(({ spans }): Part[] => [spans[0]]), ...texts];
  for (const source of sources) await followDigests(hashes, source);
}

/** A kept value may need escapes that no sample needed. One that is a whole text somewhere has none there. */
function escapeInJson(texts: Part[][]): void {
  const spansIn = (parts: Part[]) => parts.filter((part) => typeof part !== "string");
  const alone = texts.filter((parts) => parts.length === 3 && !parts[0] && !parts[2]).flatMap(spansIn);
  const bare = new Set(alone.map(({ value }) => value).filter((value) => value && /["\\]/.test(value)));
  if (bare.size === 0) return;
  for (const span of texts.filter((parts) => isJson(firstSample(parts))).flatMap(spansIn)) {
    if (bare.has(span.value) && !/["\\]/.test(span.samples.join(""))) span.value = SPELLINGS[1](span.value!);
  }
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === "object";
  } catch {
    return false;
  }
}

function firstSample(parts: Part[]): string {
  return parts.map((part) => typeof part === "string" ? part : part.samples[0]).join("");
}

/** One value inside a longer word, as `key{{ $password }}` or `trunc` makes it. */
function joinPart(whole: Draw, part: Draw): void {
  const at = whole.samples[0].indexOf(part.samples[0]);
  if (at < 0 || whole === part || !whole.samples.every((text, index) => text.startsWith(part.samples[index], at))) {
    return;
  }
  const { length } = part.samples[0];
  if (whole.rotated || part.rotated) {
    whole.kept = part.kept = undefined;
    return;
  }
  part.kept ??= whole.kept?.slice(at, at + length);
  const around = whole.samples.map((text, index) => text.slice(0, at) + text.slice(at + part.samples[index].length));
  const frame = around.every((text) => text === around[0]) ? whole.samples[0] : drawValue(whole);
  whole.kept = frame.slice(0, at) + drawValue(part) + frame.slice(at + length);
}

async function followDigests(hashes: Draw[], source: Part[]): Promise<void> {
  const fresh = firstSample(source);
  for (const algorithm of DIGESTS) {
    const digest = async (text: string) =>
      new Uint8Array(await crypto.subtle.digest(algorithm, new TextEncoder().encode(text))).toHex();
    const hex = await digest(fresh);
    for (const hash of hashes.filter(({ samples }) => hex.startsWith(samples[0]))) {
      hash.kept = (await digest(joined(source))).slice(0, hash.samples[0].length);
      fillSpans([hash]);
    }
  }
}
