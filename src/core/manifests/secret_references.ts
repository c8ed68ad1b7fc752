import type { Manifest } from "../../pacts/kubernetes.ts";
import { isRecord } from "../../pacts/records.ts";

/**
 * The keys that an object takes from the Secret of this name; none if it takes them all, and `undefined` if it does not
 * name that Secret. Operators' resources follow the pod's habit of having `secret` in such a field's name.
 */
export function keysTakenFrom(name: string, object: unknown): string[] | undefined {
  let keys: string[] | undefined;
  const visit = (value: unknown, field: string): void => {
    if (Array.isArray(value)) return value.forEach((item) => visit(item, field));
    const reference = isRecord(value) ? value : { name: value };
    if (/secret/i.test(field) && field !== "imagePullSecrets" && (reference.secretName ?? reference.name) === name) {
      const items = Array.isArray(reference.items) ? reference.items : [reference];
      keys = [...keys ?? [], ...items.flatMap((item) => typeof item?.key === "string" ? [item.key] : [])];
    }
    if (isRecord(value)) { for (const key in value) visit(value[key], key); }
  };
  visit(object, "");
  return keys;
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
