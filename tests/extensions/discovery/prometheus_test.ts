// deno-lint-ignore-file no-explicit-any
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { parse } from "@std/yaml/parse";
import { configMap, deployment, metadata, service, workload } from "../../support/manifests.ts";
import { converted, granted, withMetadata } from "./support.ts";

const META = "__meta_kubernetes_";
const ports = [{ name: "web", containerPort: 8080 }, { name: "stats", containerPort: 9100 }];
const STACK = [
  deployment("shop/api", { ports }),
  withMetadata(service("shop/api", [{ name: "http", port: 80, targetPort: "web" }]), { labels: { team: "a" } }),
  deployment("lab/worker"),
  workload("Job", "lab/once", { ports }),
  {
    apiVersion: "networking.k8s.io/v1",
    kind: "Ingress",
    metadata: metadata("shop/api"),
    spec: {
      tls: [{ hosts: ["*.shop.test"] }],
      rules: [{
        host: "api.shop.test",
        http: {
          paths: [{ path: "/v1", pathType: "Prefix", backend: { service: { name: "api", port: { number: 80 } } } }],
        },
      }],
    },
  },
];

async function resolved(text: string, config: object = {}, others: object[] = STACK) {
  const result = await converted([
    deployment("graphs", { volumeMounts: [{ name: "c", mountPath: "/c" }] }, {
      volumes: [{ name: "c", configMap: { name: "c" } }],
    }),
    configMap("c", { "p.yml": text }),
    ...granted("get,list,watch pods,nodes/metrics,services"),
    ...others,
  ], config);
  return { ...result, text: result.plan.files.get("configmaps/c/p.yml")!.content as string };
}

async function job(discovery: object, rules: object[] = [], config: object = {}, others?: object[]) {
  const given = { job_name: "j", kubernetes_sd_configs: [discovery], relabel_configs: rules };
  const result = await resolved(JSON.stringify({ scrape_configs: [given] }), config, others);
  const [found] = (parse(result.text) as any).scrape_configs;
  return { ...result, ...found, targets: found.static_configs.flatMap(({ targets }: any) => targets).sort() };
}

Deno.test("each role gives its targets, with the labels of Prometheus's own discovery", async () => {
  const cases: [string, string[], Record<string, unknown>][] = [
    ["pod", ["api:8080", "api:9100", "graphs", "worker"], { pod_label_app: "api", pod_controller_kind: "ReplicaSet" }],
    ["service", ["api.shop.svc:8080"], { service_port_number: 80, service_label_team: "a", service_type: "ClusterIP" }],
    ["endpoints", ["api:8080", "api:9100"], { endpoint_port_name: "http", endpoints_name: "api", pod_name: "api" }],
    ["endpointslice", ["api:8080", "api:9100"], { endpointslice_port_name: "http", service_name: "api" }],
    ["ingress", ["api.shop.test"], { ingress_scheme: "https", ingress_path: "/v1" }],
    ["node", [], {}],
  ];
  for (const [role, expected, labels] of cases) {
    const { targets, static_configs, kubernetes_sd_configs, warnings } = await job({ role });
    assertEquals([targets, kubernetes_sd_configs], [expected, undefined], role);
    const group = static_configs.find(({ targets }: any) => targets[0] === expected[0]);
    for (const name in labels) assertEquals(group.labels[META + name], labels[name], name);
    assertEquals(warnings.filter(({ code }: any) => code === "kubernetes-api"), []);
  }
});

Deno.test("namespaces and selectors narrow the targets, and an excluded pod is none", async () => {
  const cases: [object, string[]][] = [
    [{ namespaces: { names: ["lab"] } }, ["worker"]],
    [{ namespaces: { own_namespace: true, names: ["lab"] } }, ["graphs", "worker"]],
    [{ selectors: [{ role: "pod", label: "app notin (api,graphs)" }] }, ["worker"]],
    [{ selectors: [{ role: "pod", field: "metadata.namespace!=shop,status.phase=Running" }] }, ["graphs", "worker"]],
  ];
  for (const [scope, expected] of cases) assertEquals((await job({ role: "pod", ...scope })).targets, expected);
  for (const role of ["service", "endpoints"]) {
    assertEquals((await job({ role }, [], { exclude: ["api"] })).targets, []);
  }
});

Deno.test("a target is left out only when the rules are certain to drop it", async () => {
  const keep = (regex: string, label = `${META}pod_name`) => ({ action: "keep", source_labels: [label], regex });
  const all = ["api:8080", "api:9100", "graphs", "worker"];
  const cases: [object[], string[]][] = [
    [[keep("work.+|graphs")], ["graphs", "worker"]],
    [[{ ...keep("(api|graphs)"), action: "Drop" }], ["worker"]],
    [[keep("(?i)WORKER")], all],
    [[keep("(w+)+x")], all],
    [[keep("worker", "name")], all],
    [[{ target_label: `${META}pod_name`, replacement: "x" }, keep("x")], all],
  ];
  for (const [rules, expected] of cases) assertEquals((await job({ role: "pod" }, rules)).targets, expected);
});

Deno.test("rules that read a pod's address get a real one, for the pods that they keep alone", async () => {
  const rules = [
    { action: "keep", source_labels: [`${META}pod_name`], regex: "worker" },
    { source_labels: [`${META}pod_ip`], target_label: "__address__", replacement: "$1:9100" },
  ];
  const { static_configs: [{ labels }], plan } = await job({ role: "pod" }, rules);
  const addresses = JSON.stringify(plan.compose).match(/(?<="ipv4_address":")[\d.]+/g);
  assertEquals(addresses, [labels[`${META}pod_ip`]]);
  assertStringIncludes((await job({ role: "pod" }, rules, { addresses: "dynamic" })).messages, "has no fixed address");
  assertEquals((await job({ role: "pod" })).plan.compose.networks, undefined);
});

Deno.test("the rest of the file keeps its meaning", async () => {
  const { text } = await resolved(`
scrape_configs:
  - &base
    job_name: a
    honor_labels: yes
    proxy_url: ~
    kubernetes_sd_configs: [{role: node}]
    static_configs: [{targets: ["api.shop:80"]}]
    relabel_configs: [{regex: 1.10, target_label: a, replacement: "null"}, {target_label: b, replacement: ""}]
  - {<<: *base, job_name: b}`);
  for (const part of ["honor_labels: yes", "regex: 1.10", 'replacement: "null"', "replacement: ''", "api.shop:8080"]) {
    assertEquals(text.split(part).length, 3, `${part} in ${text}`);
  }
  assert(!/kubernetes_sd_configs|proxy_url|<</.test(text));
});

Deno.test("another cluster's discovery and another program's file stay, and a malformed job is reported", async () => {
  const remote = { role: "pod", api_server: "https://other.test" };
  assertEquals((await job(remote)).kubernetes_sd_configs, [remote]);
  const jobs = "scrape_configs: [{kubernetes_sd_configs: [{role: pod}]}]";
  for (const text of [`clients: []\n${jobs}`, `{{ if }}${jobs}`, jobs.replace("pod", "[]")]) {
    const result = await resolved(text, {}, []);
    assertEquals(result.text, text);
    assertMatch(result.messages, text.includes("role: []") ? /configs\[0\]\.role must be a string/ : /has rights on/);
  }
});
