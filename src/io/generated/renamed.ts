import { nearest } from "../../core/config/nearest.ts";
import { own } from "../../pacts/records.ts";
import type { RawManifest } from "../manifest_text.ts";
import type { KeptField } from "../output/state_file.ts";
import { type Field, readField } from "./fields.ts";
import { recall } from "./recall.ts";

/**
 * A chart upgrade may rename a key. What a key held that is now gone goes to the new one beside it that has its length
 * and the most similar name, unless that has a value already.
 */
export function followRenames(fields: Field[], kept: Record<string, KeptField>, manifests: RawManifest[]): void {
  const added = fields.filter(({ id }) => !own(kept, id));
  for (const [id, earlier] of Object.entries(kept)) {
    const key = earlier.path?.at(-1);
    if (typeof key !== "string") continue;
    const heirs = added.filter(({ id: other, path, samples }) =>
      other === id.slice(0, -key.length) + path.at(-1) && samples[0].length === earlier.text.length &&
      readField(manifests, path.with(-1, key)) === undefined
    );
    if (heirs.length === 0) continue;
    const names = heirs.map(({ path }) => String(path.at(-1)));
    const heir = heirs[names.indexOf(nearest(key, names))];
    added.splice(added.indexOf(heir), 1);
    recall(heir.parts, earlier);
  }
}
