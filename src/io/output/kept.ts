import { textOf } from "../decode.ts";
import { eachKey } from "../secrets/records.ts";
import { Disk } from "./disk.ts";
import { type Memory, readState } from "./state_file.ts";

/** What the state of an output folder holds for commands that do not convert. */
export interface Kept extends Pick<Memory, "overview" | "secrets"> {
  /** Every text that is or was a Secret's value, or a password that h2c or a chart generated. */
  secretValues: string[];
}

/** Needs no lock: the state is replaced by rename. */
export function readKept(dir: string): Kept {
  const { overview, secrets, generated, persisted = {} } = readState(new Disk(dir))?.state ?? {};
  const held = eachKey(secrets).flatMap(({ value, earlier = [] }) => [value, ...earlier]).map(textOf);
  // What is generated in a name or an annotation is no secret.
  const made = Object.entries(generated?.fields ?? {})
    .flatMap(([id, { values }]) => /\/(metadata|name$)/.test(id) ? [] : values);
  const passwords = Object.values(persisted).filter((value) => /^\w+$/.test(value));
  const values = [...held, ...made, ...passwords].filter((text) => text !== undefined);
  return { overview, secrets, secretValues: [...new Set(values)] };
}
