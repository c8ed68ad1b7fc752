import type { ConvertContext, Manifest } from "@dekube/h2c";
import { PORT } from "./credentials.ts";
import { type Member, membersByCluster } from "./members.ts";
import { type Cluster, SERVICE_TEMPLATE, type ServiceTemplate } from "./spec.ts";

/** A Pooler whose fields have been checked. */
export type Pooler = Member<{ serviceTemplate?: ServiceTemplate; pgbouncer?: { pg_hba?: string[] } }>;

const POOLER = { serviceTemplate: SERVICE_TEMPLATE, pgbouncer: { pg_hba: ["string"] } } as const;

/** The labels by which every Service of a Cluster selects its one server. */
export function selectorOf({ metadata }: Cluster): Record<string, string> {
  return { "cnpg.io/cluster": metadata.name, "cnpg.io/podRole": "instance" };
}

/** Adds the Services for reading and writing, and the Cluster's additional ones. Returns their names. */
export function addClusterServices(cluster: Cluster, ctx: ConvertContext): string[] {
  const { disabledDefaultServices: disabled = [], additional = [] } = cluster.spec.managed?.services ?? {};
  const standard = ["rw", "ro", "r"].filter((suffix) => suffix === "rw" || !disabled.includes(suffix));
  return [
    ...standard.map((suffix) => addService(`${cluster.metadata.name}-${suffix}`, cluster, {}, ctx)),
    ...additional.map(({ serviceTemplate: template }) => addService(template.metadata!.name!, cluster, template, ctx)),
  ];
}

/** A look-up of the Poolers that name a Cluster. */
export function poolersByCluster(ctx: ConvertContext): (cluster: Manifest) => Pooler[] {
  return membersByCluster("Pooler", POOLER, ctx);
}

/** Adds a Pooler's Service, which leads to the server itself. Returns its name. */
export function addPoolerService(pooler: Pooler, cluster: Cluster, ctx: ConvertContext): string {
  const { metadata, spec } = pooler;
  ctx.warn({
    code: "field-approximated",
    object: pooler,
    message: "leads straight to PostgreSQL, without PgBouncer, so each client takes one of the server's connections",
    remedy: "If clients are refused, raise max_connections in the Cluster's postgresql.parameters.",
  });
  if (spec.pgbouncer?.pg_hba?.length) {
    ctx.warn({
      code: "access-not-restricted",
      security: true,
      object: pooler,
      message: "spec.pgbouncer.pg_hba is not enforced",
      remedy: "Put these rules in the Cluster's postgresql.pg_hba.",
    });
  }
  return addService(metadata.name, cluster, spec.serviceTemplate ?? {}, ctx);
}

/** Adds a Service that leads to a Cluster's server, unless the manifests have one of that name. Returns the name. */
export function addService(name: string, cluster: Cluster, template: ServiceTemplate, ctx: ConvertContext): string {
  const { namespace } = cluster.metadata;
  if (ctx.services.get(name, namespace)) return name;
  const { type, loadBalancerSourceRanges, ports = [] } = template.spec ?? {};
  const inherited = cluster.spec.inheritedMetadata?.labels;
  const labels = { ...inherited, ...template.metadata?.labels, "cnpg.io/cluster": cluster.metadata.name };
  const exposed = ports.length > 0 ? ports : [{ name: "postgres", port: PORT }];
  ctx.services.add({
    apiVersion: "v1",
    kind: "Service",
    metadata: { name, namespace, labels },
    spec: {
      type,
      loadBalancerSourceRanges,
      selector: selectorOf(cluster),
      ports: exposed.map((port) => ({ ...port, targetPort: PORT })),
    },
    "x-source": cluster["x-source"],
  });
  return name;
}
