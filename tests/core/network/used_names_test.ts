import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { deployment, env, secret, service, workload } from "../../support/manifests.ts";
import { converted } from "../converted.ts";
import { members, ownerOf, reader } from "./cluster.ts";

const api = [deployment("shop/api"), service("shop/api", [[80, 8080]])];
const peers = [members({}), service("shop/peers", [], { clusterIP: "None", selector: { app: "db" } })];

Deno.test("the cluster resolver's name leads to Docker's, as it is spelled, in the pod that uses it", async () => {
  const text = "resolver kube-dns.kube-system.svc.cluster.local. coredns.kube-system valid=5s;";
  const { services, codes } = await converted([...reader(text), ...api]);
  assertEquals([services.front.extra_hosts, services.api.extra_hosts, codes], [
    ["kube-dns.kube-system.svc.cluster.local", "kube-dns.kube-system.svc.cluster.local.", "coredns.kube-system"]
      .map((name) => `${name}:127.0.0.11`),
    undefined,
    [],
  ]);
});

Deno.test("a name under svc that nothing answers is a warning on the workload that uses it", async () => {
  const cases: [text: string, remedy: RegExp][] = [
    ["cache.shop.svc", /add it to the manifests/],
    ["api.other.svc.cluster.local", /`-n`/],
    ["api.shop.svc.corp.example", /cluster domain/],
    ["db-3.peers.shop.svc", /as many members/],
  ];
  for (const [name, remedy] of cases) {
    const places = [reader(`url: tcp://${name}:1`), [deployment("shop/front", { env: env({ HOST: name }) })], [
      deployment("shop/front", { args: [`--to=\${TO:-${name}}`] }),
    ]];
    for (const front of places) {
      const { warnings: [warning, ...others] } = await converted([...front, ...api, ...peers]);
      assertEquals([warning.code, warning.object, warning.message, others], [
        "missing-reference",
        "Deployment shop/front",
        `nothing answers ${name}`,
        [],
      ]);
      assertMatch(warning.remedy!, remedy);
    }
  }
});

Deno.test("names that resolve, or that are not whole, and other words with svc in them get no warning", async () => {
  const text = [
    "api.shop.svc.cluster.local. db-2.peers.shop.svc ${POD}.peers.shop.svc db-$(N).peers.shop.svc *.peers.shop.svc",
    "api.${NAMESPACE}.svc $NAME.shop.svc %s.%s.svc api.shop.svc.${DOMAIN} NO_PROXY=.svc,.shop.svc.cluster.local",
    "https://kubernetes.default.svc http://example.org/a/Mail.Sender.svc app.pay.svc.timeout=5",
    "  # for example cache.shop.svc",
  ].join("\n");
  assertEquals((await converted([...reader(text), ...api, ...peers])).warnings, []);
});

Deno.test("each remedy for a name that nothing answers ends the warning", async () => {
  const manifests = [deployment("shop/front", { env: env({ HOST: "cache.shop.svc" }) })];
  for (
    const config of [
      { services: { cache: { image: "redis", networks: { default: { aliases: ["cache.shop.svc"] } } } } },
      { replacements: [{ old: "cache.shop.svc", new: "cache.example" }] },
      { overrides: { front: { environment: { HOST: "cache.example" } } } },
      { overrides: { front: { extra_hosts: ["cache.shop.svc:192.0.2.1"] } } },
    ]
  ) assertEquals((await converted(manifests, config)).warnings, []);
});

Deno.test("the name of a Service whose pods are excluded is one that nothing answers", async () => {
  const { warnings } = await converted([...reader("api.shop.svc"), ...api], { exclude: ["api"] });
  assertEquals(warnings.map(({ message }) => message), ["nothing answers api.shop.svc"]);
});

Deno.test("a Service that has its namespace only by default is served in the one that clients name", async () => {
  const urls = {
    LONG: "http://db.data.svc.cluster.local",
    SHORT: "db.data:80",
    MEMBER: "db-0.db.data.svc",
    B: "db:80",
  };
  const manifests = [
    deployment("shop/front", { env: env(urls) }),
    workload("StatefulSet", "db", {}, {}, { serviceName: "db" }),
    service("db", [[80, 5432]]),
  ];
  for (const config of [{}, { infer_namespaces: false }]) {
    const { services, warnings } = await converted(manifests, config);
    assertEquals([services.front.environment, warnings], [
      { ...urls, LONG: `${urls.LONG}:5432`, SHORT: "db.data:5432", B: "db:5432" },
      [],
    ]);
    const { aliases } = ownerOf(services, "db").networks.default;
    assertEquals(["db.data", "db.data.svc.cluster.local", urls.MEMBER].filter((name) => !aliases.includes(name)), []);
  }
  const told = await converted(manifests, {}, { namespace: "chosen" });
  const twice = await converted([...manifests, service("other/db")]);
  for (const { codes } of [told, twice]) assertEquals(codes.includes("missing-reference"), true);
});

Deno.test("references that are followed into another namespace make one warning", async () => {
  const container = { env: env({ KEY: { secretKeyRef: { name: "key", key: "k" } }, URL: "api:80" }) };
  const users = [deployment("a/one", container), deployment("a/two", container)];
  const { warnings: [warning, ...others] } = await converted([...users, secret("shop/key", { k: "v" }), ...api]);
  assertEquals([warning.code, others], ["namespace-fallback", []]);
  assertStringIncludes(warning.message, "4 references");
  assertStringIncludes(warning.message, "Deployment a/one and 1 more: Secret key is not in its namespace");
  assertStringIncludes(warning.message, "Service api is not in its namespace");
});
