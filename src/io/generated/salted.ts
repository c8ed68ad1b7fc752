/** A bcrypt hash differs in every render even when its password is the user's, and must then follow that password. */

import { compareSync, getRounds, hashSync } from "bcrypt-ts/browser";
import { type Draw, drawValue } from "./draws.ts";

/** Each try takes about a tenth of a second. */
const MAX_TRIES = 40;
const MAX_PASSWORD = 72;

/**
 * Makes each hash fit the password that it was made from. One whose password is neither generated nor among
 * `constants` is of a value that only the user has, so the new hash is right. `tried` saves repeating the work.
 */
export function followPasswords(hashes: Draw[], draws: Draw[], constants: string[], tried: Map<string, boolean>): void {
  const fits = (password: string, hash: string) => {
    if (!tried.has(hash + password)) tried.set(hash + password, compareSync(password, hash));
    return tried.get(hash + password);
  };
  const passwords = [
    ...draws.filter((draw) => !hashes.includes(draw)).map((draw) => [draw.samples[0], drawValue(draw)]),
    ...[...new Set(constants)].map((constant) => [constant, constant]),
  ].filter(([fresh]) => fresh.length <= MAX_PASSWORD && !fresh.includes("\n")).slice(0, MAX_TRIES);
  for (const hash of hashes) {
    const [fresh] = hash.samples;
    const [rendered, password] = passwords.find(([candidate]) => fits(candidate, fresh)) ?? [];
    if (password !== undefined && hash.kept?.length === fresh.length && fits(password, hash.kept)) continue;
    // Revisions 2a and 2b differ only past 255 bytes, and some programs know just the one that helm writes.
    hash.kept = password === rendered ? undefined : fresh.slice(0, 4) + hashSync(password!, getRounds(fresh)).slice(4);
  }
}
