import type { ConvertContext, Manifest } from "@dekube/h2c";
import { type Right, rightsOf } from "./api_access.ts";
import { workloadSpec } from "./spec.ts";

/** The ends of the repositories of programs that serve a cluster and have nothing to do in Compose, in any registry. */
const TOOL_IMAGES = [
  "(ingress-nginx|nginx-ingress)[-/]controller(-chroot)?",
  "nginx/nginx(-plus)?-ingress",
  "defaultbackend(-\\w+)?",
  "kube-webhook-certgen",
  "kubernetes-ingress(-controller)?",
  "haproxy-ingress",
  "cert-manager(-(controller|cainjector|webhook|startupapicheck|ctl))?",
  "cainjector",
  "trust-manager",
  "kubernetes-(reflector|replicator)",
  "(prometheus|keycloak)-operator",
  "cloudnative-pg/cloudnative-pg",
  "kube-state-metrics",
  "metrics-server",
  "external-(dns|secrets)",
  "sealed-secrets-controller",
  "stakater/reloader",
];
const TOOL_IMAGE = new RegExp(`(^|/)(${TOOL_IMAGES.join("|")})([:@][^/]*)?$`);
/** What only an ingress controller, or a part of the cluster's admission, needs to write. */
const TOOL_RESOURCE = /^((ingresses|gateways)\/status|(validating|mutating)webhookconfigurations)$/;

/** Leaves out what a controller among `all` made, as a dump of a live cluster holds both. */
export function withoutOwned(all: Manifest[]): Manifest[] {
  const key = (kind: unknown, namespace: unknown, name: unknown) => `${kind}/${namespace}/${name}`;
  const present = new Set(all.map(({ kind, metadata }) => key(kind, metadata.namespace, metadata.name)));
  return all.filter(({ metadata: { ownerReferences: owners, namespace } }) =>
    !Array.isArray(owners) ||
    !owners.some(({ kind, name }) => kind === "CronJob" || present.has(key(kind, namespace, name)))
  );
}

/** On a first run, adds the cluster's own tools to `exclude`, and says so. */
export function excludeClusterTools(workloads: Manifest[], ctx: ConvertContext): void {
  const tools = clusterTools(workloads, ctx);
  if (tools.size === 0) return;
  // A plain name would take a namesake in another namespace with it.
  const kept = new Set(workloads.filter((each) => !tools.has(each)).map(({ metadata }) => metadata.name));
  const names = [...tools].map(({ metadata: { name, namespace } }) => kept.has(name) ? `${name}-${namespace}` : name);
  const added = [...new Set(names)].filter((name) => !ctx.isExcluded(name)).sort();
  if (added.length === 0) return;
  ctx.config.exclude.push(...added);
  ctx.note(
    `Excluded as tools of the cluster: ${added.join(", ")}. To run one, take it off \`exclude\` in dekube.yaml.`,
  );
}

/** Rights tell only where one program has them: an application may share its account with a tool. */
function clusterTools(workloads: Manifest[], ctx: ConvertContext): Set<Manifest> {
  const rights = rightsOf(ctx);
  const byAccount = Map.groupBy(
    workloads.map((manifest) => ({ manifest, template: workloadSpec(manifest).template })),
    ({ manifest, template: { spec } }) =>
      `${manifest.metadata.namespace}/${spec?.serviceAccountName ?? spec?.serviceAccount}`,
  );
  return new Set([...byAccount.values()].flatMap((users) => {
    const images = users.map(({ template }) => template.spec?.containers?.[0]?.image ?? "");
    const hasOneUser = new Set(images).size === 1;
    return users.filter(({ manifest, template }, index) =>
      TOOL_IMAGE.test(images[index]) || (hasOneUser && rights(manifest, template).some(servesCluster))
    ).map(({ manifest }) => manifest);
  }));
}

function servesCluster({ resources = [], verbs = [] }: Right): boolean {
  return resources.some((name) => TOOL_RESOURCE.test(name)) && verbs.some((verb) => /^(update|patch|\*)$/.test(verb));
}
