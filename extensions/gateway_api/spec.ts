// The fields of Gateway API that are read, named as in its reference.

import { conform, type ConvertContext, describe, type LabelSelector, type Manifest, type Shape } from "@dekube/h2c";

/** The second is that of the experimental kinds, where ListenerSet began as XListenerSet. */
export const API_GROUPS = ["gateway.networking.k8s.io", "gateway.networking.x-k8s.io"];

export type Namespaces = { from?: string; selector?: LabelSelector };
export type Listener = {
  name: string;
  hostname?: string;
  port?: number;
  protocol: string;
  tls?: { certificateRefs?: Reference[]; frontendValidation?: unknown; options?: Record<string, unknown> };
  allowedRoutes?: { namespaces?: Namespaces; kinds?: { kind: string }[] };
};
type FrontendTls = { validation?: { mode?: string } };
/** A Gateway's or a ListenerSet's. */
export type GatewaySpec = {
  listeners?: Listener[];
  gatewayClassName?: string;
  infrastructure?: { annotations?: Record<string, string> };
  parentRef?: Reference;
  allowedListeners?: { namespaces?: Namespaces };
  tls?: {
    frontend?: { default?: FrontendTls; perPort?: { port?: number; tls?: FrontendTls }[] };
    backend?: { clientCertificateRef?: unknown };
  };
};

export type Reference = { group?: string; kind?: string; name: string; namespace?: string; port?: number };
export type ValueMatch = { type?: string; name: string; value: string };
export type HeaderFilter = { set?: ValueMatch[]; add?: ValueMatch[]; remove?: string[] };
export type PathChange = { replaceFullPath?: string; replacePrefixMatch?: string };

export type Filter = {
  type: string;
  requestHeaderModifier?: HeaderFilter;
  responseHeaderModifier?: HeaderFilter;
  requestRedirect?: {
    scheme?: "http" | "https";
    hostname?: string;
    port?: number;
    path?: PathChange;
    statusCode?: number;
  };
  extensionRef?: { kind?: string; name?: string };
  urlRewrite?: { hostname?: string; path?: PathChange };
  cors?: {
    allowOrigins?: string[];
    allowMethods?: string[];
    allowHeaders?: string[];
    exposeHeaders?: string[];
    allowCredentials?: boolean;
    maxAge?: number;
  };
};

export type HttpMatch = {
  path?: { type?: string; value?: string };
  method?: string;
  headers?: ValueMatch[];
  queryParams?: ValueMatch[];
};
export type GrpcMatch = { method?: { type?: string; service?: string; method?: string }; headers?: ValueMatch[] };
export type BackendRef = Reference & { weight?: number; filters?: Filter[] };
export type Rule = {
  name?: string;
  matches?: (HttpMatch | GrpcMatch)[];
  filters?: Filter[];
  backendRefs?: BackendRef[];
};
export type SectionRef = Reference & { sectionName?: string };
export type RouteSpec = { parentRefs?: SectionRef[]; hostnames?: string[]; rules?: Rule[] };

export type BackendTlsSpec = {
  targetRefs?: SectionRef[];
  validation: {
    hostname: string;
    caCertificateRefs?: Reference[];
    wellKnownCACertificates?: string;
    subjectAltNames?: { hostname?: string }[];
  };
  options?: Record<string, unknown>;
};

const REFERENCE = { group: "string", kind: "string", "name!": "string", namespace: "string", port: "port" } as const;
const SECTION_REF: Shape = { ...REFERENCE, sectionName: "string" };
const VALUES: Shape = [{ type: "string", "name!": "string", "value!": "string" }];
const HEADER_FILTER: Shape = { set: VALUES, add: VALUES, remove: ["string"] };
const PATH_CHANGE: Shape = { replaceFullPath: "string", replacePrefixMatch: "string" };
const FILTERS: Shape = [{
  "type!": "string",
  requestHeaderModifier: HEADER_FILTER,
  responseHeaderModifier: HEADER_FILTER,
  requestRedirect: { scheme: "string", hostname: "string", port: "port", path: PATH_CHANGE, statusCode: "integer" },
  extensionRef: { kind: "string", name: "string" },
  urlRewrite: { hostname: "string", path: PATH_CHANGE },
  cors: {
    allowOrigins: ["string"],
    allowMethods: ["string"],
    allowHeaders: ["string"],
    exposeHeaders: ["string"],
    allowCredentials: "boolean",
    maxAge: "integer",
  },
}];

function routeShape(match: Shape): Shape {
  return {
    parentRefs: [SECTION_REF],
    hostnames: ["string"],
    rules: [{
      name: "string",
      matches: [match],
      filters: FILTERS,
      backendRefs: [{ ...REFERENCE, weight: "integer", filters: FILTERS }],
    }],
  };
}

export const SELECTOR: Record<string, Shape> = {
  matchLabels: { "*": "string" },
  matchExpressions: [{ "key!": "string", "operator!": "string", values: ["string"] }],
};

const NAMESPACES: Shape = { from: "string", selector: SELECTOR };
const FRONTEND_TLS: Shape = { validation: { mode: "string" } };
const LISTENERS: Shape = [{
  "name!": "string",
  hostname: "string",
  port: "port",
  "protocol!": "string",
  tls: { certificateRefs: [REFERENCE], options: {} },
  allowedRoutes: { namespaces: NAMESPACES, kinds: [{ "kind!": "string" }] },
}];

/** The shape of `spec`, by kind. */
const SHAPES: Record<string, Shape> = {
  Gateway: {
    listeners: LISTENERS,
    gatewayClassName: "string",
    infrastructure: { annotations: { "*": "string" } },
    allowedListeners: { namespaces: NAMESPACES },
    tls: { frontend: { default: FRONTEND_TLS, perPort: [{ port: "port", tls: FRONTEND_TLS }] }, backend: {} },
  },
  ListenerSet: { listeners: LISTENERS, "parentRef!": REFERENCE },
  BackendTLSPolicy: {
    targetRefs: [SECTION_REF],
    "validation!": {
      "hostname!": "string",
      caCertificateRefs: [REFERENCE],
      wellKnownCACertificates: "string",
      subjectAltNames: [{ hostname: "string" }],
    },
    options: {},
  },
  HTTPRoute: routeShape({
    path: { type: "string", value: "string" },
    method: "string",
    headers: VALUES,
    queryParams: VALUES,
  }),
  GRPCRoute: routeShape({ method: { type: "string", service: "string", method: "string" }, headers: VALUES }),
  ReferenceGrant: {
    from: [{ group: "string", kind: "string", namespace: "string" }],
    to: [{ group: "string", kind: "string", name: "string" }],
  },
};

/** An object's `spec`, checked against the shape of its kind. */
export function specOf<Spec>(object: Manifest): Spec {
  return conform<Spec>(object.spec ?? {}, SHAPES[plainKind(object.kind)], { in: object, path: "spec" });
}

/** The objects of some kinds, in the order that settles ties: the oldest first, then by namespace and name. */
export function oldestFirst(ctx: ConvertContext, ...kinds: string[]): Manifest[] {
  const created = ({ metadata }: Manifest) =>
    Date.parse(String((metadata as { creationTimestamp?: unknown }).creationTimestamp)) || Number.MAX_SAFE_INTEGER;
  const all = new Set(kinds.flatMap((kind) => API_GROUPS.flatMap((group) => ctx.manifestsOf(kind, group))));
  return [...all].sort((a, b) => created(a) - created(b));
}

/** Names an object, as {@linkcode describe} does. A reference is read from the namespace of `from`. */
export function keyOf(from: Manifest, to: Partial<Reference> = { kind: from.kind, name: from.metadata.name }): string {
  const { kind = "Gateway", name = "", namespace = from.metadata.namespace } = to;
  return describe({ kind: plainKind(kind), metadata: { name, namespace } });
}

function plainKind(kind: string): string {
  return kind === "XListenerSet" ? "ListenerSet" : kind;
}
