/** A bcrypt hash differs in every render even when its password is the user's, and must then follow that password. */

import { compareSync, getRounds, hashSync } from "bcrypt-ts/browser";
import { type Draw, drawValue } from "./draws.ts";

/** Each try takes about a tenth of a second. */
const MAX_CONSTANTS = 20;
const MAX_PASSWORD = 72;

/** Where the passwords of hashes may be found. */
export interface Passwords {
  draws: Draw[];
  /** The likeliest first. */
  constants: string[];
  /** Whether a password that is not among these is still the one that it was. */
  sameInputs: boolean;
  /** Saves repeating the work. */
  tried: Map<string, boolean>;
}

/** Makes each hash fit the password that it was made from. */
export function followPasswords(hashes: Draw[], { draws, constants, sameInputs, tried }: Passwords): void {
  const fits = (password: string, hash: string) => {
    if (!tried.has(hash + password)) tried.set(hash + password, compareSync(password, hash));
    return tried.get(hash + password);
  };
  const mayBePassword = (text: string) => text.length <= MAX_PASSWORD && !text.includes("\n");
  const generated = draws.filter((draw) => !hashes.includes(draw) && mayBePassword(draw.samples[0]));
  const passwords = [
    ...generated.map((draw) => [draw.samples[0], drawValue(draw)]),
    ...[...new Set(constants)].filter(mayBePassword).slice(0, MAX_CONSTANTS).map((text) => [text, text]),
  ];
  for (const hash of hashes) {
    const [fresh] = hash.samples;
    const [rendered, password] = passwords.find(([candidate]) => fits(candidate, fresh)) ?? [];
    if (password === undefined ? sameInputs : hash.kept?.length === fresh.length && fits(password, hash.kept)) continue;
    // Revisions 2a and 2b differ only past 255 bytes, and some programs know just the one that helm writes.
    hash.kept = password === rendered ? undefined : fresh.slice(0, 4) + hashSync(password!, getRounds(fresh)).slice(4);
  }
}
