import { conform, type ConvertContext, type Manifest, type Shape } from "@dekube/h2c";
import { GROUP } from "./spec.ts";

/** An object that names a Cluster in its namespace. */
export type Member<Spec> = Manifest & { spec: Spec & { cluster: { name: string } } };

/** The field that every member has. */
const CLUSTER_REFERENCE: Record<string, Shape> = { "cluster!": { "name!": "string" } };

/** A look-up of the objects of one kind that name a Cluster, with their fields checked. */
export function membersByCluster<Spec>(
  kind: string,
  shape: Record<string, Shape>,
  ctx: ConvertContext,
): (cluster: Manifest) => Member<Spec>[] {
  const whole = { "spec!": { ...shape, ...CLUSTER_REFERENCE } };
  const members = ctx.manifestsOf(kind, GROUP).map((member) => conform<Member<Spec>>(member, whole, { in: member }));
  const byCluster = Map.groupBy(members, ({ metadata, spec }) => `${metadata.namespace}/${spec.cluster.name}`);
  return ({ metadata }) => byCluster.get(`${metadata.namespace}/${metadata.name}`) ?? [];
}

/** Reports the objects of one kind whose Cluster is not in the manifests. */
export function reportOrphans(kind: string, members: Manifest[], ctx: ConvertContext): void {
  if (members.length === 0) return;
  const served = new Set<Manifest>(ctx.manifestsOf("Cluster", GROUP).flatMap(membersByCluster(kind, {}, ctx)));
  for (const member of members.filter((member) => !served.has(member))) {
    const remedy = "Add that Cluster to the manifests, in the same namespace.";
    ctx.warn({ code: "missing-reference", object: member, message: "its Cluster was not found", remedy });
  }
}

/** The members that may manage their `spec.name`. As with the operator, what is `taken` has one manager. */
export function soleManagers<T extends Member<{ name: string }>>(
  members: T[],
  taken: string[],
  ctx: ConvertContext,
): T[] {
  const names = new Set(taken);
  return members.filter((member) => {
    if (!names.has(member.spec.name)) return names.add(member.spec.name);
    const message = `is left out: ${member.spec.name} is reserved, or managed by another object`;
    const remedy = "The operator would refuse it too. Remove it, or give it another spec.name.";
    ctx.warn({ code: "duplicate-object", object: member, message, remedy });
    return false;
  });
}
