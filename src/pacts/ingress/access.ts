import type { ConvertContext } from "../context.ts";
import type { IngressEntry } from "./entry.ts";

const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;

/**
 * Closes a route that has an access rule which cannot be enforced, and tells the user how to open it on purpose. If
 * `proxy.unprotected` in `dekube.yaml` names the entry's `source`, the route stays as it is, with a security warning.
 *
 * @param why `reason` says which rule cannot be enforced; `remedy`, a sentence, how to make it one that can.
 *
 * @example
 * ```ts
 * import { type ConvertContext, type IngressEntry, refuseRoute } from "@dekube/h2c";
 *
 * function askForCertificate(entry: IngressEntry, ctx: ConvertContext) {
 *   refuseRoute(entry, { reason: "client certificates are not checked" }, ctx);
 * }
 * ```
 */
export function refuseRoute(
  entry: IngressEntry,
  why: { reason: string; remedy?: string; status?: 401 | 403 },
  ctx: ConvertContext,
): void {
  const { reason, remedy, status = 403 } = why;
  const { source: object = entry.host } = entry;
  const name = object.slice(object.lastIndexOf(" ") + 1);
  if (ctx.config.proxy?.unprotected?.includes(name)) {
    return ctx.warn({
      code: "access-not-restricted",
      object,
      security: true,
      message: `${reason}: whatever that restricts is open to every client that reaches the proxy`,
      remedy: "Keep the proxy's ports off untrusted networks, or take it out of `proxy.unprotected` in dekube.yaml.",
    });
  }
  entry.access = [...entry.access ?? [], { refuse: status }];
  const open = `To serve them without this rule, put \`proxy: {unprotected: [${name}]}\` in dekube.yaml.`;
  ctx.warn({
    code: "access-refused",
    object,
    message: `${reason}, so its routes answer ${status}`,
    remedy: remedy ? `${remedy} ${open}` : open,
  });
}

/**
 * The password hashes in the text of an `htpasswd` file, by name.
 *
 * @example
 * ```ts
 * import { readHtpasswd } from "@dekube/h2c";
 *
 * readHtpasswd("# staff\nadmin:{PLAIN}secret\n"); // { admin: "{PLAIN}secret" }
 * ```
 */
export function readHtpasswd(text: string): Record<string, string> {
  const lines = text.split("\n").map((line) => /^([^#:\p{Cc}][^:\p{Cc}]*):([^:\p{Cc}]+)/u.exec(line.trim()));
  // Of two lines for one name, the first counts.
  return Object.fromEntries(lines.toReversed().flatMap((parts) => parts ? [[parts[1], parts[2]]] : []));
}

/** Whether text is an IP address, or a range in CIDR notation. */
export function isAddressRange(text: string): boolean {
  const [, address = "", bits = "0"] = /^([\da-f:.]+)(?:\/(0|[1-9]\d{0,2}))?$/i.exec(text) ?? [];
  return IPV4.test(address) ? Number(bits) <= 32 : Number(bits) <= 128 && URL.canParse(`http://[${address}]`);
}
