/** Keeps or renews generated certificates together with their keys and their CA, whose own key a render discards. */

import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import { type Draw, drawValue } from "./draws.ts";
import { allSame } from "./spans.ts";

const HOUR = 3_600_000;
/** As cert-manager does. */
const RENEW_AFTER = 2 / 3;
const BODY = /(?<=-----)(\s+|(?:\\n\s*)+)([^-]+?)(\s+|(?:\\n\s*)+)(?=-----END)/;
const LINE_BREAK = /\s+|(?:\\n\s*)+/g;
/** An Ed25519 key is shorter than this, and does not hold its public half. */
const SHORT_KEY = 64;

/** A certificate, or a private key. */
type Block = { der: string; certificate?: x509.X509Certificate };
type Member = { draw: Draw; fresh: Block; kept?: Block };

/** Why a set of certificates was made anew, and whose they are. */
export type Renewal = { subjects: string[]; reason: "expiring" | "changed" };

/** Drops the kept values of each family that cannot stay. Gives those, and when the next one is due. */
export function renewCertificates(draws: Draw[], now: number): { renewals: Renewal[]; renewAt?: number } {
  const members = draws.flatMap((draw): Member[] => {
    const fresh = parse(draw.samples[0]);
    return fresh ? [{ draw, fresh, kept: draw.kept === undefined ? undefined : parse(draw.kept) }] : [];
  });
  const renewals: Renewal[] = [];
  for (const family of familiesOf(members)) {
    const reason = family.some(({ kept }) => dueAt(kept) <= now) ? "expiring" : !stillFits(family) && "changed";
    if (reason && family.some(({ kept }) => kept?.certificate)) {
      renewals.push({
        reason,
        subjects: [...new Set(family.flatMap(({ fresh }) => fresh.certificate?.subject ?? []))],
      });
    }
    for (const { draw } of family) draw.kept = reason ? undefined : laidOutLike(draw.samples[0], draw.kept!);
  }
  const renewAt = Math.min(...members.map(({ draw }) => dueAt(parse(drawValue(draw)))));
  return { renewals, ...renewAt < Infinity && { renewAt } };
}

function parse(pem: string): Block | undefined {
  try {
    const bytes = Uint8Array.fromBase64(BODY.exec(pem)![2].replace(LINE_BREAK, ""));
    const isCertificate = pem.startsWith("-----BEGIN CERTIFICATE-----");
    return { der: bytes.toHex(), ...isCertificate && { certificate: new x509.X509Certificate(bytes) } };
  } catch {
    return undefined;
  }
}

/** A block inside YAML is indented, and one inside JSON has its line breaks escaped. */
function laidOutLike(fresh: string, kept: string): string {
  const lineBreak = BODY.exec(fresh)![1];
  return kept.replace(BODY, (body) => body.replace(LINE_BREAK, lineBreak));
}

function familiesOf(members: Member[]): Member[][] {
  const left = new Set(members);
  const families: Member[][] = [];
  for (const first of left) {
    const family = [first];
    left.delete(first);
    for (const { fresh } of family) {
      for (const other of left) if (related(fresh, other.fresh) && left.delete(other)) family.push(other);
    }
    families.push(family);
  }
  return families;
}

function related(a: Block, b: Block): boolean {
  return a.der === b.der || belongsTo(a, b) || belongsTo(b, a);
}

/** Whether `other` is the certificate's key, or its CA. */
function belongsTo({ certificate }: Block, other: Block): boolean {
  if (!certificate) return false;
  if (other.certificate) {
    const authority = authorityOf(certificate);
    return authority === undefined
      ? certificate.issuer === other.certificate.subject && certificate.issuer !== certificate.subject
      : authority === other.certificate.getExtension(x509.SubjectKeyIdentifierExtension)?.keyId;
  }
  const publicKey = publicKeyOf(certificate);
  if (publicKey.length < 2 * SHORT_KEY) return other.der.length < 2 * SHORT_KEY;
  // The end of an RSA modulus, before the exponent, or a part of a curve's point.
  return other.der.includes(publicKey.slice(-74, -10));
}

function authorityOf(certificate: x509.X509Certificate): string | undefined {
  return certificate.getExtension(x509.AuthorityKeyIdentifierExtension)?.keyId;
}

function publicKeyOf(certificate: x509.X509Certificate): string {
  return new Uint8Array(certificate.publicKey.rawData).toHex();
}

/** All are there, they belong together as the new ones do, and each says what every render asks for. */
function stillFits(family: Member[]): boolean {
  return family.every(({ kept }) => kept) && family.every(({ draw, fresh, kept }) => {
    const [had, asked] = [claimsOf(kept), draw.samples.map((sample) => claimsOf(parse(sample)))];
    return asked[0].every((claim, index) => claim === had[index] || !allSame(asked.map((claims) => claims[index]))) &&
      family.every((other) => !related(fresh, other.fresh) || related(kept!, other.kept!));
  });
}

function claimsOf(block?: Block): unknown[] {
  const certificate = block?.certificate;
  if (!certificate) return [];
  const names = certificate.getExtension(x509.SubjectAlternativeNameExtension)?.names.items ?? [];
  return [
    certificate.subject,
    certificate.issuer,
    names.map(({ value }) => value).sort().join(),
    Math.round((+certificate.notAfter - +certificate.notBefore) / HOUR),
    authorityOf(certificate),
    publicKeyOf(certificate),
  ];
}

function dueAt(block?: Block): number {
  const { notBefore, notAfter } = block?.certificate ?? {};
  return notBefore && notAfter ? Math.round(+notBefore + (+notAfter - +notBefore) * RENEW_AFTER) : Infinity;
}
