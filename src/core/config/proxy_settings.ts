import type { Config } from "../../pacts/config.ts";
import { isAddressRange } from "../../pacts/ingress/access.ts";
import type { Field } from "./field.ts";

/** Reads `local`: `true`, or a suffix other than `localhost`. */
export function readLocal(field: Field): string | undefined {
  if (typeof field.value === "boolean") return field.value ? "localhost" : undefined;
  const suffix = field.text().toLowerCase().replace(/^\./, "");
  if (/^([a-z\d]([a-z\d-]*[a-z\d])?\.)*[a-z]([a-z\d-]*[a-z\d])?$/.test(suffix)) return suffix;
  throw field.error("must be true, false or a domain such as dev.test");
}

/** Reads `proxy`. */
export function readProxy(field: Field): Config["proxy"] {
  const names = (list: Field) => list.list((item) => item.filledText());
  const readers = {
    http_port: readPort,
    https_port: readPort,
    unprotected: names,
    also_allow: (list: Field) => list.list(readRange),
    trust_ca: names,
  };
  field.warnOfUnknownKeys(Object.keys(readers));
  const given = Object.entries(readers).filter(([key]) => !field.get(key).absent);
  const proxy: NonNullable<Config["proxy"]> = Object.fromEntries(
    given.map(([key, read]) => [key, read(field.get(key))]),
  );
  if ((proxy.http_port ?? 80) === (proxy.https_port ?? 443)) throw field.error("has the same port for HTTP and HTTPS");
  return proxy;
}

function readPort(field: Field): number {
  const port = field.count();
  if (port < 1 || port > 65535) throw field.error("must be a port, from 1 to 65535");
  return port;
}

function readRange(field: Field): string {
  if (isAddressRange(field.text())) return field.text();
  throw field.error("must be an IP address or a range such as 172.16.0.0/12");
}
