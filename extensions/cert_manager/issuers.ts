import { conform, type ConvertContext, describe, type Manifest, type Shape } from "@dekube/h2c";
import { type Certificate, GROUP } from "./spec.ts";

/** How a Certificate gets signed. `unavailable` says why its own issuer cannot do it. */
export type Signing =
  | { type: "selfSigned" }
  | { type: "ca"; issuer: Manifest; secretName: string }
  | { type: "unavailable"; reason: string };

interface IssuerSpec {
  selfSigned?: object;
  ca?: { secretName: string };
}

const SHAPE: Shape = { selfSigned: {}, ca: { "secretName!": "string" } };

/** The Issuers and ClusterIssuers, by name. */
export class Issuers {
  readonly #ctx: ConvertContext;
  readonly #byName: Map<string, Manifest[]>;

  constructor(ctx: ConvertContext) {
    this.#ctx = ctx;
    const all = [...ctx.manifestsOf("Issuer", GROUP), ...ctx.manifestsOf("ClusterIssuer", GROUP)];
    this.#byName = Map.groupBy(all, ({ kind, metadata }) => `${kind}/${metadata.name}`);
  }

  /** Follows a Certificate's `issuerRef`. */
  signingOf(certificate: Certificate): Signing {
    const { name, group } = certificate.spec.issuerRef;
    const kind = certificate.spec.issuerRef.kind || "Issuer";
    if (group && group !== GROUP) return { type: "unavailable", reason: `${kind} ${name} is an external issuer` };
    const issuer = this.#find(kind, name, certificate);
    if (!issuer) return { type: "unavailable", reason: `${kind} ${name} was not found` };

    const spec = conform<IssuerSpec>(issuer.spec ?? {}, SHAPE, { in: issuer, path: "spec" });
    this.#reportRevocationFields(issuer, spec);
    if (spec.ca) return { type: "ca", issuer, secretName: spec.ca.secretName };
    if (spec.selfSigned) return { type: "selfSigned" };
    const [method] = Object.keys(spec);
    return { type: "unavailable", reason: `${kind} ${name} ${method ? `signs through ${method}` : "has no method"}` };
  }

  #find(kind: string, name: string, certificate: Certificate): Manifest | undefined {
    const named = this.#byName.get(`${kind}/${name}`) ?? [];
    if (kind === "ClusterIssuer") return named[0];
    const own = named.find(({ metadata }) => metadata.namespace === certificate.metadata.namespace);
    if (own || named.length !== 1) return own;
    this.#ctx.warn({
      code: "namespace-fallback",
      object: certificate,
      message: `Issuer ${name} is not in its namespace, so ${describe(named[0])} signs it`,
      remedy: "Kubernetes would not find it. Put the Issuer in the Certificate's namespace, or use a ClusterIssuer.",
    });
    return named[0];
  }

  #reportRevocationFields(issuer: Manifest, spec: IssuerSpec): void {
    for (const field of Object.keys(spec.ca ?? spec.selfSigned ?? {}).filter((name) => name !== "secretName")) {
      this.#ctx.warn({
        code: "field-dropped",
        object: issuer,
        message: `spec.${spec.ca ? "ca" : "selfSigned"}.${field} is not converted`,
        remedy: "Its certificates do not carry these addresses. Turn off revocation checks in their clients.",
      });
    }
  }
}
