import { converted as convertedWith } from "../../core/converted.ts";
import { metadata } from "../../support/manifests.ts";

export async function converted(manifests: object[], config: object = {}) {
  const result = await convertedWith(manifests, { depends: ["discovery", "servicemonitor"], ...config });
  return { ...result, messages: result.warnings.map(({ message }) => message).join("\n") };
}

/** Gives the default service account of the default namespace these rules, each as "verbs resources". */
export function granted(...rules: string[]) {
  const apiVersion = "rbac.authorization.k8s.io/v1";
  const parsed = rules.map((rule) => rule.split(" ").map((list) => list.split(",")));
  return [
    {
      apiVersion,
      kind: "Role",
      metadata: metadata("r"),
      rules: parsed.map(([verbs, resources]) => ({ verbs, resources })),
    },
    {
      apiVersion,
      kind: "RoleBinding",
      metadata: metadata("r"),
      roleRef: { kind: "Role", name: "r" },
      subjects: [{ kind: "ServiceAccount", name: "default" }],
    },
  ];
}

export function withMetadata<T extends { metadata: object }>(manifest: T, more: object): T {
  return { ...manifest, metadata: { ...manifest.metadata, ...more } };
}
