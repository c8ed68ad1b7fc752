/** Decides, from several renders of one input, what each generated value is from now on. */

import { isRecord, own } from "../../pacts/records.ts";
import type { RawManifest } from "../manifest_text.ts";
import type { KeptField } from "../output/state_file.ts";
import type { OutputTexts } from "../output/texts.ts";
import { adopt } from "./adopt.ts";
import type { Renewal } from "./certificates.ts";
import { type Draw, drawsOf, fillSpans, followSources, keepEarlier } from "./draws.ts";
import { type Field, type FieldPath, varyingFields } from "./fields.ts";
import { recall } from "./recall.ts";
import { followRenames } from "./renamed.ts";
import { allSame, BCRYPT, decodeBase64, joined, PEM, spansOf, tokensOf, valueOf } from "./spans.ts";

/** What is known beside the renders. */
export interface Circumstances {
  /** By id, what earlier conversions kept. */
  kept: Record<string, KeptField>;
  /** Whether the source and its values are as they were then. */
  sameInputs: boolean;
  /** What the first render converts to, beside what the output folder holds; `undefined` when it holds nothing. */
  output(): Promise<OutputTexts | undefined>;
  /** Whether a field's values are to be made anew. */
  rotates(path: FieldPath): boolean;
  now: number;
  /** Which passwords fit which hashes, as far as that has been tried. */
  tried: Map<string, boolean>;
}

/** The outcome of {@linkcode settle}. */
export interface Settled {
  /** The fields that differ between the renders, by id. */
  fields: Record<string, Required<KeptField>>;
  /** Whether an earlier value may have been missed, or changed, only because the renders agree by chance. */
  doubtful: boolean;
  renewals: Renewal[];
  renewAt?: number;
}

/** Changes no render. */
export async function settle(renders: RawManifest[][], known: Circumstances): Promise<Settled> {
  const varying = varyingFields(renders);
  const fields = varying.filter(({ samples }) => !isShuffled(samples));
  for (const { id, parts } of fields) {
    const earlier = own(known.kept, id);
    if (earlier) recall(parts, earlier);
  }
  // A field that was out of use may hold a value that has been rotated since.
  const distrust = ({ id, path }: Field) =>
    2 * Number(!own(known.kept, id)?.path) + Number(renders[0][path[0] as number].kind !== "Secret");
  const spans = fields.toSorted((a, b) => distrust(a) - distrust(b)).flatMap(({ parts }) => spansOf(parts));
  const draws = drawsOf(spans);
  const rotated = new Set(fields.filter(({ path }) => known.rotates(path)).flatMap(({ parts }) => spansOf(parts)));
  for (const draw of draws) draw.rotated = draw.spans.some((span) => rotated.has(span));

  keepEarlier(draws);
  const output = draws.some(({ kept, rotated }) => kept === undefined && !rotated) ? await known.output() : undefined;
  if (output) adopt(spans, output);
  followRenames(fields, known.kept, renders[0]);
  keepEarlier(draws.filter(isNew));
  const isAllNew = draws.every(isNew);
  // What is base64 of text now was something else, which is in use.
  for (const span of spans) if (span.decoded && !rotated.has(span)) span.value = span.earlier;

  const matching = (pattern: RegExp) => draws.filter(({ samples }) => pattern.exec(samples[0])?.[0] === samples[0]);
  const [blocks, hashes] = [matching(PEM), matching(BCRYPT)];
  const certificates = blocks.length === 0
    ? { renewals: [] }
    : (await import("./certificates.ts")).renewCertificates(blocks, known.now);
  await followSources(draws, [
    ...fields.map(({ parts }) => parts),
    ...spans.flatMap(({ decoded }) => decoded ? [decoded] : []),
  ]);
  if (hashes.length > 0 && !isAllNew) {
    (await import("./salted.ts")).followPasswords(hashes, { ...known, draws, constants: secretTexts(renders[0]) });
    fillSpans(hashes);
  }

  const settled = Object.fromEntries(varying.map((field) => [field.id, keptField(field, own(known.kept, field.id))]));
  const changes = Object.entries(known.kept).some(([id, { path, text }]) => path && own(settled, id)?.text !== text);
  return { fields: settled, doubtful: changes || output !== undefined, ...certificates };
}

function isNew({ kept }: Draw): boolean {
  return kept === undefined;
}

/** Go gives the keys of a map in any order. Such a text holds nothing generated, and any of its orders is right. */
function isShuffled(samples: string[]): boolean {
  const words = (text: string) => tokensOf(decodeBase64(text) ?? text).sort().join("");
  return allSame(samples.map(({ length }) => length)) && allSame(samples.map(words));
}

function keptField({ path, parts, samples }: Field, earlier?: KeptField): Required<KeptField> {
  if (!isShuffled(samples)) return { path, text: joined(parts), values: [...new Set(spansOf(parts).map(valueOf))] };
  return { path, text: earlier && isShuffled([earlier.text, samples[0]]) ? earlier.text : samples[0], values: [] };
}

/** The values of all Secrets, those that are called a password first. */
function secretTexts(manifests: RawManifest[]): string[] {
  const entries = (data: unknown) => Object.entries(isRecord(data) ? data : {});
  const isPassword = (key: string) => Number(/pass/i.test(key));
  return manifests.filter(({ kind }) => kind === "Secret")
    .flatMap(({ data, stringData }) => [
      ...entries(data).map(([key, value]) => [key, decodeBase64(String(value))]),
      ...entries(stringData),
    ])
    .sort(([a], [b]) => isPassword(b!) - isPassword(a!))
    .flatMap(([, value]) => typeof value === "string" ? [value] : []);
}
