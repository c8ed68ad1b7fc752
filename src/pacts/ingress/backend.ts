import type { ConvertContext } from "../context.ts";
import { ConversionError } from "../diagnostics.ts";
import type { Manifest, Service } from "../kubernetes.ts";
import type { ResolvedService } from "../pod.ts";
import { conform, type Shape } from "../shape.ts";

/** Where the backend of a route leads. */
export type ResolvedBackend = {
  /** `host:port` with the container's own port, or `""` when it leads nowhere, which has been reported. */
  upstream: string;
  /** The Service, when the manifests have it. */
  service?: Service;
  /** The port as the Service lists it. */
  port?: { name?: string; port: number; appProtocol?: string };
};

type Reference = { name: string; namespace?: string; port?: number | string };
type Backend = Partial<Reference> & {
  service?: { name: string; port?: { number?: number; name?: string } };
  serviceName?: string;
  servicePort?: number | string;
  resource?: unknown;
};

/** A backend in any of its forms. */
export const BACKEND: Shape = {
  service: { "name!": "string", port: { number: "port", name: "string" } },
  serviceName: "string",
  servicePort: "portOrName",
  name: "string",
  namespace: "string",
  port: "portOrName",
};

/**
 * Follows a backend to the address at which the proxy reaches it. A missing Service is reported and keeps its bare
 * name, which a service added in `dekube.yaml` can answer.
 *
 * @param pathOrBackend An Ingress path or its backend, in v1 or v1beta1 form, or `{ name, namespace?, port }`.
 * @param manifest The object that holds it.
 *
 * @example
 * ```ts
 * import { type ConvertContext, type Manifest, resolveBackend } from "@dekube/h2c";
 *
 * function upstream(ingress: Manifest, ctx: ConvertContext): string {
 *   return resolveBackend({ service: { name: "web", port: { name: "http" } } }, ingress, ctx).upstream;
 * }
 * ```
 */
export function resolveBackend(pathOrBackend: object, manifest: Manifest, ctx: ConvertContext): ResolvedBackend {
  const reference = referenceOf(pathOrBackend, manifest);
  if (!reference) {
    ctx.warn({
      code: "field-dropped",
      object: manifest,
      message: "a backend is a resource, not a Service, so its route answers 503",
      remedy: "Serve that content from a workload, and point the route at its Service.",
    });
    return { upstream: "" };
  }
  const resolved = findService(reference, manifest, ctx);
  if (!resolved) return { upstream: `${reference.name}:${guessPort(reference.port)}` };

  const { service, ports } = resolved;
  const listed = (service.spec?.ports ?? []).filter(({ protocol = "TCP" }) => protocol === "TCP");
  const wanted = reference.port ?? listed[0]?.port;
  const port = listed.find((candidate) => candidate.port === wanted || candidate.name === wanted);
  const number = port?.port ?? wanted;
  const mapped = ports.find((candidate) => candidate.port === number && candidate.protocol === "TCP")?.targetPort;
  // An ExternalName, and a Service that lists no ports, take any port as it is.
  const open = service.spec?.type === "ExternalName" || listed.length === 0;
  const target = mapped ?? (!port && typeof number === "number" ? number : undefined);
  if (target === undefined || (mapped === undefined && !open)) {
    ctx.warn({
      code: "unknown-port",
      object: manifest,
      message: `Service ${reference.name} has no usable port ${wanted ?? "at all"}, so the route ` +
        (target === undefined ? "answers 503" : "goes to that port of the container"),
      remedy: "Name one of the Service's ports in the backend.",
    });
  }
  return { upstream: target === undefined ? "" : `${hostOf(resolved, ctx)}:${target}`, service, port };
}

function referenceOf(pathOrBackend: object, manifest: Manifest): Reference | undefined {
  const given = "backend" in pathOrBackend ? pathOrBackend.backend : pathOrBackend;
  const backend = conform<Backend>(given, BACKEND, { in: manifest, path: "backend" }) ?? {};
  const name = backend.service?.name ?? backend.serviceName ?? backend.name;
  if (!name && backend.resource) return undefined;
  if (!name) throw new ConversionError("a backend names no Service", manifest);
  const port = backend.service?.port?.number || backend.service?.port?.name || backend.servicePort || backend.port;
  return { name, namespace: backend.namespace, port: /^\d+$/.test(String(port)) ? Number(port) : port || undefined };
}

function findService(reference: Reference, manifest: Manifest, ctx: ConvertContext): ResolvedService | undefined {
  const { name, namespace = manifest.metadata.namespace } = reference;
  const optional = Object.hasOwn(ctx.config.services, name);
  const service = ctx.services.find(name, manifest, { namespace, optional });
  return service && ctx.resolveService(name, service.metadata.namespace);
}

function guessPort(port: Reference["port"]): number {
  return typeof port === "number" ? port : port === "https" ? 443 : 80;
}

/** A Service without pods goes by its short name, unless that could lead to its namesake in another namespace. */
function hostOf({ host, service: { metadata: { name, namespace } } }: ResolvedService, ctx: ConvertContext): string {
  if (host.includes(":")) return `[${host}]`;
  const unclear = host === name && namespace !== undefined && ctx.services.named(name).length > 1;
  return unclear && !Object.hasOwn(ctx.config.services, name) ? `${name}.${namespace}.svc.cluster.local` : host;
}
