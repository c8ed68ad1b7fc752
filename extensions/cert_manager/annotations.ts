import { ConversionError } from "@dekube/h2c";
import type { CertificateSpec } from "./spec.ts";

export type Annotations = Record<string, string | undefined>;

/** The domain of cert-manager's annotations. */
export const PREFIX = "cert-manager.io/";

const SUBJECT_LISTS = [
  "organizations",
  "organizationalUnits",
  "countries",
  "provinces",
  "localities",
  "streetAddresses",
  "postalCodes",
];
/** One field of a line of CSV. */
const CSV_FIELD = /(?:^|,)(?:"((?:[^"]|"")*)"|([^,"]*))(?=,|$)/gy;

/** The issuer that annotations name. `kubernetes.io/tls-acme` alone leaves it to a flag of the controller. */
export function issuerRefOf(annotations: Annotations): CertificateSpec["issuerRef"] {
  const [own, cluster, kind, group] = ["issuer", "cluster-issuer", "issuer-kind", "issuer-group"]
    .map((key) => annotations[PREFIX + key]);
  if (cluster !== undefined && (own ?? kind ?? group) !== undefined) {
    throw new ConversionError(`${PREFIX}cluster-issuer cannot be combined with issuer, issuer-kind or issuer-group`);
  }
  const name = own ?? cluster ?? "(the controller's default)";
  return { name, kind: kind ?? (own === undefined ? "ClusterIssuer" : "Issuer"), group };
}

/** The spec of the Certificate for these hosts. Its values are not checked yet. */
export function specOf(secretName: string, hosts: string[], annotations: Annotations): object {
  const text = (key: string) => annotations[PREFIX + key];
  const list = (key: string) => text(key) ? text(key)!.split(",").map((item) => item.trim()) : [];
  const number = (key: string) => text(key) === undefined ? undefined : Number(text(key));
  const isAddress = (host: string) => /^[\d.]+$|:/.test(host);
  const subjectLists = SUBJECT_LISTS.flatMap((field) => {
    const key = `subject-${field.toLowerCase()}`;
    return text(key) ? [[field, csvFields(text(key)!, key)]] : [];
  });
  return {
    secretName,
    secretTemplate: json(text("secret-template")),
    issuerRef: issuerRefOf(annotations),
    commonName: text("common-name"),
    subject: { ...Object.fromEntries(subjectLists), serialNumber: text("subject-serialnumber") },
    dnsNames: [...new Set([...hosts.filter((host) => !isAddress(host)), ...list("alt-names")])],
    ipAddresses: [...new Set([...hosts.filter(isAddress), ...list("ip-sans")])],
    emailAddresses: list("email-sans"),
    usages: list("usages"),
    duration: text("duration"),
    renewBefore: text("renew-before"),
    renewBeforePercentage: number("renew-before-percentage"),
    privateKey: {
      algorithm: text("private-key-algorithm"),
      size: number("private-key-size"),
      encoding: text("private-key-encoding"),
      rotationPolicy: text("private-key-rotation-policy"),
    },
  };
}

function csvFields(line: string, key: string): string[] {
  const fields = [...line.matchAll(CSV_FIELD)];
  if (fields.map(([whole]) => whole).join("") !== line) throw new ConversionError(`${PREFIX}${key} is not valid CSV`);
  return fields.map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare);
}

function json(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text) ?? undefined;
  } catch {
    throw new ConversionError(`${PREFIX}secret-template is not valid JSON`);
  }
}
