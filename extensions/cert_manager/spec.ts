import { conform, type ConvertContext, type Manifest, type Shape } from "@dekube/h2c";

export const GROUP = "cert-manager.io";

/** The names that a CA may, or may not, sign for. */
export interface NameSet {
  dnsDomains?: string[];
  ipRanges?: string[];
  emailAddresses?: string[];
  uriDomains?: string[];
}

/** The fields of a Certificate that are converted. */
export interface CertificateSpec {
  secretName: string;
  secretTemplate?: { labels?: Record<string, string>; annotations?: Record<string, string> };
  issuerRef: { name: string; kind?: string; group?: string };
  commonName?: string;
  literalSubject?: string;
  subject?: {
    countries?: string[];
    provinces?: string[];
    localities?: string[];
    streetAddresses?: string[];
    postalCodes?: string[];
    organizations?: string[];
    organizationalUnits?: string[];
    serialNumber?: string;
  };
  dnsNames?: string[];
  ipAddresses?: string[];
  uris?: string[];
  emailAddresses?: string[];
  otherNames?: { oid: string; utf8Value: string }[];
  isCA?: boolean;
  usages?: string[];
  nameConstraints?: { critical?: boolean; permitted?: NameSet; excluded?: NameSet };
  duration?: string;
  renewBefore?: string;
  renewBeforePercentage?: number;
  privateKey?: { algorithm?: string; size?: number; encoding?: string; rotationPolicy?: string };
  signatureAlgorithm?: string;
  additionalOutputFormats?: { type: string }[];
  keystores?: Record<string, { create?: boolean }>;
}

/** A Certificate whose fields have been checked. */
export type Certificate = Manifest & { spec: CertificateSpec };

const LIST: Shape = ["string"];
const NAME_SET: Shape = { dnsDomains: LIST, ipRanges: LIST, emailAddresses: LIST, uriDomains: LIST };
const SHAPE: Record<string, Shape> = {
  "secretName!": "string",
  secretTemplate: { labels: { "*": "string" }, annotations: { "*": "string" } },
  "issuerRef!": { "name!": "string", kind: "string", group: "string" },
  commonName: "string",
  literalSubject: "string",
  subject: { serialNumber: "string", "*": LIST },
  dnsNames: LIST,
  ipAddresses: LIST,
  uris: LIST,
  emailAddresses: LIST,
  otherNames: [{ "oid!": "string", "utf8Value!": "string" }],
  isCA: "boolean",
  usages: LIST,
  nameConstraints: { critical: "boolean", permitted: NAME_SET, excluded: NAME_SET },
  duration: "string",
  renewBefore: "string",
  renewBeforePercentage: "integer",
  privateKey: { algorithm: "string", size: "integer", encoding: "string", rotationPolicy: "string" },
  signatureAlgorithm: "string",
  additionalOutputFormats: [{ "type!": "string" }],
  keystores: { "*": { create: "boolean" } },
  // These two concern only CertificateRequests, of which there are none.
  encodeUsagesInRequest: "any",
  revisionHistoryLimit: "any",
};

/** Checks a Certificate's fields, and reports those that have no effect here. */
export function readCertificate(manifest: Manifest, ctx: ConvertContext): Certificate {
  const certificate = conform<Certificate>(manifest, { "spec!": SHAPE }, { in: manifest });
  const { spec } = certificate;
  for (const field of Object.keys(spec)) {
    if (Object.hasOwn(SHAPE, field) || Object.hasOwn(SHAPE, `${field}!`)) continue;
    const remedy = "The certificate is issued without it. To use one of your own, add its Secret to the manifests.";
    ctx.warn({ code: "field-dropped", object: manifest, message: `spec.${field} is not converted`, remedy });
  }
  for (const [format, { create }] of Object.entries(spec.keystores ?? {})) {
    if (!create) continue;
    ctx.warn({
      code: "field-dropped",
      object: manifest,
      message: `spec.keystores.${format} is not converted, so the Secret has only PEM files`,
      remedy: "Build the keystore with `openssl pkcs12 -export` or keytool, and mount it under `overrides`.",
    });
  }
  return certificate;
}
