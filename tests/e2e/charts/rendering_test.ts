import { assertEquals, assertFalse } from "@std/assert";
import { assertRefused, Folder } from "../../support/cli.ts";
import { succeeded } from "../support/mod.ts";

const has = (api: string) => `{{ .Capabilities.APIVersions.Has "${api}" }}`;
const VARIABLES = {
  KUBE: "{{ .Capabilities.KubeVersion }}",
  INGRESS: has("networking.k8s.io/v1/Ingress"),
  ISSUER: has("cert-manager.io/v1/Issuer"),
  MONITOR: has("monitoring.coreos.com/v1"),
  OWN: has("example.com/v1"),
  VALUES: "{{ toJson .Values }}",
  KEY: "{{ randAlphaNum 12 }}",
};
const CHART = {
  "charts/probe/Chart.yaml": { apiVersion: "v2", name: "probe", version: "1.0.0" },
  "charts/probe/values.yaml": "{}",
  "charts/probe/templates/pod.yaml": `apiVersion: v1
kind: Pod
metadata: { name: probe }
spec:
  containers:
    - name: probe
      image: busybox
      env: [${Object.entries(VARIABLES).map(([name, value]) => `{ name: ${name}, value: '${value}' }`)}]`,
};
const OUT = ["--output-dir", "out"];

const seen = (folder: Folder) => folder.yaml("out/compose.yml").services.probe.environment;

Deno.test("a chart sees a current cluster with the operators of the loaded extensions", async () => {
  const issuer = {
    apiVersion: "cert-manager.io/v1",
    kind: "Issuer",
    metadata: { name: "own" },
    spec: { selfSigned: {} },
  };
  using folder = new Folder({ ...CHART, "charts/probe/templates/issuer.yaml": issuer, "motd.txt": "Hi" });
  await folder.convert(["charts/probe", ...OUT, "--set-string", "pin=0123", "--set-file", "motd=motd.txt"]);
  const { KEY, ...first } = seen(folder);
  const VALUES = '{"motd":"Hi","pin":"0123"}';
  assertEquals(first, { KUBE: "v1.35.0", INGRESS: "true", ISSUER: "true", MONITOR: "false", OWN: "false", VALUES });
  assertFalse(folder.read("out/dekube.yaml").includes("0123"));
  succeeded(await folder.h2c(["--check"], { cwd: folder.path("out") }), "h2c --check");

  await folder.convert([...OUT, "--api-versions", "example.com/v1", "--kube-version", "1.30.2", "-f", "-"], {
    stdin: "a: 1",
  });
  assertEquals(seen(folder), { ...first, KEY, KUBE: "v1.30.2", OWN: "true", VALUES: VALUES.replace("{", '{"a":1,') });
});

Deno.test("a kustomization's chart sees the same, and keeps what it generates", async () => {
  using folder = new Folder({ ...CHART, "kustomization.yaml": { helmCharts: [{ name: "probe", releaseName: "a" }] } });
  folder.program("kustomize", 'shift; exec kubectl kustomize "$@"');
  const env = folder.programs();
  // A kubectl that takes Helm 4 has nothing to be explained.
  const asItIs = await folder.h2c([...OUT, "--dry-run"], { env });
  if (asItIs.code !== 0) assertRefused(asItIs, "cannot run Helm 4");

  folder.program("helm", `[ "$1" != version ] || exec echo v3.19.0; PATH="${Deno.env.get("PATH")}" exec helm "$@"`);
  await folder.convert(OUT, { env });
  assertEquals(seen(folder).INGRESS, "true");
  await folder.convert([...OUT, "--check"], { env });
});
