import { conform, type ConvertContext, type Manifest, type PodSpec, type PodTemplate } from "@dekube/h2c";

/** A rule of a Role or ClusterRole. `role` stands for all the rules of one that is not in the manifests. */
export type Right = { apiGroups?: string[]; resources?: string[]; verbs?: string[]; role?: string };

type Binding = {
  subjects?: { kind?: string; name?: string; namespace?: string }[];
  roleRef?: { kind?: string; name?: string };
};

const BINDING = {
  subjects: [{ kind: "string", name: "string", namespace: "string" }],
  roleRef: { kind: "string", name: "string" },
} as const;
const ROLE = { rules: [{ apiGroups: ["string"], resources: ["string"], verbs: ["string"] }] } as const;

/** Returns a look-up of the rights that a workload's pods have on the API: none when they are given no token. */
export function rightsOf(ctx: ConvertContext): (manifest: Manifest, template: PodTemplate) => Right[] {
  const byName = (kind: string) =>
    new Map(ctx.manifestsOf(kind).map((each) => [keyOf(each.metadata, kind === "ClusterRole"), each]));
  const [accounts, roles, clusterRoles] = ["ServiceAccount", "Role", "ClusterRole"].map(byName);
  const granted = new Map<string, Right[]>();
  for (const binding of [...ctx.manifestsOf("RoleBinding"), ...ctx.manifestsOf("ClusterRoleBinding")]) {
    const { subjects = [], roleRef: { kind = "Role", name = "" } = {} } = conform<Binding>(binding, BINDING, {
      in: binding,
    });
    const home = binding.metadata.namespace;
    const role = kind === "Role" ? roles.get(keyOf({ name, namespace: home })) : clusterRoles.get(name);
    // An aggregated role gets its rules from the cluster.
    const rights = role && !role.aggregationRule
      ? conform<{ rules?: Right[] }>(role, ROLE, { in: role }).rules ?? []
      : [{ role: `${kind} ${name}`.trim() }];
    for (const { kind, name = "", namespace = home } of subjects) {
      const key = keyOf({ name, namespace });
      if (kind === "ServiceAccount") granted.set(key, [...granted.get(key) ?? [], ...rights]);
    }
  }
  return ({ metadata: { namespace } }, { spec = {} }) => {
    const key = accountOf({ namespace, spec });
    const rights = granted.get(key) ?? [];
    const mounted = spec.automountServiceAccountToken ?? accounts.get(key)?.automountServiceAccountToken !== false;
    return mounted || tokenVolumes(spec).length > 0 ? rights : [];
  };
}

/** Returns a test for a workload whose service account has been given rights: it means to call the API. */
export function apiAccessTest(ctx: ConvertContext): (manifest: Manifest, template: PodTemplate) => boolean {
  const rights = rightsOf(ctx);
  return (manifest, template) => rights(manifest, template).length > 0;
}

/** A pod's service account, as a key. */
export function accountOf({ namespace, spec }: { namespace?: string; spec: PodSpec }): string {
  return keyOf({ name: spec.serviceAccountName || spec.serviceAccount || "default", namespace });
}

/** The volumes in which a pod asks for an API token by itself. One with an audience is meant for another server. */
export function tokenVolumes({ volumes = [] }: PodSpec): string[] {
  const isToken = (source: object) => {
    const { serviceAccountToken: token } = source as { serviceAccountToken?: { audience?: string } };
    return token && !token.audience;
  };
  return volumes.filter(({ projected }) => projected?.sources?.some(isToken)).map(({ name }) => name);
}

function keyOf({ name, namespace }: { name: string; namespace?: string }, clusterWide = false): string {
  return clusterWide ? name : `${namespace}/${name}`;
}

export function warnOfApiAccess(manifest: Manifest, ctx: ConvertContext): void {
  ctx.warn({
    code: "kubernetes-api",
    object: manifest,
    message: "has rights on the Kubernetes API, which does not exist here",
    remedy: "If it cannot run without the API, list it under `exclude`.",
  });
}
