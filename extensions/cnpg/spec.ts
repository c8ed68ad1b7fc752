import {
  conform,
  type Container,
  ConversionError,
  type ConvertContext,
  type Manifest,
  type ObjectMeta,
  type Service,
  type Shape,
  type Volume,
} from "@dekube/h2c";
import { reportFields } from "./unconverted.ts";

export const GROUP = "postgresql.cnpg.io";

type Reference = { name?: string };
type KeyReference = { name: string; key: string };
export type SqlRefs = { secretRefs?: KeyReference[]; configMapRefs?: KeyReference[] };
export type ServiceTemplate = { metadata?: Partial<ObjectMeta>; spec?: Service["spec"] };

/** `bootstrap.initdb`. The other methods share its first three fields. */
export interface InitDb {
  database?: string;
  owner?: string;
  secret?: Reference;
  options?: string[];
  dataChecksums?: boolean;
  encoding?: string;
  locale?: string;
  localeCollate?: string;
  localeCType?: string;
  localeProvider?: string;
  icuLocale?: string;
  icuRules?: string;
  builtinLocale?: string;
  walSegmentSize?: number;
  postInitSQL?: string[];
  postInitSQLRefs?: SqlRefs;
  postInitTemplateSQL?: string[];
  postInitTemplateSQLRefs?: SqlRefs;
  postInitApplicationSQL?: string[];
  postInitApplicationSQLRefs?: SqlRefs;
}

/** An entry of `managed.roles`, or the spec of a DatabaseRole. */
export interface Role {
  name: string;
  ensure?: string;
  comment?: string;
  passwordSecret?: Reference;
  disablePassword?: boolean;
  connectionLimit?: number;
  validUntil?: string;
  inRoles?: string[];
  inherit?: boolean;
  superuser?: boolean;
  createdb?: boolean;
  createrole?: boolean;
  login?: boolean;
  replication?: boolean;
  bypassrls?: boolean;
}

/** The fields of a Cluster that are converted. */
export interface ClusterSpec extends Pick<Container, "env" | "envFrom" | "resources"> {
  instances?: number;
  imageName?: string;
  imagePullSecrets?: unknown[];
  postgresUID?: number;
  postgresGID?: number;
  imageCatalogRef?: { kind?: string; name: string; major: number };
  inheritedMetadata?: { labels?: Record<string, string>; annotations?: Record<string, string> };
  bootstrap?: { initdb?: InitDb; recovery?: InitDb; pg_basebackup?: InitDb };
  enableSuperuserAccess?: boolean;
  superuserSecret?: Reference;
  postgresql?: {
    parameters?: Record<string, string>;
    shared_preload_libraries?: string[];
    pg_hba?: string[];
    pg_ident?: string[];
  };
  certificates?: {
    serverCASecret?: string;
    serverTLSSecret?: string;
    clientCASecret?: string;
    serverAltDNSNames?: string[];
  };
  managed?: {
    roles?: Role[];
    services?: { disabledDefaultServices?: string[]; additional?: { serviceTemplate: ServiceTemplate }[] };
  };
  projectedVolumeTemplate?: Volume["projected"];
  ephemeralVolumesSizeLimit?: { shm?: string | number };
  startDelay?: number;
}

/** A Cluster whose fields have been checked. */
export type Cluster = Manifest & { spec: ClusterSpec };

/** The same shape for each of these space-separated fields. */
export function each(fields: string, shape: Shape): Record<string, Shape> {
  return Object.fromEntries(fields.split(" ").map((field) => [field, shape]));
}

const LIST: Shape = ["string"];
const METADATA = { name: "string", ...each("labels annotations", { "*": "string" }) } as const;
const REFERENCE: Shape = { name: "string" };
const SQL_REFS = each("secretRefs configMapRefs", [{ "name!": "string", "key!": "string" }]);
const APPLICATION = { database: "string", owner: "string", secret: REFERENCE } as const;
const INITDB: Record<string, Shape> = {
  ...APPLICATION,
  ...each("encoding locale localeCollate localeCType localeProvider icuLocale icuRules builtinLocale", "string"),
  ...each("options postInitSQL postInitTemplateSQL postInitApplicationSQL", LIST),
  ...each("postInitSQLRefs postInitTemplateSQLRefs postInitApplicationSQLRefs", SQL_REFS),
  dataChecksums: "boolean",
  walSegmentSize: "integer",
};
export const ROLE: Record<string, Shape> = {
  ...each("name! ensure comment validUntil", "string"),
  ...each("disablePassword inherit superuser createdb createrole login replication bypassrls", "boolean"),
  passwordSecret: REFERENCE,
  connectionLimit: "integer",
  inRoles: LIST,
};
export const SERVICE_TEMPLATE = {
  metadata: METADATA,
  spec: {
    type: "string",
    loadBalancerSourceRanges: LIST,
    ports: [{ name: "string", "port!": "port", nodePort: "port", protocol: "string" }],
  },
} as const;
const POSTGRESQL = {
  parameters: { "*": "string" },
  ...each("shared_preload_libraries pg_hba pg_ident", LIST),
} as const;
const MANAGED: Record<string, Shape> = {
  roles: [ROLE],
  services: {
    disabledDefaultServices: LIST,
    additional: [{ "serviceTemplate!": { ...SERVICE_TEMPLATE, "metadata!": { "name!": "string" } } }],
  },
};
const CERTIFICATES = { ...each("serverCASecret serverTLSSecret clientCASecret", "string"), serverAltDNSNames: LIST };
const SPEC: Record<string, Shape> = {
  ...each("instances startDelay postgresUID postgresGID", "integer"),
  imagePullSecrets: [{}],
  imageName: "string",
  imageCatalogRef: { kind: "string", "name!": "string", "major!": "integer" },
  inheritedMetadata: METADATA,
  bootstrap: { initdb: INITDB, recovery: APPLICATION, pg_basebackup: APPLICATION },
  enableSuperuserAccess: "boolean",
  superuserSecret: REFERENCE,
  postgresql: POSTGRESQL,
  certificates: CERTIFICATES,
  managed: MANAGED,
  env: [{ "name!": "string", value: "string", valueFrom: {} }],
  envFrom: [{}],
  resources: each("limits requests", { "*": "quantity" }),
  projectedVolumeTemplate: {},
  ephemeralVolumesSizeLimit: { shm: "quantity" },
};

/** Checks a Cluster's fields. */
export function readCluster(manifest: Manifest): Cluster {
  const cluster = conform<Cluster>(manifest, { "spec!": SPEC }, { in: manifest });
  const { database, owner } = applicationOf(cluster);
  if (/\p{Cc}/u.test(database + owner)) {
    throw new ConversionError("spec.bootstrap: the database and owner may hold no control characters", cluster);
  }
  return cluster;
}

/** The application's database, its owner, and the Secret that the user named for that owner. */
export function applicationOf({ spec: { bootstrap = {} } }: Cluster): {
  database: string;
  owner: string;
  secretName?: string;
} {
  const method = bootstrap.recovery ?? bootstrap.pg_basebackup ?? bootstrap.initdb ?? {};
  const database = method.database || "app";
  return { database, owner: method.owner || database, secretName: method.secret?.name || undefined };
}

/** Reports what has no effect here in a Cluster. */
export function reportUnconverted(cluster: Cluster, ctx: ConvertContext): void {
  const { spec } = cluster;
  const sections: [string, object | undefined, object][] = [
    ["spec", spec, SPEC],
    ["spec.bootstrap", spec.bootstrap, { initdb: INITDB }],
    ["spec.bootstrap.initdb", spec.bootstrap?.initdb, INITDB],
    ["spec.postgresql", spec.postgresql, POSTGRESQL],
    ["spec.certificates", spec.certificates, CERTIFICATES],
    ["spec.managed", spec.managed, MANAGED],
  ];
  for (const [path, section = {}, known] of sections) reportFields(cluster, path, section, known, ctx);
}
