import { assertEquals, assertStringIncludes } from "@std/assert";
import { convert } from "../../mod.ts";
import { defaultConfig } from "../../src/pacts/config.ts";
import { loadExtensions } from "../../src/loader/load.ts";
import { neededExtensions } from "../../src/loader/needed.ts";
import { converted } from "../core/converted.ts";
import { deployment, metadata } from "../support/manifests.ts";

const object = (apiVersion: string, kind: string, more = {}) => ({
  apiVersion,
  kind,
  metadata: { name: "x" },
  ...more,
});
const ingress = (ingressClassName?: string, annotations = {}) =>
  object("networking.k8s.io/v1", "Ingress", { metadata: { name: "x", annotations }, spec: { ingressClassName } });

async function needed(manifests: unknown[], depends: string[] = []) {
  using loaded = await loadExtensions({ config: { ...defaultConfig(), depends } });
  return [...neededExtensions(manifests, loaded.extensions.map(({ info }) => info)).keys()];
}

Deno.test("an extension is needed for its kinds in its API group, also inside a list", async () => {
  assertEquals(await needed([deployment("web"), ingress(), object("cluster.x-k8s.io/v1", "Cluster")]), []);
  const list = { kind: "List", items: [object("postgresql.cnpg.io/v1", "Cluster")] };
  assertEquals(await needed([list, { kind: "CronJobList", items: [{ metadata: { name: "x" } }] }]), [
    "cnpg",
    "cronjob",
  ]);
});

Deno.test("a rewriter is needed for its class, and for its annotations where the class is nobody's", async () => {
  const annotations = { "traefik.ingress.kubernetes.io/router.tls": "true" };
  assertEquals(await needed([ingress("nginx", annotations)]), ["nginx"]);
  assertEquals(await needed([ingress("public", annotations)]), ["traefik"]);
  assertEquals(await needed([ingress("haproxy", annotations)]), []);
});

Deno.test("nothing is needed that is loaded, or that cannot run with what is, and faults are left to the run", async () => {
  const input = [object("cert-manager.io/v1", "Certificate"), object("trust.cert-manager.io/v1", "Bundle")];
  assertEquals(await needed(input, ["cert-manager"]), ["trust-manager"]);
  assertEquals(await needed(input, ["flatten-internal-urls"]), []);
  assertEquals(
    await needed([null, 1, { kind: 2 }, { kind: "Ingress", spec: 3 }, { kind: "CronJob", apiVersion: 1 }]),
    [],
  );
});

function account(name: string, resource: string, verb: string) {
  const rbac = { apiVersion: "rbac.authorization.k8s.io/v1", metadata: metadata(name) };
  const subjects = [{ kind: "ServiceAccount", name, namespace: "default" }];
  return [
    { ...rbac, kind: "ClusterRole", rules: [{ resources: [resource], verbs: [verb] }] },
    { ...rbac, kind: "ClusterRoleBinding", subjects, roleRef: { kind: "ClusterRole", name } },
  ];
}

Deno.test("a first run excludes the cluster's tools by image and by rights, never by name", async () => {
  const user = (name: string, serviceAccountName: string) => deployment(name, { image: name }, { serviceAccountName });
  const manifests = [
    deployment("voice-ingress", { image: "livekit/ingress:v1" }),
    deployment("cert-manager-ui"),
    deployment("edge", { image: "mirror.test:5000/ingress-nginx/controller:v1.11@sha256:ab" }),
    deployment("certs", { image: "quay.io/jetstack/cert-manager-webhook:v1" }),
    deployment("tools/copy", { image: "emberstack/kubernetes-reflector" }),
    deployment("shop/copy"),
    [user("traefik", "routes"), account("routes", "ingresses/status", "update")],
    [user("dashboard", "reads"), account("reads", "ingresses/status", "get")],
    [user("deployer", "all"), account("all", "*", "*")],
    [user("app", "shared"), user("hook", "shared"), account("shared", "mutatingwebhookconfigurations", "patch")],
  ].flat(2);
  const plan = await convert({ manifests });
  assertEquals(plan.config.exclude, ["certs", "copy-tools", "edge", "traefik"]);
  const kept = ["app", "cert-manager-ui", "copy-shop", "dashboard", "deployer", "hook", "voice-ingress"];
  assertEquals(plan.pods.map(({ name }) => name).sort(), kept);
  assertStringIncludes(
    plan.diagnostics.map(({ message }) => message).join(),
    "cluster: certs, copy-tools, edge, traefik",
  );
  assertEquals((await converted(manifests)).plan.pods.length, kept.length + 4);
});
