/** The keys of `dekube.yaml` that say what to convert. */

import type { Config } from "../../pacts/config.ts";
import { isRecord } from "../../pacts/records.ts";
import type { Field } from "./field.ts";

/** What plain `h2c` converts. */
export type RecordedSource = NonNullable<Config["source"]>;

/** Where a key of a Secret that `dekube.yaml` supplies comes from. */
export type SuppliedValue = NonNullable<Config["secrets"]>[string][string];

const text = (field: Field) => field.filledText();
const texts = (field: Field) => Array.isArray(field.value) ? field.list(text) : [text(field)];
const boolean = (field: Field) => field.boolean();

const SOURCE_KEYS: { [Key in keyof RecordedSource]-?: (field: Field) => RecordedSource[Key] } = {
  path: text,
  from_dir: text,
  chart: text,
  repo: text,
  chart_version: text,
  release: text,
  namespace: text,
  values: texts,
  set_file: texts,
  api_versions: texts,
  kube_version: text,
  environment: text,
  selector: texts,
  state_values_file: texts,
  skip_deps: boolean,
  compose_file: text,
  extensions_dir: text,
  private_flags: boolean,
};

const SECRET_NAME = /^([a-z0-9][a-z0-9-]*\/)?[a-z0-9][a-z0-9.-]*$/;
const SECRET_KEY = /^(?!\.\.?$)[\w.-]+$/;

/** Reads `source`. */
export function readRecordedSource(field: Field): RecordedSource {
  if (typeof field.value === "string") return { path: text(field) };
  field.warnOfUnknownKeys(Object.keys(SOURCE_KEYS));
  const given = Object.entries(SOURCE_KEYS).filter(([key]) => !field.get(key).absent);
  const source: RecordedSource = Object.fromEntries(given.map(([key, read]) => [key, read(field.get(key))]));
  if ([source.path, source.from_dir, source.chart].filter(Boolean).length > 1) {
    throw field.error("takes one of path, from_dir and chart");
  }
  return source;
}

/** Reads `secrets`. */
export function readSuppliedSecrets(field: Field): Record<string, Record<string, SuppliedValue>> {
  const checkKeys = (mapping: Field, pattern: RegExp, problem: string) => {
    const wrong = Object.keys(mapping.record()).find((key) => !pattern.test(key));
    if (wrong !== undefined) throw mapping.get(wrong).error(problem);
  };
  checkKeys(field, SECRET_NAME, "is not a Secret's name, or namespace/name");
  return field.mapping((secret) => {
    checkKeys(secret, SECRET_KEY, 'may hold only letters, digits, "-", "_" and "."');
    return secret.mapping(readSupplied, { keepNull: true });
  });
}

function readSupplied(field: Field): SuppliedValue {
  const [way, ...others] = isRecord(field.value) ? Object.keys(field.value) : [];
  if (way !== undefined && others.length === 0 && !field.get(way).absent) {
    if (way === "generate" && field.get(way).boolean()) return { generate: true };
    if (way === "env") return { env: text(field.get(way)) };
    if (way === "file") return { file: text(field.get(way)) };
    if (way === "value") return { value: field.get(way).text({ booleans: true }) };
  }
  throw field.error("must be {generate: true}, {env: NAME}, {file: PATH} or {value: TEXT}");
}
