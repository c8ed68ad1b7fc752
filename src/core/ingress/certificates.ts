import "reflect-metadata";
import * as x509 from "@peculiar/x509";

/** A certificate and its key, as PEM. `expires` is in milliseconds since 1970. */
export type KeyPair = { certificate: string; key: string; expires: number };

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const DAY = 86_400_000;
/** The longest that Apple's systems accept of a server. */
const SERVER_DAYS = 825;
const AUTHORITY_DAYS = 3650;

/** A new root. Its name is its own, since trust stores mix up authorities that share one. */
export async function newAuthority(): Promise<KeyPair & { id: string }> {
  const name = `dekube local ca ${crypto.randomUUID().slice(0, 8)}`;
  const pair = await issue(`CN=${name}`, AUTHORITY_DAYS, [
    new x509.BasicConstraintsExtension(true, 1, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
  ]);
  return { ...pair, id: await opensslHash(name) };
}

/** A new server certificate for these names and addresses. */
export function newServerCertificate(names: string[], authority: KeyPair): Promise<KeyPair> {
  const alternatives = names.map((value) => ({ type: /^[\d.]+$/.test(value) ? "ip" as const : "dns" as const, value }));
  return issue("CN=dekube proxy", SERVER_DAYS, [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
    new x509.SubjectAlternativeNameExtension(alternatives),
  ], authority);
}

async function issue(subject: string, days: number, extensions: x509.Extension[], by?: KeyPair): Promise<KeyPair> {
  const { publicKey, privateKey } = await crypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const issuer = by && new x509.X509Certificate(by.certificate);
  const start = Date.now() - DAY;
  const expires = Math.min(start + days * DAY, by?.expires ?? Infinity);
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: issuer?.subject ?? subject,
    notBefore: new Date(start),
    notAfter: new Date(expires),
    publicKey,
    signingAlgorithm: ALGORITHM,
    signingKey: by
      ? await crypto.subtle.importKey("pkcs8", x509.PemConverter.decodeFirst(by.key), ALGORITHM, false, ["sign"])
      : privateKey,
    extensions: [
      ...extensions,
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer?.publicKey ?? publicKey),
    ],
  });
  const key = x509.PemConverter.encode(await crypto.subtle.exportKey("pkcs8", privateKey), "PRIVATE KEY");
  return { certificate: `${certificate.toString("pem")}\n`, key: `${key}\n`, expires };
}

/** The file name under which OpenSSL looks for an authority whose subject is only this short, lower-case name. */
async function opensslHash(name: string): Promise<string> {
  const text = new TextEncoder().encode(name);
  const commonName = [0x06, 3, 0x55, 4, 3, 0x0c, text.length, ...text];
  const encoded = new Uint8Array([0x31, commonName.length + 2, 0x30, commonName.length, ...commonName]);
  return new DataView(await crypto.subtle.digest("SHA-1", encoded)).getUint32(0, true).toString(16).padStart(8, "0");
}
