import type { ConvertContext } from "../context.ts";
import { ConversionError } from "../diagnostics.ts";
import type { IngressEntry } from "./entry.ts";
import type { Secret } from "../kubernetes.ts";
import { secretValue } from "../secret_value.ts";

/** PEM text from a Secret. `name` is the same for one Secret, differs between Secrets, and is safe as a file name. */
export type IngressPem = { name: string; certificates: string; key?: string };

const CERTIFICATE = /-----BEGIN CERTIFICATE-----([A-Za-z0-9+/=\s]+)-----END CERTIFICATE-----/g;

/** The CA for an entry's upstream, without any key that its Secret holds. A missing one is reported. */
export function serverCaOf({ serverCaSecret = "", source }: IngressEntry, ctx: ConvertContext): IngressPem | undefined {
  const secret = findSecret(serverCaSecret, ctx);
  const certificates = ["ca.crt", "tls.crt"].map((key) => certificatesIn(secret, key)).find(Boolean);
  if (secret && certificates) return { name: fileName(secret), certificates };
  const object = source;
  const effect = "so the backend cannot be verified and its routes answer 502";
  const remedy = "Put the backend's CA in that Secret under `ca.crt`, or install the extension that creates it.";
  if (secret) {
    const message = `Secret ${serverCaSecret} holds no certificate in ca.crt or tls.crt, ${effect}`;
    ctx.warn({ code: "missing-key", object, message, remedy });
  } else {
    ctx.warn({
      code: "missing-reference",
      object,
      message: `Secret ${serverCaSecret} was not found, ${effect}`,
      remedy,
    });
  }
  return undefined;
}

/** The certificate and key of an entry's `tlsSecret`, when the manifests have both. */
export function certificateOf({ tlsSecret = "" }: IngressEntry, ctx: ConvertContext): IngressPem | undefined {
  const secret = findSecret(tlsSecret, ctx);
  const certificates = certificatesIn(secret, "tls.crt");
  const key = textOf(secret, "tls.key");
  return secret && certificates && key.includes("PRIVATE KEY-----")
    ? { name: fileName(secret), certificates, key }
    : undefined;
}

/** Trust is never borrowed from another namespace than the one that is named. */
function findSecret(reference: string, ctx: ConvertContext): Secret | undefined {
  const [name, namespace] = reference.split("/").reverse();
  const named = ctx.secrets.named(name);
  if (namespace === undefined) return named.length === 1 ? named[0] : undefined;
  return ctx.secrets.get(name, namespace) ?? ctx.secrets.get(name, undefined);
}

function fileName({ metadata: { name, namespace } }: Secret): string {
  return namespace ? `${name}_${namespace}` : name;
}

/** Leaves out placeholders that only look like certificates: a proxy does not start with one. */
function certificatesIn(secret: Secret | undefined, key: string): string {
  const blocks = [...textOf(secret, key).matchAll(CERTIFICATE)];
  return blocks.filter(([, body]) => isDerSequence(body)).map(([block]) => `${block}\n`).join("");
}

/** A placeholder that is not even base64 counts as no certificate. */
function textOf(secret: Secret | undefined, key: string): string {
  try {
    return secretValue(secret, key) ?? "";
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
