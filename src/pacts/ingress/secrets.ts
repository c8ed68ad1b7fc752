import type { ConvertContext, ObjectIndex } from "../context.ts";
import { ConversionError } from "../diagnostics.ts";
import type { IngressEntry } from "./entry.ts";
import type { ConfigMap, Secret } from "../kubernetes.ts";
import { dataValue } from "../secret_value.ts";

/** PEM text from a Secret. `name` is the same for one Secret, differs between Secrets, and is safe as a file name. */
export type IngressPem = { name: string; certificates: string; key?: string };

type Holder = Secret | ConfigMap;

const CERTIFICATE = /-----BEGIN CERTIFICATE-----([A-Za-z0-9+/=\s]+)-----END CERTIFICATE-----/g;

/** The CAs for an entry's upstream, without any key that their Secrets hold. A missing one is reported. */
export function serverCaOf(entry: IngressEntry, ctx: ConvertContext): IngressPem | undefined {
  const references = Array.isArray(entry.serverCas) ? entry.serverCas : [{ secret: entry.serverCaSecret ?? "" }];
  const cas = references.flatMap((one) =>
    caIn("secret" in one ? "Secret" : "ConfigMap", Object.values(one)[0], entry, ctx) ?? []
  );
  if (cas.length < Math.max(references.length, 1)) return undefined;
  return { name: cas.map(({ name }) => name).join("+"), certificates: cas.map((ca) => ca.certificates).join("") };
}

function caIn(
  kind: "Secret" | "ConfigMap",
  name: string,
  { source: object }: IngressEntry,
  ctx: ConvertContext,
): IngressPem | undefined {
  const holder = kind === "Secret" ? find(name, ctx.secrets) : find(name, ctx.configMaps);
  const certificates = ["ca.crt", "tls.ca", "tls.crt"].map((key) => certificatesIn(holder, key)).find(Boolean);
  if (holder && certificates) return { name: fileName(holder) + (kind === "Secret" ? "" : "_map"), certificates };
  ctx.warn({
    code: holder ? "missing-key" : "missing-reference",
    object,
    message: `${kind} ${name} ${holder ? "holds no certificate in ca.crt or tls.crt" : "was not found"}, ` +
      "so the backend cannot be verified and its routes answer 502",
    remedy: `Put the backend's CA in that ${kind} under \`ca.crt\`, or install the extension that creates it.`,
  });
  return undefined;
}

/** The certificate and key of an entry's `tlsSecret`, when the manifests have both. */
export function certificateOf({ tlsSecret = "" }: IngressEntry, ctx: ConvertContext): IngressPem | undefined {
  const secret = find(tlsSecret, ctx.secrets);
  const certificates = certificatesIn(secret, "tls.crt");
  const key = textOf(secret, "tls.key");
  return secret && certificates && key.includes("PRIVATE KEY-----")
    ? { name: fileName(secret), certificates, key }
    : undefined;
}

/** Trust is never borrowed from another namespace than the one that is named. */
function find<T extends Holder>(reference: string, index: ObjectIndex<T>): T | undefined {
  const [name, namespace] = reference.split("/").reverse();
  const named = index.named(name);
  if (namespace === undefined) return named.length === 1 ? named[0] : undefined;
  return index.get(name, namespace) ?? index.get(name, undefined);
}

function fileName({ metadata: { name, namespace } }: Holder): string {
  return namespace ? `${name}_${namespace}` : name;
}

/** Leaves out placeholders that only look like certificates: a proxy does not start with one. */
function certificatesIn(holder: Holder | undefined, key: string): string {
  const blocks = [...textOf(holder, key).matchAll(CERTIFICATE)];
  return blocks.filter(([, body]) => isDerSequence(body)).map(([block]) => `${block}\n`).join("");
}

/** A placeholder that is not even base64 counts as no certificate. */
function textOf(holder: Holder | undefined, key: string): string {
  try {
    const value = (holder && dataValue(holder, key)) ?? "";
    return typeof value === "string" ? value : new TextDecoder().decode(value);
  } catch (error) {
    if (error instanceof ConversionError) return "";
    throw error;
  }
}

function isDerSequence(base64: string): boolean {
  try {
    const der = atob(base64);
    return der.startsWith("\x30\x82") && der.charCodeAt(2) * 256 + der.charCodeAt(3) === der.length - 4;
  } catch {
    return false;
  }
}
