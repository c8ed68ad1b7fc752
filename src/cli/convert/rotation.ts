import type { Previous } from "../../core/plan.ts";
import { textOf } from "../../io/decode.ts";
import type { SecretKey, SecretRecords } from "../../io/secrets/records.ts";
import { pinnedBy } from "../../io/secrets/settings.ts";
import type { Config } from "../../pacts/config.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { usageError } from "../flags.ts";
import { findKey } from "../secret/find.ts";

/** The keys that `--rotate` names, and what extensions may recall without their values, so that they make new ones. */
export function rotation(
  references: string[],
  { records, config, previous }: { records: SecretRecords; config: Config; previous: Previous },
): { rotated: SecretKey[]; previous: Previous } {
  const rotated = references.map((reference) => {
    const [, name, key] = /^([^:]+):(.+)$/.exec(reference) ?? [];
    if (!name) throw usageError("--rotate takes SECRET:KEY, as `h2c secret` lists them");
    const found = findKey(records, name, key);
    const problem = !found.generated || found.gone
      ? "was not generated; change it where it comes from"
      : pinnedBy(config)(found.secret) && "is pinned; take the Secret out of keep_secrets in dekube.yaml first";
    if (problem) throw new ConversionError(`${key} ${problem}`, `Secret ${found.secret}`);
    return found;
  });
  const values = new Set(
    rotated.flatMap(({ value, earlier = [] }) => [value, ...earlier]).map((value) => textOf(value)?.trimEnd()),
  );
  const others = (texts: Record<string, string> = {}) =>
    Object.fromEntries(Object.entries(texts).filter(([, text]) => !values.has(text.trimEnd())));
  return {
    rotated,
    previous: { ...previous, persisted: others(previous.persisted), adoptable: others(previous.adoptable) },
  };
}
