import { ConversionError } from "./diagnostics.ts";
import type { ConfigMap, Secret } from "./kubernetes.ts";
import { own } from "./records.ts";

/** The keys of a ConfigMap or Secret, sorted. */
export function dataKeys(object: ConfigMap | Secret): string[] {
  const more = (object.kind === "Secret" ? object.stringData : object.binaryData) as Record<string, string> | undefined;
  return Object.keys({ ...object.data, ...more }).sort();
}

/** One value of a ConfigMap or Secret: text where the object holds text or a Secret holds UTF-8, else bytes. */
export function dataValue(object: ConfigMap | Secret, key: string): string | Uint8Array | undefined {
  const [textField, base64Field] = object.kind === "Secret" ? ["stringData", "data"] : ["data", "binaryData"];
  const text = own(object[textField] as Record<string, string> | undefined, key);
  if (text !== undefined) return text;
  const encoded = own(object[base64Field] as Record<string, string> | undefined, key);
  if (encoded === undefined) return undefined;
  let bytes: Uint8Array;
  try {
    bytes = Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
  } catch {
    throw new ConversionError(`${base64Field}.${key} is not base64; plain text belongs in ${textField}`, object);
  }
  return object.kind === "Secret" ? asText(bytes) ?? bytes : bytes;
}

function asText(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/**
 * All values of a ConfigMap or Secret by key, as a volume would hold them.
 *
 * @example
 * ```ts
 * import { objectData } from "@dekube/h2c";
 *
 * objectData({ kind: "Secret", metadata: { name: "db" }, data: { user: "YXBw" } }).get("user"); // "app"
 * ```
 */
export function objectData(object: ConfigMap | Secret): Map<string, string | Uint8Array> {
  return new Map(dataKeys(object).map((key) => [key, dataValue(object, key)!]));
}

/**
 * The text of one key of a Secret or a ConfigMap, or `undefined` when the key is absent or holds no UTF-8.
 *
 * @example
 * ```ts
 * import { secretValue } from "@dekube/h2c";
 *
 * secretValue({ kind: "Secret", metadata: { name: "db" }, data: { user: "YXBw" } }, "user"); // "app"
 * ```
 */
export function secretValue(secret: Secret | ConfigMap | undefined, key: string): string | undefined {
  if (!secret) return undefined;
  const value = dataValue(/^(Secret|ConfigMap)$/.test(secret.kind) ? secret : { ...secret, kind: "Secret" }, key);
  return typeof value === "object" ? asText(value) : value;
}
