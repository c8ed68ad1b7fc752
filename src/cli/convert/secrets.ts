/** Follows the project's Secrets from one conversion to the next. */

import type { Conversion } from "../../core/pipeline.ts";
import { textOf } from "../../io/decode.ts";
import type { RawManifest } from "../../io/manifest_text.ts";
import { eachKey, idOf, recordSecrets, type SecretKey, type SecretRecords } from "../../io/secrets/records.ts";
import { defaultNamespace, type Setup, trial } from "./conversion.ts";
import type { Input } from "./input.ts";

const PASSWORD = /pass(word|wd)?($|[^a-z])/i;

/** What the Secrets held at the last conversion. An older h2c has left that only in its output. */
export async function earlierSecrets(setup: Setup, manifests: RawManifest[]): Promise<SecretRecords> {
  const { secrets } = setup.output.memory;
  const hasSecrets = () => setup.config.secrets || manifests.some(({ kind }) => kind === "Secret");
  if (secrets || !hasSecrets()) return secrets ?? {};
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
  const namespace = defaultNamespace(setup);
  const byChart = new Map(generatedKeys.map(({ secret, key, values }) => [`${secret}:${key}`, values]));
  for (const [name, keys] of Object.entries(setup.config.secrets ?? {})) {
    const secret = name.includes("/") ? name : idOf({ metadata: { name } }, namespace);
    for (const key in keys) byChart.delete(`${secret}:${key}`);
  }
  const byUs = new Set<string | undefined>(Object.values(plan.persisted));
  const isGenerated = ({ secret, key }: SecretKey, value: string) =>
    byChart.has(`${secret}:${key}`) || (byUs.size > 0 && byUs.has(textOf(value)));
  const { records, changed: all } = recordSecrets(before, plan.secrets, isGenerated);
  // Another host around the same generated password locks nobody out.
  const changed = all.filter(({ secret, key }) =>
    !byChart.get(`${secret}:${key}`)?.some((value) => textOf(before[secret][key].value)?.includes(value))
  );
  if (changed.length > 0) {
    const { changeWarnings } = await import("../../io/secrets/changes.ts");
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
