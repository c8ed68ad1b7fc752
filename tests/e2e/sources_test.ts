import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { join } from "@std/path/join";
import { stringify } from "@std/yaml/stringify";
import { readDocuments } from "../../src/io/yaml/mod.ts";
import { assertRefused, Folder, ROOT } from "../support/cli.ts";
import { eventually, run, Stack, succeeded } from "./support/mod.ts";

const CHART = join(ROOT, "examples/02-chart");
const OUT = ["--output-dir", "out"];

function greeting(folder: Folder, service: string): string {
  return folder.yaml("out/compose.yml").services[service].environment.GREETING;
}

Deno.test("the shop example boots and serves its products from the database", async () => {
  const shop = join(ROOT, "examples/01-shop");
  const manifests = Array.from(Deno.readDirSync(shop), ({ name }) => Deno.readTextFileSync(join(shop, name)));
  await using stack = await Stack.start({ manifests });
  await stack.config();
  await eventually(async () => {
    const products = (await stack.request("https://shop.localhost/api/products", { via: "caddy" })).json();
    assertEquals(products, [{ name: "Teapot", cents: 2400 }, { name: "Cup", cents: 650 }]);
  });
  assertStringIncludes((await stack.request("https://shop.localhost/", { via: "caddy" })).body, "<h1>Shop</h1>");
  assertEquals(await stack.waitExit("migrate"), 0);
});

Deno.test("a chart is rendered by helm", async (t) => {
  using folder = new Folder({ "a,b.yaml": "greeting: From a file\nnodePort: 30001", "later.yaml": "nodePort: 30002" });
  const env = folder.programs();

  await t.step("with values, a release and a namespace", async () => {
    const args = ["-f", "a,b.yaml", "-f", "later.yaml", "--release", "hi", "-n", "shop", "--strict"];
    const { ports } = await folder.convert([CHART, ...OUT, ...args], { env });
    assertEquals([greeting(folder, "hi-greeter"), ports[0].host], ["From a file", 30002]);
    assertStringIncludes(folder.read("out/compose.yml"), "hi-greeter.shop.svc.cluster.local");
  });
  await t.step("as a package, with --set", async () => {
    succeeded(await run("helm", ["package", CHART], { cwd: folder.dir }), "helm");
    await folder.convert(["greeter-0.1.0.tgz", ...OUT, "--set", "greeting=-a; b"], { env });
    assertEquals(greeting(folder, "release-greeter"), "-a; b");
  });
  await t.step("a fault in what it rendered names the template", async () => {
    const result = await folder.h2c([CHART, ...OUT, "--set", "nodePort=many"], { env });
    assertRefused(result, `${CHART}/templates/greeter.yaml: Service default/release-greeter`, "nodePort");
  });
  await t.step("its templates, read as manifests, get a hint", async () => {
    assertRefused(await folder.h2c(["--from-dir", CHART, ...OUT]), "greeter.yaml:", "Pass the chart's folder");
  });
  assertEquals(folder.leftovers(), []);
});

Deno.test("a kustomization is built by kustomize or kubectl", async () => {
  using folder = new Folder({ "bad/kustomization.yaml": "resources: [gone.yaml]" });
  const { services, changes } = await folder.convert([join(ROOT, "examples/03-kustomize/dev"), ...OUT, "--strict"]);
  const page = changes.find(({ path }: { path: string }) => path.endsWith("index.html")).path;
  assertEquals([services, folder.read(`out/${page}`)], [["dev-site"], "Hello from dev"]);
  assertRefused(await folder.h2c(["bad", ...OUT]), "failed", "gone.yaml");
});

Deno.test("YAML means to us what it means to kubectl", async () => {
  const text = `apiVersion: example.com/v1
kind: Sample
metadata: { name: sample }
spec:
  dates: [2024-01-02, 2024-01-02T03:04:05.60Z, 2024-1-2 03:04:05]
  numbers: [0755, 0x1f, 1_000, 1e3, -0.5, +1, 1:30, 1.2.3]
  nulls: [~, null, Null]
  twice: 1
  twice: 2
  bytes: !!binary aMOp
  falsy: [&zero 0, &off false, &empty ""]
  again: [*zero, *off, *empty]
  below: &below
    [a, b]
  copy: *below
  base: &base { a: 1, b: 1 }
  merged:
    <<: [*base, { b: 3, c: 3 }]
    a: 2
  several:
    <<: *base
    <<: { b: 4 }
  flow: [
  1,
  2 ]
  quoted: "one
  two\\
    three \\u00e9"
  tab:\tvalue
  recipe: |
    all:
    \techo: x
  folded: >
    a
    b

     c
  kept: |+
    a

  last: |
    no newline at the end`;
  using folder = new Folder({ "sample.yaml": text });
  // --local never contacts a cluster.
  const args = ["label", "--local", "-f", "sample.yaml", "a=b", "-o", "json"];
  const theirs = JSON.parse(succeeded(await run("kubectl", args, { cwd: folder.dir }), "kubectl"));
  assertEquals((readDocuments(text, "sample.yaml")[0].value as { spec: unknown }).spec, theirs.spec);
});

Deno.test("a helmfile is rendered", async (t) => {
  const release = (name: string, namespace = "", values = {}) => ({
    name,
    ...namespace && { namespace },
    chart: CHART,
    values: [values],
  });
  // helmfile does not read JSON.
  using folder = new Folder({
    "nested/helmfile.yaml": stringify({ helmfiles: ["apps/helmfile.yaml"], releases: [release("top", "one")] }),
    "nested/apps/helmfile.yaml": stringify({ releases: [release("inner", "two"), release("loose")] }),
    "split/helmfile.d/10-a.yaml": stringify({ releases: [release("twin", "one")] }),
    "split/helmfile.d/20-b.yaml": stringify({ releases: [release("twin", "two")] }),
    "odd/releases.yaml.gotmpl": `releases:
  - { name: a, chart: ./chart, kubeContext: production, values: [{ password: "{{ .Values.password }}" }] }
  - { name: b, chart: ./chart }`,
    "odd/empty.yaml": 'password: ""',
    "odd/chart/Chart.yaml": { apiVersion: "v2", name: "chart", version: "1.0.0" },
    "odd/chart/templates/pod.yaml": `apiVersion: v1
kind: Pod
metadata: { name: {{ .Release.Name }} }
spec:
  containers:
    - name: a
      image: busybox
      args:
        - {{ .Release.Namespace }}
        - '{{ .Capabilities.APIVersions.Has "batch/v1/Job" }}'
        - {{ .Values.password | default (randAlpha 12) }}`,
    "kubeconfig": {
      "current-context": "production",
      contexts: [{ name: "production", context: { cluster: "here", namespace: "elsewhere" } }],
      clusters: [{ name: "here", cluster: { server: "https://127.0.0.1:1" } }],
    },
    "bad/helmfile.yaml": stringify({ releases: [release("web", "one", { nodePort: "many" })] }),
  });
  const env = folder.programs();
  const names = () => [...new Set(folder.read("out/compose.yml").match(/[\w.-]+(?=\.svc\.cluster\.local)/g))].sort();

  await t.step("in an environment", async () => {
    const example = join(ROOT, "examples/04-helmfile");
    await folder.convert(["--helmfile-dir", example, "-e", "dev", ...OUT, "--strict"], { env });
    assertEquals(greeting(folder, "front-greeter"), "Hello from dev");
    assertEquals(names(), ["back-greeter.internal", "front-greeter.public"]);
    assertRefused(await folder.h2c(["split", "-e", "nope", ...OUT], { env }), "helmfile failed", "nope");
  });
  await t.step("with nested helmfiles, and -n for a release without a namespace", async () => {
    await folder.convert(["nested", "-n", "rest", ...OUT], { env });
    assertEquals(names(), ["inner-greeter.two", "loose-greeter.rest", "top-greeter.one"]);
  });
  await t.step("with selectors and state values, never in the kubeconfig's namespace, keeping values", async () => {
    const options = { env: { ...env, KUBECONFIG: folder.path("kubeconfig") } };
    const convert = async (...args: string[]) => {
      assertEquals((await folder.convert([...args, "--output-dir", "kept"], options)).services, ["a"]);
      return folder.yaml("kept/compose.yml").services.a.command;
    };
    const flags = ["-l", "name=a", "--skip-deps", "--state-values-file", "odd/empty.yaml"];
    const [namespace, hasJobs, password] = await convert("odd/releases.yaml.gotmpl", ...flags);
    assertEquals([namespace, hasJobs], ["default", "true"]);
    assertEquals(await convert("-n", "rest"), ["rest", "true", password]);
    assertEquals((await convert("--state-values-set", "password=twelveletter"))[2], "twelveletter");
  });
  await t.step("with the capabilities in a patched release too, or a warning whose remedy gives them", async () => {
    const convert = async (settings: object) => {
      const releases = [{ name: "a", chart: "./chart", forceNamespace: "one", values: [{ password: "fixed" }] }];
      folder.write({ "odd/patched.yaml": stringify({ ...settings, releases }) });
      const { diagnostics } = await folder.convert(["odd/patched.yaml", "--output-dir", "patched"], { env });
      const isWarned = diagnostics.some(({ code }) => code === "capabilities-dropped");
      return { isWarned, hasJobs: folder.yaml("patched/compose.yml").services.a.command[1] === "true" };
    };
    const { isWarned, hasJobs } = await convert({});
    assertEquals(isWarned, !hasJobs);
    assertEquals(await convert({ apiVersions: ["batch/v1/Job"] }), { isWarned: false, hasJobs: true });
  });
  await t.step("from helmfile.d, with one release name in two namespaces", async () => {
    const { services } = await folder.convert(["split", ...OUT], { env });
    assertEquals(services, ["twin-greeter-one", "twin-greeter-two"]);
  });
  await t.step("a fault names the release and template, not the temporary folder", async () => {
    const result = await folder.h2c(["bad", ...OUT], { env });
    assertRefused(result, "helmfile.yaml, release web: greeter/templates/greeter.yaml: Service one/web-greeter");
    assertFalse(result.stderr.includes(env.TMPDIR));
  });
  await t.step("beforehand, for --from-dir", async () => {
    const args = ["--file", folder.path("nested/helmfile.yaml"), "template", "--output-dir", folder.path("rendered")];
    succeeded(await run("helmfile", args), "helmfile");
    const inner = folder.names("rendered").find((name) => /^helmfile-[0-9a-f]{8}-inner$/.test(name));
    folder.write({ [`rendered/${inner}/a.yaml`]: "kind: ConfigMap\nmetadata: { name: a, namespace: two }" });
    await folder.convert(["--from-dir", "rendered", ...OUT]);
    assertEquals(names(), ["inner-greeter.two", "loose-greeter.default", "top-greeter.default"]);
  });
  assertEquals(folder.leftovers(), []);
});
