import { assertEquals, assertStringIncludes } from "@std/assert";
import { configMap, deployment } from "../../support/manifests.ts";
import { converted } from "../converted.ts";

const object = (apiVersion: string, kind: string, name = "x") => ({ apiVersion, kind, metadata: { name } });

Deno.test("cluster-only kinds are counted, not warned about", async () => {
  const kinds = [
    ...["ClusterRole", "CustomResourceDefinition", "HorizontalPodAutoscaler", "IngressClass", "Namespace"],
    ...["NetworkPolicy", "PodDisruptionBudget", "RoleBinding", "ServiceAccount", "ValidatingWebhookConfiguration"],
  ];
  const { plan, codes } = await converted(kinds.map((kind) => object("v1", kind)));
  assertEquals([plan.ignored, codes], [Object.fromEntries(kinds.map((kind) => [kind, 1])), []]);
});

Deno.test("any other kind gets one warning, which names its extension if there is one", async () => {
  const { warnings, codes } = await converted([
    object("cert-manager.io/v1", "Certificate", "a"),
    object("cert-manager.io/v1", "Certificate", "b"),
    object("serving.knative.dev/v1", "Service"),
  ]);
  assertEquals(codes, ["unknown-kind", "unknown-kind"]);
  assertStringIncludes(warnings[0].remedy!, "install cert-manager");
  assertStringIncludes(warnings[1].message, "Service (serving.knative.dev)");
});

Deno.test("nulls mean absent, Lists are opened, and the input is not changed", async () => {
  const manifests = [
    { kind: "List", items: [null, deployment("web", { args: [null, "a"], env: null })] },
    { a: 1 },
    null,
  ];
  const before = structuredClone(manifests);
  const { services, codes } = await converted(manifests);
  assertEquals([services.web.command, codes, manifests], [["a"], [], before]);
});

Deno.test("of two definitions of an object the same one wins in either order", async () => {
  const manifests = [
    deployment("web", { envFrom: [{ configMapRef: { name: "c" } }] }),
    configMap("c", { A: "1" }),
    configMap("c", { A: "2" }),
  ];
  const [one, other] = [await converted(manifests), await converted(manifests.toReversed())];
  assertEquals([one.services, one.codes], [other.services, ["duplicate-object"]]);
});
