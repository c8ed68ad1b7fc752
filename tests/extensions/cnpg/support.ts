import { metadata } from "../../support/manifests.ts";

const apiVersion = "postgresql.cnpg.io/v1";

/** The operator's image that the container tests have. */
export const IMAGE = "ghcr.io/cloudnative-pg/postgresql:15.10-standard-bookworm";

export function cluster(name, spec = {}) {
  const base = { instances: 1, imageName: IMAGE, storage: { size: "1Gi" } };
  return { apiVersion, kind: "Cluster", metadata: metadata(name), spec: { ...base, ...spec } };
}

/** A Pooler, Database or DatabaseRole. */
export function member(kind, name, clusterName, spec = {}) {
  return { apiVersion, kind, metadata: metadata(name), spec: { cluster: { name: clusterName }, ...spec } };
}

export function pooler(name, clusterName, pgbouncer = {}) {
  return member("Pooler", name, clusterName, { pgbouncer });
}

/** A Database that is called in PostgreSQL as it is in Kubernetes, unless `spec` says otherwise. */
export function database(name, clusterName, spec = {}) {
  return member("Database", name, clusterName, { name: metadata(name).name, owner: "app", ...spec });
}
