// Builders for cert-manager's resources, and ways to look at a plan, for the tests of the operators' extensions.
import { metadata } from "../../support/manifests.ts";

const apiVersion = "cert-manager.io/v1";

export function issuer(name, spec, kind = "Issuer") {
  return { apiVersion, kind, metadata: metadata(name), spec };
}

/** A Certificate whose Secret has its name. Its key is ECDSA, which is quick to make, unless `spec` says otherwise. */
export function certificate(name, issuerName, spec = {}) {
  const secretName = metadata(name).name;
  const base = { secretName, issuerRef: { name: issuerName }, privateKey: { algorithm: "ECDSA" } };
  return { apiVersion, kind: "Certificate", metadata: metadata(name), spec: { ...base, ...spec } };
}

/** A CA certificate and the Issuer of the same name that signs with it. */
export function authority(name, issuerName, spec = {}) {
  const secretName = metadata(name).name;
  return [
    certificate(name, issuerName, { isCA: true, commonName: secretName, ...spec }),
    issuer(name, { ca: { secretName } }),
  ];
}

/** An Ingress to the Service `web`, with annotations under `cert-manager.io/`. Its Secret has its name. */
export function annotatedIngress(name, hosts, annotations) {
  const backend = { service: { name: "web", port: { number: 80 } } };
  const rules = [{ host: hosts[0], http: { paths: [{ path: "/", pathType: "Prefix", backend }] } }];
  const spec = { rules, tls: [{ hosts, secretName: metadata(name).name }] };
  return { apiVersion: "networking.k8s.io/v1", kind: "Ingress", metadata: annotated(name, annotations), spec };
}

/** Metadata with annotations under `cert-manager.io/`. */
export function annotated(name, annotations) {
  const entries = Object.entries(annotations).map(([key, value]) => [`cert-manager.io/${key}`, value]);
  return { ...metadata(name), annotations: Object.fromEntries(entries) };
}

export function bundle(name, sources, target = { configMap: { key: "ca.pem" } }) {
  return {
    apiVersion: "trust.cert-manager.io/v1alpha1",
    kind: "Bundle",
    metadata: { name },
    spec: { sources, target },
  };
}

/** A file of the plan, as text. */
export function file(plan, path) {
  const content = plan.files.get(path)?.content;
  if (content === undefined) throw new Error(`${path} is not among ${[...plan.files.keys()].join(", ")}`);
  return typeof content === "string" ? content : new TextDecoder().decode(content);
}

/** The plan's warnings, each as `code: message`. */
export function warnings(plan) {
  return plan.diagnostics.filter(({ severity }) => severity !== "note").map(({ code, message }) =>
    `${code}: ${message}`
  );
}

/** The folder or file that a service mounts at `target`, as a path of the plan. */
export function mounted(plan, service, target) {
  for (const mount of plan.compose.services[service].volumes ?? []) {
    const [source, where] = typeof mount === "string" ? mount.split(":") : [mount.source, mount.target];
    if (where === target) return source?.replace(/^\.\//, "");
  }
}
