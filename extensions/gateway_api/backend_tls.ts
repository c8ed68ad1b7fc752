import type { ConvertContext, IngressEntry, Manifest } from "@dekube/h2c";
import { type BackendTlsSpec, keyOf, oldestFirst, specOf } from "./spec.ts";

/** The fields of an entry that say how its backend is verified. */
export type Tls = Partial<Pick<IngressEntry, "scheme" | "serverSni" | "serverCas" | "upstream" | "response">>;

/** The BackendTLSPolicies of a conversion. */
export class BackendTls {
  readonly #ctx: ConvertContext;
  /** By the Service's key and a port's name, which is empty for all its ports. */
  readonly #policies = new Map<string, Manifest>();

  constructor(ctx: ConvertContext) {
    this.#ctx = ctx;
    for (const policy of oldestFirst(ctx, "BackendTLSPolicy")) {
      for (const { kind = "Service", name, sectionName = "" } of specOf<BackendTlsSpec>(policy).targetRefs ?? []) {
        const key = `${keyOf(policy, { kind, name })} ${sectionName}`;
        const older = this.#policies.get(key) ?? this.#policies.set(key, policy).get(key)!;
        if (older === policy) continue;
        const message = `${kind} ${name} is also the target of ${keyOf(older)}, which applies`;
        ctx.warn({ code: "route-conflict", object: policy, message, remedy: "Remove one of the two policies." });
      }
    }
  }

  /** How to reach a port of the Service with this key. */
  of(service: string, portName = ""): Tls {
    const policy = this.#policies.get(`${service} ${portName}`) ?? this.#policies.get(`${service} `);
    if (!policy) return {};
    const { validation, options = {} } = specOf<BackendTlsSpec>(policy);
    const warn = (code: string, message: string, remedy: string) =>
      this.#ctx.warn({ code, object: policy, message, remedy });
    const serverCas = casOf(validation, policy);
    const serverSni = nameOf(validation);
    if (!serverCas || !serverSni) {
      const fault = serverCas ? "only host names without wildcards are checked" : "it names no usable CA";
      const remedy = serverCas
        ? "Add a host name of the backend's certificate to `subjectAltNames`."
        : "Name ConfigMaps or Secrets in `caCertificateRefs`, or set `wellKnownCACertificates: System`.";
      warn("field-dropped", `${fault}, so the backend cannot be verified and its routes answer 502`, remedy);
      return { upstream: "", response: { status: 502 } };
    }
    if (serverSni !== validation.hostname || (validation.subjectAltNames?.length ?? 0) > 1) {
      const remedy = "If the backend needs another, put that first in `subjectAltNames` and in `hostname`.";
      warn(
        "field-approximated",
        `the backend is asked for ${serverSni}, and its certificate must have that name`,
        remedy,
      );
    }
    if (Object.keys(options).length > 0) {
      warn("field-dropped", "its `options` have no effect", "Let the backend accept TLS 1.2 or 1.3.");
    }
    return { scheme: "https", serverSni, serverCas };
  }
}

function casOf(validation: BackendTlsSpec["validation"], { metadata }: Manifest): IngressEntry["serverCas"] {
  const { caCertificateRefs: references = [], wellKnownCACertificates } = validation;
  if (references.length === 0) return wellKnownCACertificates === "System" ? "system" : undefined;
  if (references.some(({ kind, group }) => group || (kind !== "ConfigMap" && kind !== "Secret"))) return undefined;
  return references.map(({ kind, name }) => {
    const local = [metadata.namespace, name].filter(Boolean).join("/");
    return kind === "Secret" ? { secret: local } : { configMap: local };
  });
}

/** The proxies check the name that they ask for, and with `subjectAltNames` only those may vouch for the backend. */
function nameOf({ hostname, subjectAltNames = [] }: BackendTlsSpec["validation"]): string | undefined {
  const names = subjectAltNames.flatMap(({ hostname }) => hostname ?? []);
  const isListed = names.includes(hostname) || names.includes(hostname.replace(/^[^.]+/, "*"));
  return subjectAltNames.length === 0 || isListed ? hostname : names.find((name) => !name.startsWith("*"));
}
