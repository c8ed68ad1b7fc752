import {
  type ConvertContext,
  type IngressAccess,
  type IngressEntry,
  type Manifest,
  readHtpasswd,
  refuseRoute,
  secretValue,
} from "@dekube/h2c";

/** Gives the value of one of the controller's annotations, by its name without the prefix. */
export type Read = (name: string, usable?: RegExp) => string | undefined;

/** Adds to an entry the address lists and the password that one object's annotations ask for. */
export function restrict(entry: IngressEntry, read: Read, { metadata }: Manifest, ctx: ConvertContext): void {
  const add = (rule: IngressAccess) => entry.access = [...entry.access ?? [], rule];
  const refuse = (reason: string, remedy?: string) => refuseRoute(entry, { reason, remedy }, ctx);

  for (const [name, formerName] of [["allow-list", "whitelist"], ["deny-list", "blacklist"]]) {
    const list = [read(name), read(formerName)].find(Boolean);
    if (!list) continue;
    const ranges = list.split(",").map((range) => range.trim()).filter(Boolean);
    if (list.startsWith("patterns/")) {
      refuse(`its ${name} is in a file of the controller`, "List the addresses instead.");
    } else add(name === "allow-list" ? { allow: ranges } : { deny: ranges });
  }
  if (read("backend-config-snippet")) refuse("its backend-config-snippet is not translated, and may keep clients out");

  const [type, reference = "", realm = "Protected-Content"] = ["type", "secret", "realm"].map((name) =>
    read(`auth-${name}`)
  );
  if (!type) return;
  if (type !== "basic-auth") return refuse(`its auth-type ${type} cannot be enforced`, "Use `basic-auth`.");
  const [name, namespace = metadata.namespace] = reference.split("/").reverse();
  const secret = ctx.secrets.get(name, namespace);
  if (!secret) return refuse(`its auth-secret ${reference} is not among the manifests`, "Add that Secret.");
  const lines = Object.keys({ ...secret.data, ...secret.stringData }).map((key) =>
    `${key}:${secretValue(secret, key) ?? ""}`
  );
  add({ basicAuth: { users: readHtpasswd(lines.join("\n")), realm: realm.replaceAll(" ", "-") } });
}
