import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { deployment, env, metadata, workload } from "../../support/manifests.ts";
import { converted, granted } from "./support.ts";

const TOOL = { name: "label", image: "bitnami/kubectl", args: ["label", "pod", "web", "up=1"] };

Deno.test("the warning names the container and the rights, and does not offer to remove the application", async () => {
  const manifests = [workload("StatefulSet", "web", {}, {}, { replicas: 2 }), ...granted("get pods", "update leases")];
  const { warnings: [warning, ...more] } = await converted(manifests);
  assertEquals(more, []);
  assertEquals(
    warning.message,
    "the container app has rights on the Kubernetes API, which does not exist here: read pods; change leases",
  );
  assert(!warning.remedy!.includes("exclude"));
});

Deno.test("a tool beside the application is named alone, and the remedy ends the warning", async () => {
  const manifests = [deployment("web", {}, { sidecars: [TOOL] }), ...granted("patch pods")];
  const { warnings: [{ message, remedy }] } = await converted(manifests);
  assertStringIncludes(message, "the container label has");
  const { services, warnings } = await converted(manifests, { exclude: [/\[(.*)\]/.exec(remedy!)![1]] });
  assertEquals([Object.keys(services), warnings], [["web"], []]);
});

Deno.test("only the rights that nothing has answered for are left", async () => {
  const sidecar = { name: "fetch", image: "kiwigrid/k8s-sidecar", env: env({ LABEL: "a", FOLDER: "/a" }) };
  const rights = granted("get,watch configmaps", "create,delete pods,secrets");
  const { messages } = await converted([deployment("ci", {}, { sidecars: [sidecar] }), ...rights]);
  assert(messages.endsWith("here: change pods, secrets"), messages);
});

Deno.test("a role that is not in the input is named", async () => {
  const { messages } = await converted([deployment("web"), granted()[1]]);
  assert(messages.endsWith("those of Role r"), messages);
});

Deno.test("no token, no rules or harmless rules give no warning; a token of the pod's own does", async () => {
  const account = { apiVersion: "v1", kind: "ServiceAccount", metadata: metadata("default") };
  const rights = granted("get pods");
  for (
    const manifests of [
      [deployment("web", {}, { automountServiceAccountToken: false }), ...rights],
      [deployment("web"), { ...account, automountServiceAccountToken: false }, ...rights],
      [deployment("web"), ...granted()],
      [deployment("web"), ...granted("create events", "use podsecuritypolicies")],
    ]
  ) assertEquals((await converted(manifests)).warnings, []);

  const { messages } = await converted([
    deployment("web", {}, {
      automountServiceAccountToken: false,
      sidecars: [{ name: "elect", image: "elect", volumeMounts: [{ name: "token", mountPath: "/token" }] }],
      volumes: [{ name: "token", projected: { sources: [{ serviceAccountToken: { path: "token" } }] } }],
    }),
    ...rights,
  ]);
  assertStringIncludes(messages, "the container elect has");
});
