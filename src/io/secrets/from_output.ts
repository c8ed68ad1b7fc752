import type { Secret } from "../../pacts/kubernetes.ts";
import { encodeBase64, textOf } from "../decode.ts";
import type { OutputTexts } from "../output/texts.ts";
import { idOf, type SecretRecords, valuesOf } from "./records.ts";

/** The records for a folder whose state has none: what is written now where each key's value would go. */
export function recordsFromOutput(secrets: readonly Secret[], { planned, written }: OutputTexts): SecretRecords {
  const places = Map.groupBy(planned.keys(), (place) => planned.get(place));
  return Object.fromEntries(secrets.map((secret) => {
    const keys = valuesOf(secret).flatMap(([key, value]) => {
      const text = textOf(value);
      const found = (text && places.get(text) || []).flatMap((place) => written(place) ?? []);
      // Something else may hold the same text by chance, so one place that is unchanged settles it.
      return found.length === 0 || found.includes(text!) ? [] : [[key, { value: encodeBase64(found[0]) }]];
    });
    return [idOf(secret), Object.fromEntries(keys)];
  }));
}
