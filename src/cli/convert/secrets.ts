/** Follows the project's Secrets from one conversion to the next. */

import type { Conversion } from "../../core/pipeline.ts";
import { textOf } from "../../io/decode.ts";
import type { RawManifest } from "../../io/manifest_text.ts";
import { eachKey, recordSecrets, type SecretKey, type SecretRecords } from "../../io/secrets/records.ts";
import { defaultNamespace, type Setup, trial } from "./conversion.ts";
import type { Input } from "./input.ts";

const PASSWORD = /pass(word|wd)?($|[^a-z])/i;

/** What the Secrets held at the last conversion. An older h2c has left that only in its output. */
export async function earlierSecrets(setup: Setup, manifests: RawManifest[]): Promise<SecretRecords> {
  const { secrets } = setup.output.memory;
  if (secrets || !manifests.some(({ kind }) => kind === "Secret")) return secrets ?? {};
  const found = await trial(setup, manifests);
  return found ? (await import("../../io/secrets/from_output.ts")).recordsFromOutput(found.secrets, found) : {};
}

/** Records what the Secrets hold now, and warns of the changes that could lock someone out. */
export async function followSecrets(
  setup: Setup,
  before: SecretRecords,
  { manifests, generatedKeys = [] }: Input,
  plan: Conversion,
): Promise<SecretRecords> {
  const byChart = new Set(generatedKeys.map(({ secret, key }) => `${secret}:${key}`));
  const isSupplied = (secret: string, key: string) =>
    Object.entries(setup.config.secrets ?? {})
      .some(([name, keys]) =>
        Object.hasOwn(keys, key) && (secret === name || secret === `${defaultNamespace(setup)}/${name}`)
      );
  const byUs = new Set<string | undefined>(Object.values(plan.persisted));
  const isGenerated = ({ secret, key }: SecretKey, value: string) =>
    (byChart.has(`${secret}:${key}`) && !isSupplied(secret, key)) || (byUs.size > 0 && byUs.has(textOf(value)));
  const { records, changed } = recordSecrets(before, plan.secrets, isGenerated);
  if (changed.length > 0) {
    const { changeWarnings } = await import("../../io/secrets/changes.ts");
    const namespace = defaultNamespace(setup);
    setup.remark(changeWarnings({ changed, records, manifests, plan, dir: setup.dir, namespace }));
  }
  return records;
}

/** The generated passwords. A hash of one is no login. */
export function loginsIn(records: SecretRecords): SecretKey[] {
  return eachKey(records)
    .filter(({ generated, gone, key }) =>
      generated && !gone && PASSWORD.test(key) && !/hash|htpasswd|pgpass/i.test(key)
    )
    .map(({ secret, key }) => ({ secret, key }));
}
