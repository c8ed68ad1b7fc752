import { nearest } from "../../core/config/nearest.ts";
import type { SecretRecord } from "../../io/output/state_file.ts";
import { nameOf, type SecretKey, type SecretRecords } from "../../io/secrets/records.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { own } from "../../pacts/records.ts";

/** The `namespace/name` of the Secret that the user means by a name, with or without its namespace. */
export function findSecret(records: SecretRecords, name: string): string {
  const ids = Object.keys(records);
  const named = ids.includes(name) ? [name] : ids.filter((id) => nameOf(id) === name);
  const present = named.filter((id) => Object.values(records[id]).some(({ gone }) => !gone));
  const found = present.length > 0 ? present : named;
  if (found.length === 1) return found[0];
  if (found.length > 1) throw new ConversionError(`${name} is in several namespaces; write ${found.join(" or ")}`);
  const hint = ids.length > 0 ? `; the nearest is ${nearest(name, name.includes("/") ? ids : ids.map(nameOf))}` : "";
  throw new ConversionError(`there is no Secret ${name}${hint}. \`h2c secret\` lists them`);
}

/** One key of such a Secret. */
export function findKey(records: SecretRecords, name: string, key: string): SecretKey & SecretRecord {
  const secret = findSecret(records, name);
  const record = own(records[secret], key);
  if (record) return { ...record, secret, key };
  throw new ConversionError(`has no key ${key}; it has ${Object.keys(records[secret]).join(", ")}`, `Secret ${secret}`);
}
