import {
  type ComposeService,
  conform,
  type ConvertContext,
  Converter,
  type Manifest,
  Provider,
  type ProviderResult,
} from "@dekube/h2c";
import { addCredentials } from "./credentials.ts";
import { databasesByCluster } from "./database_spec.ts";
import { claimName, convertInstance } from "./instance.ts";
import { reportOrphans } from "./members.ts";
import { rolesByCluster } from "./roles_sql.ts";
import { addClusterServices, addPoolerService, poolersByCluster } from "./services.ts";
import { GROUP, readCluster, reportUnconverted } from "./spec.ts";
import { isOnStock } from "./stock.ts";
import { requestCertificates } from "./tls.ts";

/** The settings under `extensions.cnpg`. */
export interface Options {
  /** The major version of a Cluster that names none. Data folders depend on it, so this default never changes. */
  default_version: number;
}

export const defaults: Options = { default_version: 18 };

/** Adds the objects that the operator creates for a Cluster, before cert-manager and the workloads need them. */
export class CnpgConverter extends Converter {
  override name = "cnpg";
  override priority = 90;
  override apiGroups = [GROUP];
  // Certificate and Issuer are those that it adds itself, without an apiVersion; the user's own still count as unknown.
  override reads = ["ImageCatalog", "ClusterImageCatalog", "Certificate", "Issuer"];
  kinds = ["Cluster"];

  convert(_kind: string, manifests: Manifest[], ctx: ConvertContext): void {
    if (manifests.length === 0) return;
    const poolersOf = poolersByCluster(ctx);
    const namesakes = Map.groupBy(manifests, ({ metadata }) => metadata.name);
    for (const cluster of manifests.map(readCluster)) {
      const { name, namespace } = cluster.metadata;
      reportUnconverted(cluster, ctx);
      addCredentials(cluster, { adopt: namesakes.get(name)!.length === 1, onStock: isOnStock(cluster, ctx) }, ctx);
      ctx.claims.add({ kind: "PersistentVolumeClaim", metadata: { name: claimName(cluster), namespace } });
      const services = addClusterServices(cluster, ctx);
      for (const pooler of poolersOf(cluster)) services.push(addPoolerService(pooler, cluster, ctx));
      requestCertificates(cluster, services, ctx);
    }
  }
}

/** Runs each Cluster as one PostgreSQL server. */
export class CnpgProvider extends Provider {
  override name = "cnpg";
  override apiGroups = [GROUP];
  kinds = ["Cluster", "Pooler", "Database", "DatabaseRole"];

  convert(kind: string, manifests: Manifest[], ctx: ConvertContext): ProviderResult | void {
    // The other kinds are read with their Cluster.
    if (kind !== "Cluster") return reportOrphans(kind, manifests, ctx);
    const where = { in: "dekube.yaml", path: `extensions.${this.name}` };
    const given = conform<Partial<Options>>(ctx.extensionConfig, { default_version: "integer" }, where);
    const defaultVersion = given.default_version ?? defaults.default_version;
    const [databasesOf, rolesOf] = [databasesByCluster(ctx), rolesByCluster(ctx)];
    const services: Record<string, ComposeService> = {};
    for (const cluster of manifests.map(readCluster)) {
      const service = ctx.serviceName(cluster, manifests);
      const options = { service, defaultVersion, databases: databasesOf(cluster), roles: rolesOf(cluster) };
      Object.assign(services, convertInstance(cluster, options, ctx));
    }
    return { services };
  }
}
