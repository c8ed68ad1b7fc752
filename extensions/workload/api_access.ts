import { conform, type ConvertContext, type Manifest, type Pod, type PodSpec, type PodTemplate } from "@dekube/h2c";

/** A rule of a Role or ClusterRole. `role` stands for all the rules of one that is not in the manifests. */
export type Right = { apiGroups?: string[]; resources?: string[]; verbs?: string[]; role?: string };

type Binding = {
  subjects?: { kind?: string; name?: string; namespace?: string }[];
  roleRef?: { kind?: string; name?: string };
};

/** No program stops for an event that it cannot record, and the others are checked at admission. */
const HARMLESS = ["events", "podsecuritypolicies", "securitycontextconstraints"];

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

/** Returns a look-up of the rights that still suggest that a pod calls the API, once extensions have done their part. */
export function unmetRights(ctx: ConvertContext): (pod: Pod) => Right[] {
  const rights = rightsOf(ctx);
  // A chart's pods often share one account, whose rights are there for only one of them.
  const answered = new Map<string, Set<string>>();
  for (const pod of ctx.pods.filter(({ apiAnswered }) => apiAnswered)) {
    answered.set(accountOf(pod), new Set([...answered.get(accountOf(pod)) ?? [], ...pod.apiAnswered!]));
  }
  return (pod) =>
    (pod.manifest ? rights(pod.manifest, pod) : []).flatMap((right) => unmetPart(right, answered.get(accountOf(pod))));
}

/** A right without the resources that are harmless, or that are only read and have been answered for. */
function unmetPart(right: Right, answered?: Set<string>): Right[] {
  const { role, resources = [], verbs = [] } = right;
  if (role) return role === "ClusterRole view" && answered ? [] : [right];
  const isRead = answered && onlyReads(right);
  const left = resources.filter((resource) => {
    const [base] = resource.split("/");
    return !HARMLESS.includes(base) && !(isRead && (base === "*" || answered.has(base)));
  });
  return left.length > 0 ? [{ resources: left, verbs }] : [];
}

export function onlyReads({ verbs = [] }: Right): boolean {
  return verbs.every((verb) => verb === "get" || verb === "list" || verb === "watch");
}

/** A pod's service account, as a key. */
function accountOf({ namespace, spec }: { namespace?: string; spec: PodSpec }): string {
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
