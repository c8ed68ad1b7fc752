import type { ConvertContext, Manifest } from "@dekube/h2c";

/** Fields about scheduling, storage classes, failover and the operator's own process. */
const CLUSTER_ONLY = new Set(
  `affinity description enableAlterSystem enablePDB ephemeralVolumeSource externalClusters failoverDelay imagePullPolicy
  livenessProbeTimeout logLevel maxSyncReplicas minSyncReplicas nodeMaintenanceWindow primaryLease primaryUpdateMethod
  primaryUpdateStrategy priorityClassName probes promotionTimeout replicationSlots replicationTLSSecret schedulerName
  serviceAccountName serviceAccountTemplate smartShutdownTimeout stopDelay storage switchoverDelay
  syncReplicaElectionConstraint synchronous topologySpreadConstraints walStorage`.split(/\s+/),
);

const STARTS_EMPTY = "The database starts empty. Load a dump into it with psql or pg_restore.";
const NO_BACKUP = "Nothing is backed up or archived. Back up the data folder, or run pg_dump.";
const REMEDIES = new Map([
  ...["recovery", "pg_basebackup", "import", "replica"].map((field) => [field, STARTS_EMPTY] as const),
  ["backup", NO_BACKUP],
  ["plugins", NO_BACKUP],
  ["monitoring", "The server has no metrics port. Add postgres_exporter under `services`."],
  [
    "extensions",
    "Choose an image that has them: the operator's `standard` ones have pgvector, its postgis ones PostGIS.",
  ],
  ["databaseReclaimPolicy", "Removing the manifest keeps the database. To drop it, set `ensure: absent`."],
  ["databaseRoleReclaimPolicy", "Removing the manifest keeps the role. To drop it, set `ensure: absent`."],
  ["clientCertificate", "Add a cert-manager Certificate with the role's name as its commonName."],
]);

/** Reports the fields of a section that are not in its shape, those of later operator versions included. */
export function reportFields(
  object: Manifest,
  path: string,
  section: object,
  shape: object,
  ctx: ConvertContext,
): void {
  for (const [field, value] of Object.entries(section)) {
    const isKnown = Object.hasOwn(shape, field) || Object.hasOwn(shape, `${field}!`);
    if (isKnown || CLUSTER_ONLY.has(field) || asksForNothing(field, value)) continue;
    const remedy = REMEDIES.get(field) ?? "If the server needs it, set it up with SQL or under `overrides`.";
    ctx.warn({ code: "field-dropped", object, message: `${path}.${field} is not converted`, remedy });
  }
}

function asksForNothing(field: string, value: unknown): boolean {
  if (typeof value !== "object") return !value || (field.endsWith("ReclaimPolicy") && value === "retain");
  // A DatabaseRole's `clientCertificate: {}` asks for one.
  if (field === "clientCertificate") return (value as { enabled?: boolean }).enabled === false;
  return Object.entries(value!).every(([key, inner]) => asksForNothing(key, inner));
}
