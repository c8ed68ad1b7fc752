import type { Manifest } from "../../pacts/kubernetes.ts";
import { isRecord } from "../../pacts/records.ts";

/** Stands for every key of a Secret. */
export const ALL_KEYS = "*";

/**
 * The keys that an object takes from the Secret of this name. Operators' resources follow the pod's habit of having
 * `secret` in the name of such a field.
 */
export function keysTakenFrom(name: string, object: unknown, field = ""): string[] {
  if (Array.isArray(object)) return object.flatMap((item) => keysTakenFrom(name, item, field));
  const reference = isRecord(object) ? object : { name: object };
  if (/secret/i.test(field) && field !== "imagePullSecrets" && (reference.secretName ?? reference.name) === name) {
    const items = Array.isArray(reference.items) && reference.items.length > 0 ? reference.items : [reference];
    return items.map((item) => typeof item?.key === "string" ? item.key : ALL_KEYS);
  }
  return isRecord(object) ? Object.entries(object).flatMap(([key, value]) => keysTakenFrom(name, value, key)) : [];
}

/** The Secret that an ExternalSecret or a SealedSecret would make in a cluster, with the keys that it names. */
export function promisedSecret({ kind, metadata, spec }: Manifest): { name: unknown; keys: string[] } | undefined {
  if (kind !== "ExternalSecret" && kind !== "SealedSecret") return undefined;
  const record = (value: unknown) => isRecord(value) ? value : {};
  const { target, data, encryptedData } = record(spec);
  const fetched = Array.isArray(data) ? data.flatMap((item) => item?.secretKey ?? []) : [];
  const templated = Object.keys(record(record(record(target).template).data));
  return {
    name: record(target).name ?? metadata?.name,
    keys: templated.length > 0 ? templated : [...fetched, ...Object.keys(record(encryptedData))],
  };
}
