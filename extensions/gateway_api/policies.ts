import {
  conform,
  type ConvertContext,
  describe,
  type LabelSelector,
  type Manifest,
  matchesSelector,
  type Shape,
} from "@dekube/h2c";
import { keyOf, oldestFirst, type SectionRef, SELECTOR } from "./spec.ts";

type Selector = LabelSelector & { kind?: string };
type Spec = { targetRef?: SectionRef; targetRefs?: SectionRef[]; targetSelectors?: Selector[] };

const TARGET = { kind: "string", name: "string", namespace: "string", sectionName: "string" } as const;
const SPEC: Record<string, Shape> = {
  targetRef: TARGET,
  targetRefs: [TARGET],
  targetSelectors: [{ kind: "string", ...SELECTOR }],
};

/** Each implementation has its own kinds of policy, so only their words tell that they keep clients out. */
const RESTRICTING_KIND = /Auth[a-z]*Policy|Access|WAF|Snippets/;
const RESTRICTING_FIELD =
  /(auth[nz2]?|authentication|authorization)$|^(jwt.*|oidc|rbac|iap|acl|waf|securityPolicy|clientValidation|wasm|extProc|lua)$/i;
/** What a service mesh attaches to a Service is about the pods that call it, and Compose has no mesh. */
const MESH = /^(security\.istio\.io|policy\.linkerd\.io)\//;

/** The policies that keep clients out, such as Envoy Gateway's SecurityPolicy, by what they are attached to. */
export class Policies {
  readonly #byTarget = new Map<string, { policy: Manifest; section?: string }[]>();

  constructor(ctx: ConvertContext) {
    const kinds = [...ctx.manifests.keys()].filter((kind) => kind.endsWith("Policy") && kind !== "BackendTLSPolicy");
    for (const policy of kinds.flatMap((kind) => ctx.manifestsOf(kind))) {
      if (!RESTRICTING_KIND.test(policy.kind) && !restricts(policy.spec)) continue;
      for (const target of [...targetsOf(policy, ctx), ...byPodLabel(policy)]) {
        if (target.kind === "Service" && MESH.test(policy.apiVersion ?? "")) continue;
        const key = keyOf(policy, target);
        this.#byTarget.set(key, [...this.#byTarget.get(key) ?? [], { policy, section: target.sectionName }]);
      }
    }
  }

  /** Why an object's requests must be refused. `section` names a listener, rule or port; without it, all count. */
  restricting(key: string, section?: string): string[] {
    return (this.#byTarget.get(key) ?? [])
      .filter((found) => found.section === undefined || section === undefined || found.section === section)
      .map(({ policy }) => `${describe(policy)} restricts access, and is not enforced`);
  }
}

function restricts(value: unknown, depth = 0): boolean {
  if (typeof value !== "object" || value === null || depth > 2) return false;
  return Object.entries(value).some(([field, inner]) => RESTRICTING_FIELD.test(field) || restricts(inner, depth + 1));
}

function targetsOf(policy: Manifest, ctx: ConvertContext): SectionRef[] {
  const { targetRef, targetRefs = [], targetSelectors = [] } = conform<Spec>(policy.spec ?? {}, SPEC, {
    in: policy,
    path: "spec",
  });
  const selected = targetSelectors.flatMap((selector) =>
    oldestFirst(ctx, selector.kind ?? "").filter(({ metadata }) =>
      metadata.namespace === policy.metadata.namespace && matchesSelector(metadata.labels, selector)
    )
  );
  return [
    ...targetRef ? [targetRef] : [],
    ...targetRefs,
    ...selected.map(({ kind, metadata: { name } }) => ({ kind, name })),
  ];
}

/** Istio's policies may select a Gateway's pods instead. */
function byPodLabel({ spec }: Manifest): SectionRef[] {
  const labels = (spec as { selector?: LabelSelector } | undefined)?.selector?.matchLabels;
  const name = labels?.["gateway.networking.k8s.io/gateway-name"] ?? labels?.["istio.io/gateway-name"];
  return typeof name === "string" ? [{ name }] : [];
}
