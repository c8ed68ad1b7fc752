/** Takes generated values from the output of a run that did not keep them. */

import type { OutputTexts } from "../output/texts.ts";
import { occurrences, recall } from "./recall.ts";
import type { Part, Span } from "./spans.ts";

/** A shorter value stands in too many texts by chance. */
const MIN_LENGTH = 4;

/** Wherever a span's new value would be written, looks at what is written there now. */
export function adopt(spans: Span[], { planned, written }: OutputTexts): void {
  const longestFirst = spans.filter(({ samples }) => samples[0].length >= MIN_LENGTH)
    .sort((a, b) => b.samples[0].length - a.samples[0].length);
  const twins = Map.groupBy(longestFirst, ({ samples }) => samples[0]);
  // The list of names comes first, since a service or a file may have a generated one. Then come the values that stand
  // alone: one inside a text may have escapes.
  const [names, ...others] = planned;
  const byTrust = others.sort(([, a], [, b]) => Number(twins.has(b)) - Number(twins.has(a)));
  for (const [place, text] of [names, ...byTrust]) {
    const parts = around(text, longestFirst);
    if (parts.length === 1) continue;
    const name = around(place, longestFirst).map((part) => typeof part === "string" ? part : part.earlier).join("");
    const earlier = written(name);
    if (earlier !== undefined) recall(parts, { text: earlier });
  }
  for (const [first, ...rest] of twins.values()) for (const twin of rest) twin.earlier ??= first.earlier;
}

/** A text split at the new values of these spans. */
function around(text: string, spans: Span[]): Part[] {
  const found: { span: Span; start: number; end: number }[] = [];
  for (const span of spans) {
    for (const start of occurrences(text, span.samples[0])) {
      const end = start + span.samples[0].length;
      if (!found.some((other) => start < other.end && other.start < end)) found.push({ span, start, end });
    }
  }
  found.sort((a, b) => a.start - b.start);
  const parts = found.flatMap(({ span, start }, index) => [text.slice(found[index - 1]?.end ?? 0, start), span]);
  return [...parts, text.slice(found.at(-1)?.end ?? 0)];
}
