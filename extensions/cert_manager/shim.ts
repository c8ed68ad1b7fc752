import { ConversionError, type ConvertContext, type Manifest, secretValue } from "@dekube/h2c";
import type { Annotated } from "./annotated.ts";
import { specOf } from "./annotations.ts";
import { Issuers } from "./issuers.ts";
import { renewalLead } from "./lifetime.ts";
import { requestOf } from "./request.ts";
import { type Certificate, GROUP, readCertificate } from "./spec.ts";

/** Kinds that name a Secret only for the proxy to serve or to have it made, and schemas. */
const NOT_READERS = /^(Ingress|Gateway$|ListenerSet$|Certificate$|CustomResourceDefinition$)/;

/**
 * Adds the Certificates that annotations ask for, unless a Certificate or the manifests provide their Secret. Where the
 * issuer cannot sign and only the proxy would use the result, there is none: the proxy's own is the better stand-in.
 */
export function addCertificates(objects: Annotated[], ctx: ConvertContext): void {
  const issuers = new Issuers(ctx);
  const provided = new Set(
    ctx.manifestsOf("Certificate", GROUP)
      .map(({ metadata, spec }) => `${metadata.namespace}/${(spec as Certificate["spec"] | undefined)?.secretName}`),
  );
  let read: Set<string> | undefined;
  for (const annotated of objects) {
    const { namespace } = annotated.object.metadata;
    for (const name of annotated.secrets.keys()) {
      const key = `${namespace}/${name}`;
      if (provided.has(key) || secretValue(ctx.secrets.get(name, namespace), "tls.crt")) continue;
      const certificate = certificateOf(annotated, name, ctx);
      if (!certificate) continue;
      if (issuers.signingOf(certificate).type === "unavailable" && !(read ??= secretsRead(ctx)).has(key)) {
        ctx.note(
          "the proxy gets its own certificates for hosts whose annotations name an issuer that cannot sign here",
        );
        continue;
      }
      provided.add(key);
      ctx.addManifest(certificate);
    }
  }
}

/** On Kubernetes a faulty annotation costs only its certificate, so it is a warning and no error. */
function certificateOf(
  { object, annotations, secrets }: Annotated,
  name: string,
  ctx: ConvertContext,
): Certificate | undefined {
  try {
    const metadata = { name, namespace: object.metadata.namespace };
    const spec = specOf(name, secrets.get(name)!, annotations);
    const certificate = readCertificate({ apiVersion: `${GROUP}/v1`, kind: "Certificate", metadata, spec }, ctx);
    requestOf(certificate);
    renewalLead(certificate);
    return { ...certificate, "x-source": object["x-source"] };
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    const remedy = "cert-manager would refuse them too. Correct the annotation.";
    ctx.warn({ code: "annotation-dropped", object, message: `Secret ${name} is not made: ${error.message}`, remedy });
  }
}

/** The Secrets that pods and operators' resources name, each as `namespace/name`. */
function secretsRead(ctx: ConvertContext): Set<string> {
  const names = new Set<string>();
  const visit = (value: unknown, manifest: Manifest): void => {
    if (typeof value !== "object" || value === null) return;
    for (const [field, inner] of Object.entries(value)) {
      const name = /secret(name|ref|keyref)?$/i.test(field) && (inner?.name ?? inner);
      if (typeof name === "string") names.add(`${manifest.metadata.namespace}/${name}`);
      visit(inner, manifest);
    }
  };
  for (const [kind, manifests] of ctx.manifests) {
    if (NOT_READERS.test(kind)) continue;
    for (const manifest of manifests) visit(manifest.spec, manifest);
  }
  return names;
}
