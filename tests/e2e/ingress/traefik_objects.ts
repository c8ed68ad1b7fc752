// Short ways to write Traefik's objects.
import { metadata } from "../../support/manifests.ts";

export function traefikObject(kind, name, spec) {
  return { apiVersion: "traefik.io/v1alpha1", kind, metadata: metadata(name), spec };
}

/** An IngressRoute from routes written `[match, service, more?]`. A service is a name, or the items of `services`. */
export function ingressRoute(name, routes, spec = {}) {
  return traefikObject("IngressRoute", name, {
    routes: routes.map(([match, service, more]) => ({
      kind: "Rule",
      match,
      services: typeof service === "string" ? [{ name: service, port: 80 }] : service,
      ...more,
    })),
    ...spec,
  });
}

/** An IngressRoute for `<name>.traefik.test` to `service`, with these middlewares in this order. */
export function behind(name, specs, service = "a", spec = {}) {
  const middlewares = specs.map((_, index) => ({ name: `${name}${index}` }));
  return [
    ingressRoute(name, [[`Host(\`${name}.traefik.test\`)`, service, { middlewares }]], spec),
    ...specs.map((one, index) => traefikObject("Middleware", `${name}${index}`, one)),
  ];
}
