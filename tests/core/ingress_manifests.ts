// Short ways to write Ingresses and Gateway API objects, and to read what became of them.
import { deployment, metadata, service } from "../support/manifests.ts";

export function backend(name, port: number | string = 80) {
  return { service: { name, port: typeof port === "number" ? { number: port } : { name: port } } };
}

/** An Ingress from rules written `[host, path, pathType, service, port?]`. */
export function ingress(name, rules, { annotations = undefined, ...spec } = {}) {
  return {
    apiVersion: "networking.k8s.io/v1",
    kind: "Ingress",
    metadata: metadata(name, { annotations }),
    spec: {
      rules: rules.map(([host, path, pathType, service, port]) => ({
        host,
        http: { paths: [{ path, pathType, backend: backend(service, port) }] },
      })),
      ...spec,
    },
  };
}

/** Annotations with a controller's prefix. */
export function prefixed(prefix, values) {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [`${prefix}/${name}`, value]));
}

export function middleware(name, spec) {
  return { apiVersion: "traefik.io/v1alpha1", kind: "Middleware", metadata: metadata(name), spec };
}

export function gatewayObject(kind, name, spec) {
  return { apiVersion: "gateway.networking.k8s.io/v1", kind, metadata: metadata(name), spec };
}

/** A rule's `backendRefs` for one Service. */
export function to(name, more = {}) {
  return { backendRefs: [{ name, port: 80, ...more }] };
}

/** The messages of a plan's diagnostics with this code. */
export function messages(plan, code) {
  return plan.diagnostics.filter((diagnostic) => diagnostic.code === code).map(({ message }) => message);
}

/** A workload and its Service, which maps port 80, named `http`, to 8080. */
export function app(name, spec = {}) {
  return [deployment(name), service(name, [{ name: "http", port: 80, targetPort: 8080 }], spec)];
}

/** The paths of a plan's files, without those that every pod has. */
export function proxyFiles(plan) {
  return [...plan.files.keys()].filter((path) => !/\/h2c_(accounts|links)\//.test(path));
}
