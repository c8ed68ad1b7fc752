import { type ConvertContext, describe, type Manifest, type Secret, secretValue } from "@dekube/h2c";
import { Issuers, type Signing } from "./issuers.ts";
import { HOUR, renewalLead } from "./lifetime.ts";
import { LOCAL_CA_FILE, localCa } from "./local_ca.ts";
import { type Pair, validity } from "./pair.ts";
import { type Request, requestOf } from "./request.ts";
import { pairIn, secretOf } from "./secret.ts";
import { type Certificate, readCertificate } from "./spec.ts";
import { provide, satisfies } from "./store.ts";
import { OIDS } from "./subject.ts";

/** The longest common name that X.509 allows. */
const MAX_COMMON_NAME = 64;
/** A certificate of the default lifetime always has this long to run after a conversion. */
const COMFORTABLE = 30 * 24 * HOUR;

/** Issues a set of Certificates, each CA before those that it signs. */
export class Issuance {
  readonly #ctx: ConvertContext;
  readonly #clusterNamespace: string;
  readonly #issuers: Issuers;
  /** By the name of their Secret; each list has one for each namespace. */
  readonly #certificates = new Map<string, Certificate[]>();
  readonly #started = new Set<Certificate>();
  readonly #issued = new Map<Certificate, Pair>();
  #localCa?: Pair;

  constructor(manifests: Manifest[], clusterNamespace: string, ctx: ConvertContext) {
    this.#ctx = ctx;
    this.#clusterNamespace = clusterNamespace;
    this.#issuers = new Issuers(ctx);
    for (const manifest of manifests) this.#add(readCertificate(manifest, ctx));
  }

  async run(): Promise<void> {
    const ctx = this.#ctx;
    const all = [...this.#certificates.values()].flat();
    for (const certificate of all) await this.#issue(certificate);
    // Only now is it known which names several namespaces share, and that decides the folders' names.
    for (const { spec, metadata } of all) ctx.writeObject(ctx.secrets.get(spec.secretName, metadata.namespace)!);

    const ends = [...this.#issued].map(([certificate, pair]) => ({ certificate, end: validity(pair.certificate).to }));
    const { certificate, end } = ends.reduce((first, other) => other.end < first.end ? other : first);
    const day = new Date(end).toISOString().slice(0, 10);
    ctx.note(`${describe(certificate)} is the first to expire, on ${day}; converting shortly before then renews it`);
  }

  #add(certificate: Certificate): void {
    const { secretName } = certificate.spec;
    const namesakes = this.#certificates.get(secretName) ?? [];
    const first = namesakes.find(({ metadata }) => metadata.namespace === certificate.metadata.namespace);
    if (!first) return void this.#certificates.set(secretName, [...namesakes, certificate]);
    this.#ctx.warn({
      code: "duplicate-object",
      object: certificate,
      message: `is left out: its Secret ${secretName} belongs to ${describe(first)}`,
      remedy: "Give each Certificate its own secretName.",
    });
  }

  async #issue(certificate: Certificate): Promise<void> {
    if (this.#started.has(certificate)) return;
    this.#started.add(certificate);
    const request = requestOf(certificate);
    const existing = this.#ctx.secrets.get(certificate.spec.secretName, certificate.metadata.namespace);
    let pair = this.#supplied(certificate, request, existing);
    if (!pair) {
      pair = await this.#provide(certificate, request);
      this.#ctx.secrets.add(secretOf(certificate, pair, existing));
      if (request.duration < COMFORTABLE) {
        this.#ctx.warn({
          code: "field-approximated",
          object: certificate,
          message: `lasts ${Math.round(request.duration / HOUR)}h, and nothing renews it while the stack runs`,
          remedy: "Convert and run `docker compose up -d` again before it ends, or raise its duration.",
        });
      }
    }
    this.#issued.set(certificate, pair);
  }

  /** A certificate that the manifests already hold for this Certificate, if it is still good. */
  #supplied(certificate: Certificate, request: Request, secret: Secret | undefined): Pair | undefined {
    if (!secretValue(secret, "tls.crt")) return undefined;
    const pair = pairIn(secret);
    if (pair && satisfies(pair, request) && validity(pair.certificate).to > Date.now()) return pair;
    this.#ctx.warn({
      code: "certificate-replaced",
      object: certificate,
      message:
        `the certificate in Secret ${certificate.spec.secretName} has expired or does not fit, so it is replaced`,
      remedy: "To keep that certificate, remove the Certificate from the manifests.",
    });
    return undefined;
  }

  async #provide(certificate: Certificate, request: Request): Promise<Pair> {
    const { metadata: { name, namespace }, spec: { secretName, privateKey } } = certificate;
    const issuer = await this.#signer(certificate, this.#issuers.signingOf(certificate));
    // A certificate that signs needs a subject, since that becomes an issuer's name, which must not be empty.
    if (request.subject.length === 0 && (request.isCA || !issuer)) {
      const value = (request.names.dnsNames[0] ?? name).slice(0, MAX_COMMON_NAME);
      request = { ...request, subject: [[{ oid: OIDS.CN, value }]] };
    }
    return await provide({
      id: `${namespace ?? ""}/${secretName}`,
      request,
      issuer,
      renewalLead: renewalLead(certificate),
      rotate: privateKey?.rotationPolicy === "Always",
      // The Python extension made one key for all namespaces; they must not go on sharing it.
      adopt: this.#certificates.get(secretName)!.length === 1 ? `secrets/${secretName}` : undefined,
    }, this.#ctx);
  }

  async #signer(certificate: Certificate, signing: Signing): Promise<Pair | undefined> {
    if (signing.type === "selfSigned") return undefined;
    const found = signing.type === "ca" ? await this.#authority(signing.issuer, signing.secretName) : signing.reason;
    if (typeof found !== "string") return found;
    this.#ctx.warn({
      code: "local-ca",
      object: certificate,
      message: `is signed by a local CA, because ${found}`,
      remedy: `Have its clients trust ${LOCAL_CA_FILE}, or add a Secret with a certificate of your own.`,
    });
    return this.#localCa ??= await localCa(this.#ctx);
  }

  /** A CA issuer's certificate and key, or the reason why it has none. */
  async #authority(issuer: Manifest, secretName: string): Promise<Pair | string> {
    const isCluster = issuer.kind === "ClusterIssuer";
    const label = `Secret ${secretName} of ${issuer.kind} ${issuer.metadata.name}`;
    const wanted = isCluster ? this.#clusterNamespace : issuer.metadata.namespace;
    const makers = this.#certificates.get(secretName) ?? [];
    const homes = new Set(
      [...makers, ...this.#ctx.secrets.named(secretName)].map(({ metadata }) => metadata.namespace),
    );
    const namespace = homes.size === 1 ? [...homes][0] : wanted;
    if (!homes.has(namespace)) return `${label} was not found${wanted ? ` in ${wanted}` : ""}`;
    if (namespace !== wanted && namespace && wanted) {
      this.#ctx.warn({
        code: "namespace-fallback",
        object: `${issuer.kind} ${issuer.metadata.name}`,
        message: `Secret ${secretName} is not in ${wanted}, so the one in ${namespace} is used`,
        remedy: isCluster
          ? "If cert-manager runs there, set extensions.cert-manager.cluster_resource_namespace."
          : "Kubernetes would not find it. Put the Secret in the Issuer's namespace.",
      });
    }

    const maker = makers.find(({ metadata }) => metadata.namespace === namespace);
    if (maker) await this.#issue(maker);
    const pair = (maker && this.#issued.get(maker)) ?? pairIn(this.#ctx.secrets.get(secretName, namespace));
    if (!pair && maker) return `${label} is made by a Certificate that needs this one first`;
    if (!pair) return `${label} does not hold a certificate and its unencrypted key`;
    if (!pair.certificate.ca) return `${label} holds a certificate that is not a CA`;
    return validity(pair.certificate).to > Date.now() ? pair : `${label} holds a certificate that has expired`;
  }
}
