import {
  conform,
  type Container,
  type ConvertContext,
  type KeySelector,
  type Manifest,
  type PodTemplate,
  type Probe,
  type Shape,
} from "@dekube/h2c";

export const GROUP = "k8s.keycloak.org";

type Labels = Record<string, string>;
type Source = { name: string; optional?: boolean };
export type ValueOrSecret = { name: string; value?: string; secret?: KeySelector };

/** The fields of a Keycloak that are read by name. Those that only set an option are in {@linkcode OPTION_FIELDS}. */
export interface KeycloakSpec {
  instances?: number;
  image?: string;
  imagePullSecrets?: unknown[];
  startOptimized?: boolean;
  http?: {
    httpEnabled?: boolean;
    httpPort?: number;
    httpsPort?: number;
    tlsSecret?: string;
    serviceName?: string;
    serviceHttpPort?: number;
    serviceHttpsPort?: number;
    labels?: Labels;
    annotations?: Labels;
  };
  httpManagement?: { port?: number };
  hostname?: { hostname?: string };
  ingress?: { enabled?: boolean; className?: string; tlsSecret?: string; labels?: Labels; annotations?: Labels };
  bootstrapAdmin?: { user?: { secret?: string }; service?: { secret?: string } };
  additionalOptions?: ValueOrSecret[];
  env?: ValueOrSecret[];
  truststores?: Record<string, { secret?: Source; configMap?: Source }>;
  resources?: Container["resources"];
  readinessProbe?: Probe;
  startupProbe?: Probe;
  unsupported?: { podTemplate?: PodTemplate };
}

/** A Keycloak whose fields have been checked. */
export type Keycloak = Manifest & { spec: KeycloakSpec };

export const KEY_SELECTOR: Shape = { "name!": "string", "key!": "string", optional: "boolean" };
const LABELS: Shape = { "*": "string" };

/** By section and field of a Keycloak: the server option that it sets, and its type. */
export const OPTION_FIELDS: Record<string, Record<string, [option: string, shape: Shape]>> = {
  db: {
    vendor: ["db", "string"],
    url: ["db-url", "string"],
    host: ["db-url-host", "string"],
    port: ["db-url-port", "port"],
    database: ["db-url-database", "string"],
    schema: ["db-schema", "string"],
    usernameSecret: ["db-username", KEY_SELECTOR],
    passwordSecret: ["db-password", KEY_SELECTOR],
    poolInitialSize: ["db-pool-initial-size", "integer"],
    poolMinSize: ["db-pool-min-size", "integer"],
    poolMaxSize: ["db-pool-max-size", "integer"],
  },
  http: {
    httpEnabled: ["http-enabled", "boolean"],
    httpPort: ["http-port", "port"],
    httpsPort: ["https-port", "port"],
  },
  httpManagement: { port: ["http-management-port", "port"] },
  hostname: {
    hostname: ["hostname", "string"],
    admin: ["hostname-admin", "string"],
    strict: ["hostname-strict", "boolean"],
    backchannelDynamic: ["hostname-backchannel-dynamic", "boolean"],
    // These two belong to the hostname options of Keycloak 25 and earlier.
    adminUrl: ["hostname-admin-url", "string"],
    strictBackchannel: ["hostname-strict-backchannel", "boolean"],
  },
  proxy: { headers: ["proxy-headers", "string"] },
  features: { enabled: ["features", ["string"]], disabled: ["features-disabled", ["string"]] },
  transaction: { xaEnabled: ["transaction-xa-enabled", "boolean"] },
  tracing: {
    enabled: ["tracing-enabled", "boolean"],
    endpoint: ["tracing-endpoint", "string"],
    serviceName: ["tracing-service-name", "string"],
    protocol: ["tracing-protocol", "string"],
    samplerType: ["tracing-sampler-type", "string"],
    samplerRatio: ["tracing-sampler-ratio", "number"],
    compression: ["tracing-compression", "string"],
    resourceAttributes: ["tracing-resource-attributes", LABELS],
  },
};

const VALUES: Shape = [{ "name!": "string", value: "string", secret: KEY_SELECTOR }];
const SOURCE: Shape = { "name!": "string", optional: "boolean" };
const PROBE: Shape = { periodSeconds: "integer", failureThreshold: "integer" };
/** What is read of the pod template before the engine checks all of it. */
const POD_TEMPLATE: Shape = {
  metadata: { labels: LABELS },
  spec: {
    containers: [{
      args: ["string"],
      env: [{ "name!": "string", value: "string" }],
      ports: [{}],
      resources: {},
      volumeMounts: [{ "mountPath!": "string" }],
    }],
    volumes: [{}],
  },
};

function optionShapes(section: string): Record<string, Shape> {
  return Object.fromEntries(Object.entries(OPTION_FIELDS[section]).map(([field, [, shape]]) => [field, shape]));
}

const SECTIONS: Record<string, Record<string, Shape>> = {
  ...Object.fromEntries(Object.keys(OPTION_FIELDS).map((section) => [section, optionShapes(section)])),
  http: {
    ...optionShapes("http"),
    tlsSecret: "string",
    serviceName: "string",
    serviceHttpPort: "port",
    serviceHttpsPort: "port",
    labels: LABELS,
    annotations: LABELS,
  },
  ingress: { enabled: "boolean", className: "string", tlsSecret: "string", labels: LABELS, annotations: LABELS },
  bootstrapAdmin: { user: { secret: "string" }, service: { secret: "string" } },
  unsupported: { podTemplate: POD_TEMPLATE },
};
const SPEC: Record<string, Shape> = {
  ...SECTIONS,
  instances: "integer",
  image: "string",
  imagePullSecrets: [{}],
  startOptimized: "boolean",
  additionalOptions: VALUES,
  env: VALUES,
  truststores: { "*": { secret: SOURCE, configMap: SOURCE } },
  resources: { limits: { "*": "quantity" }, requests: { "*": "quantity" } },
  readinessProbe: PROBE,
  livenessProbe: PROBE,
  startupProbe: PROBE,
};

/** Fields about where pods run, how they are replaced, and what the cluster lets them reach. */
const CLUSTER_ONLY = ["automountServiceAccountToken", "import", "networkPolicy", "scheduling", "update"];

/** Checks a Keycloak's fields. Its API versions differ only in the fields that the later one adds. */
export function readKeycloak(manifest: Manifest): Keycloak {
  manifest.spec ??= {};
  return conform<Keycloak>(manifest, { spec: SPEC }, { in: manifest });
}

/** The fields of a section, such as `db`. */
export function sectionOf({ spec }: Keycloak, section: string): Record<string, unknown> {
  return (spec as Record<string, Record<string, unknown> | undefined>)[section] ?? {};
}

/** Reports each field that has no effect here, those of later operator versions included. */
export function reportUnconverted(keycloak: Keycloak, ctx: ConvertContext): void {
  const unknown = (value: object, known: object) => Object.keys(value).filter((key) => !Object.hasOwn(known, key));
  const paths = [
    ...unknown(keycloak.spec, SPEC),
    ...Object.entries(SECTIONS).flatMap(([section, known]) =>
      unknown(sectionOf(keycloak, section), known).map((field) => `${section}.${field}`)
    ),
  ];
  for (const path of paths) {
    if (CLUSTER_ONLY.includes(path)) ctx.countIgnored(`Keycloak ${path}`);
    else {
      const remedy = path === "cache"
        ? "One server needs no cache cluster. Set its cache sizes under `additionalOptions`."
        : "If the server needs it, set its options under `additionalOptions`.";
      ctx.warn({ code: "field-dropped", object: keycloak, message: `spec.${path} is not converted`, remedy });
    }
  }
}

/** Reports a Keycloak that asks for several servers, or for a cache that they share. */
export function reportSingleServer(keycloak: Keycloak, ctx: ConvertContext): void {
  const { instances = 1, additionalOptions = [] } = keycloak.spec;
  if (instances <= 1 && !additionalOptions.some(({ name, value }) => name === "cache" && value !== "local")) return;
  ctx.warn({
    code: "field-approximated",
    object: keycloak,
    message: "runs as one server with a local cache, so logins stop while it restarts",
    remedy: "Set `instances: 1`, and leave out the `cache` option.",
  });
}
