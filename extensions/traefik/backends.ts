import {
  conform,
  ConversionError,
  type IngressEntry,
  type Manifest,
  resolveBackend,
  type ResolvedBackend,
  type Shape,
} from "@dekube/h2c";
import { Losses, otherFields } from "./losses.ts";
import { fullName, type Objects, REFERENCE, type Reference } from "./objects.ts";

/** How Traefik speaks to a Service. */
export type BackendOptions = { scheme?: string; passHostHeader?: boolean; serversTransport?: string };

/** An item of `services`. */
export type ServiceReference = Reference & BackendOptions & {
  kind?: string;
  port?: number | string;
  weight?: number;
  middlewares?: Reference[];
};

/** An entry for one backend, and the middlewares that come after its router's. */
export type Leg = { entry: IngressEntry; middlewares: string[] };

type Weighted = { services?: ServiceReference[] };
type TraefikService = {
  weighted?: Weighted;
  highestRandomWeight?: Weighted;
  mirroring?: ServiceReference;
  failover?: { service: ServiceReference };
};
type Transport = {
  serverName?: string;
  insecureSkipVerify?: boolean;
  rootCAs?: { secret?: string; configMap?: string }[];
  rootCAsSecrets?: string[];
};

/** The shape of {@linkcode ServiceReference}. */
export const SERVICE: Record<string, Shape> = {
  ...REFERENCE,
  kind: "string",
  port: "portOrName",
  weight: "integer",
  middlewares: [REFERENCE],
  scheme: "string",
  passHostHeader: "boolean",
  serversTransport: "string",
  // They choose among a Service's pods, or how often to flush.
  nativeLB: "any",
  nodePortLB: "any",
  strategy: "any",
  responseForwarding: "any",
};

const WEIGHTED = { services: [SERVICE] };
const TRAEFIK_SERVICE: Shape = {
  weighted: WEIGHTED,
  highestRandomWeight: WEIGHTED,
  mirroring: SERVICE,
  failover: { "service!": SERVICE },
};

const TRANSPORT: Record<string, Shape> = {
  serverName: "string",
  insecureSkipVerify: "boolean",
  rootCAs: [{ secret: "string", configMap: "string" }],
  rootCAsSecrets: ["string"],
  maxIdleConnsPerHost: "any",
};

/** Splits an entry among the `services` of `owner` by their weights, following TraefikServices. */
export function legsOf(
  entry: IngressEntry,
  services: ServiceReference[],
  owner: Manifest,
  objects: Objects,
  passed: Manifest[] = [],
): Leg[] {
  // Traefik gives a single service everything, whatever its weight.
  const weighted = services.map((one) => ({ one, weight: services.length > 1 || passed.length ? one.weight ?? 1 : 1 }))
    .filter(({ weight }) => weight > 0);
  if (weighted.length === 0) return [answering(entry, 503)];
  const total = weighted.reduce((sum, { weight }) => sum + weight, 0);
  return weighted.flatMap(({ one, weight }) => {
    const part = { ...entry, ...weight < total && { share: (entry.share ?? 1) * weight / total } };
    const losses = new Losses(`the service ${one.name}`, part, objects.ctx);
    losses.drop(otherFields(one, SERVICE));
    if (one.kind === "TraefikService" || one.name.includes("@")) {
      return nested(part, fullName(one, owner), objects, passed);
    }
    const { name, namespace, port, serversTransport: transport } = one;
    const serversTransport = transport && fullName({ name: transport, namespace }, owner);
    connect(part, resolveBackend({ name, namespace, port }, owner, objects.ctx), { ...one, serversTransport }, objects);
    const middlewares = (one.middlewares ?? []).map((reference) => fullName({ namespace, ...reference }, owner));
    return [{ entry: part, middlewares }];
  });
}

function nested(entry: IngressEntry, name: string, objects: Objects, passed: Manifest[]): Leg[] {
  if (name === "noop@internal") return [answering(entry, 418)];
  const object = objects.get("TraefikService", name);
  if (!object) {
    objects.ctx.warn({
      code: "missing-reference",
      object: entry.source,
      message: `the service ${name} is not among the manifests, so its requests get 503`,
      remedy:
        "Add it as a TraefikService, or point the route at a Service. Traefik's own dashboard does not exist here.",
    });
    return [answering(entry, 503)];
  }
  if (passed.includes(object)) throw new ConversionError("its services lead back to itself", object);
  const spec = conform<TraefikService | undefined>(object.spec, TRAEFIK_SERVICE, { in: object, path: "spec" }) ?? {};
  const losses = new Losses(`the service ${name}`, entry, objects.ctx);
  const pool = spec.weighted ?? spec.highestRandomWeight;
  const single = spec.mirroring ?? spec.failover?.service;
  if (!pool && !single) {
    throw new ConversionError("spec needs weighted, mirroring, highestRandomWeight or failover", object);
  }
  losses.drop([...otherFields(pool ?? {}, WEIGHTED), ...spec.failover ? ["failover.fallback"] : []]);
  if (spec.highestRandomWeight) {
    const remedy = "If a client must keep its backend, list only one.";
    losses.approximate("highestRandomWeight", "draws a backend for each request, not for each client", remedy);
  }
  return legsOf(entry, single ? [{ ...single, weight: 1 }] : pool?.services ?? [], object, objects, [
    ...passed,
    object,
  ]);
}

function answering(entry: IngressEntry, status: number): Leg {
  return { entry: { ...entry, upstream: "", response: { status } }, middlewares: [] };
}

/** Points an entry at a Service. The transport's name is a full one. */
export function connect(
  entry: IngressEntry,
  backend: ResolvedBackend,
  options: BackendOptions,
  objects: Objects,
): void {
  const { upstream, port } = backend;
  entry.upstream = upstream;
  if (upstream === "") return void (entry.response = { status: 503 });
  const scheme = options.scheme || (port?.port === 443 || port?.name?.startsWith("https") ? "https" : "http");
  if (scheme === "https") entry.scheme = scheme;
  if (scheme === "h2c") entry.http2 = true;
  if (options.passHostHeader === false) entry.requestHeaders = { ...entry.requestHeaders, Host: upstream };
  if (options.serversTransport) useTransport(entry, options.serversTransport, objects);
  else if (scheme === "https" && objects.verifiesBackends) {
    // Traefik's own settings hold the CA, or turn the check off, and the manifests do not show which.
    objects.ctx.warn({
      code: "field-approximated",
      object: entry.source,
      message: `the certificate of the HTTPS backend ${upstream} is not checked, as by default it is by Traefik`,
      remedy: "Name a ServersTransport with `rootCAs` and `serverName`, or with `insecureSkipVerify` to do without.",
    });
  }
}

function useTransport(entry: IngressEntry, name: string, objects: Objects): void {
  const object = objects.get("ServersTransport", name);
  if (!object) {
    return objects.ctx.warn({
      code: "missing-reference",
      object: entry.source,
      message: `the transport ${name} is not among the manifests, so the backend's certificate is not checked`,
      remedy: "Add it as a ServersTransport.",
    });
  }
  const spec = conform<Transport | undefined>(object.spec, TRANSPORT, { in: object, path: "spec" }) ?? {};
  new Losses(`the transport ${name}`, entry, objects.ctx).drop(otherFields(spec, TRANSPORT));
  if (entry.scheme !== "https") return;
  if (spec.serverName) entry.serverSni = spec.serverName;
  if (spec.insecureSkipVerify) return;
  const local = (name: string) => [object.metadata.namespace, name].filter(Boolean).join("/");
  const cas = [
    ...(spec.rootCAsSecrets ?? []).map((secret) => ({ secret: local(secret) })),
    ...(spec.rootCAs ?? []).map(({ secret, configMap = "" }) =>
      secret ? { secret: local(secret) } : { configMap: local(configMap) }
    ),
  ];
  entry.serverCas = cas.length > 0 ? cas : "system";
}
