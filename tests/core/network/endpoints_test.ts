import { assertEquals, assertStringIncludes } from "@std/assert";
import { claim, configMap, deployment, env, secret, service } from "../../support/manifests.ts";
import { converted, convertedPod, withClaim } from "../converted.ts";

const external = (name: string, externalName: string) =>
  service(name, [], { type: "ExternalName", externalName, selector: undefined });
const longNames = (name: string) => [name, `${name}.svc`, `${name}.svc.cluster.local`];

Deno.test("a Service gives four names to the pods that match all its labels in its namespace", async () => {
  const { services, codes } = await converted([
    deployment("a/web"),
    deployment("b/other", {}, {}, { template: { metadata: { labels: { app: "web" } }, spec: podSpec() } }),
    service("a/front", [], { selector: { app: "web" } }),
    service("a/narrow", [], { selector: { app: "web", tier: "x" } }),
  ]);
  assertEquals(services.web.networks.default.aliases, ["front", ...longNames("front.a")]);
  assertEquals([services.other.networks, codes], [undefined, ["service-without-pods"]]);
});

function podSpec() {
  return { containers: [{ name: "app", image: "busybox" }] };
}

Deno.test("without inferred namespaces there is only the short name", async () => {
  const manifests = [deployment("web"), service("front", [], { selector: { app: "web" } })];
  const { services } = await converted(manifests, { infer_namespaces: false });
  assertEquals(services.web.networks.default.aliases, ["front"]);
});

Deno.test("same-named objects stay apart, and each consumer reaches its own", async () => {
  const tenant = (namespace: string, port: number) => {
    const [container, pod] = withClaim("data", {
      env: env({ URL: "web:80", KEY: { secretKeyRef: { name: "s", key: "k" } } }),
    });
    container.volumeMounts.push({ name: "c", mountPath: "/c" });
    pod.volumes.push({ name: "c", configMap: { name: "c" } });
    return [
      deployment(`${namespace}/web`, container, pod),
      service(`${namespace}/web`, [[80, port]]),
      secret(`${namespace}/s`, { k: namespace }),
      configMap(`${namespace}/c`, { url: "web:80" }),
      claim(`${namespace}/data`),
    ];
  };
  const { services, file } = await converted([...tenant("a", 81), ...tenant("b", 82)]);
  for (const [namespace, port] of [["a", 81], ["b", 82]]) {
    const web = services[`web-${namespace}`];
    assertEquals(web.environment, { URL: `web:${port}`, KEY: namespace });
    assertEquals(web.volumes, [`./data/data-${namespace}:/data`, `./configmaps/c-${namespace}:/c:ro`]);
    assertEquals(file(`configmaps/c-${namespace}/url`), `web:${port}`);
    assertEquals(web.networks.default.aliases, longNames(`web.${namespace}`));
    assertEquals([web.dns_search[0], web.dns_opt], [`${namespace}.svc.cluster.local`, ["ndots:2"]]);
  }
});

Deno.test("a reference falls back to the only object of its name, with a warning", async () => {
  const container = { envFrom: [{ configMapRef: { name: "c" } }] };
  const one = await convertedPod(container, {}, [configMap("a/c", { A: "a" })]);
  assertEquals([one.web.environment, one.codes], [{ A: "a" }, ["namespace-fallback"]]);
  const two = await convertedPod(container, {}, [configMap("a/c", { A: "a" }), configMap("b/c", { A: "b" })]);
  assertEquals([two.web.environment, two.codes], [undefined, ["missing-reference"]]);
});

Deno.test("a workload does not hide the Service of its name that selects another", async () => {
  const { services } = await converted([
    deployment("db"),
    deployment("real"),
    service("db", [], { selector: { app: "real" } }),
  ]);
  assertEquals([services.db.hostname, services.db.dns_search[0]], [undefined, "default.svc.cluster.local"]);
});

Deno.test("a chain of ExternalNames leads to its pods, and a loop is reported", async () => {
  const { web, services, warnings } = await convertedPod({ args: ["a:80"] }, {}, [
    deployment("api"),
    service("api", [[80, 8080]]),
    external("a", "b.default.svc.cluster.local"),
    external("b", "api.default.svc.cluster.local."),
    external("x", "y.default.svc.cluster.local"),
    external("y", "x.default.svc.cluster.local"),
  ]);
  assertEquals(web.command, ["a:8080"]);
  assertEquals(services.api.networks.default.aliases.filter((alias: string) => !alias.includes(".")), ["a", "b"]);
  assertEquals(warnings.map(({ object }) => object), ["Service default/x", "Service default/y"]);
});

Deno.test("an ExternalName that leaves the cluster is followed in addresses", async () => {
  const values = { URL: "postgres://u@db/x", PAIR: "db.default.svc:1", DB_HOST: "db", NAME: "db" };
  const { web, codes } = await convertedPod({ env: env(values) }, {}, [external("db", "db.example.com")]);
  assertEquals(Object.values(web.environment), [
    "postgres://u@db.example.com/x",
    "db.example.com:1",
    "db.example.com",
    "db",
  ]);
  assertEquals(codes, ["external-name"]);
});

Deno.test("a named target port is found on any container, and a missing one is reported", async () => {
  const sidecars = [{ name: "s", image: "busybox", ports: [{ name: "metrics", containerPort: 9100 }] }];
  const { web, codes } = await convertedPod({ args: ["web:80"] }, { sidecars }, [
    service("web", [[80, "metrics"], [81, "no"]]),
  ]);
  assertEquals([web.command, codes], [["web:9100"], ["unknown-port"]]);
});

Deno.test("a Service with Endpoints gets one warning, which says what to do", async () => {
  const endpoints = { apiVersion: "v1", kind: "Endpoints", metadata: { name: "old" } };
  const { warnings } = await convertedPod({}, {}, [service("old", [[1, 1]], { selector: undefined }), endpoints]);
  assertEquals(warnings.length, 1);
  assertStringIncludes(warnings[0].remedy!, "extra_hosts");
});

Deno.test("the Service of a pod on the host's network leads to the host", async () => {
  const { web } = await convertedPod({}, {}, [deployment("node", {}, { hostNetwork: true }), service("node")]);
  assertEquals(web.extra_hosts, ["node", ...longNames("node.default")].map((name) => `${name}:host-gateway`));
});

Deno.test("of the pods that a Service selects, only those with its named port get its traffic", async () => {
  const pod = (name, ports = []) => {
    const spec = { containers: [{ name: "app", image: "busybox", ports }] };
    return deployment(name, {}, {}, { template: { metadata: { labels: { app: "shop" } }, spec } });
  };
  const server = (name, containerPort) => pod(name, [{ name: "http", containerPort }]);
  const manifests = [pod("beat"), server("web", 8080), service("shop", [[80, "http"]], { type: "LoadBalancer" })];
  const { services, codes } = await converted(manifests);
  assertEquals([services.beat.networks, services.beat.ports, codes], [undefined, undefined, []]);
  assertEquals([services.web.networks.default.aliases[0], services.web.ports], ["shop", ["80:8080"]]);

  const headless = await converted([
    ...manifests,
    service("all", [[80, "http"]], { clusterIP: "None", selector: { app: "shop" } }),
  ]);
  assertEquals([headless.services.beat.networks.default.aliases[0], headless.codes], ["all", []]);
  assertEquals((await converted([...manifests, server("next", 9090)])).codes, ["field-approximated"]);
});
