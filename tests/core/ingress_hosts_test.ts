import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { ConversionError, convert, isPrivateHost } from "../../mod.ts";
import { configMap, deployment, env, service } from "../support/manifests.ts";
import { app, ingress, messages, prefixed } from "./ingress_manifests.ts";

function run(config, { hosts = ["shop.example.com"], more = [], previous = undefined, annotations = undefined } = {}) {
  const shop = ingress("shop", hosts.map((host) => [host, "/", "Prefix", "web"]), { annotations });
  return convert({ manifests: [...app("web"), shop, ...more], config, previous });
}

const aliases = (plan) => plan.compose.services[plan.proxy].networks?.default.aliases;

Deno.test("private hosts are told from those that a public CA can sign for", () => {
  const hosts = [
    "example.com",
    "a.example.org",
    "*.example.net",
    "app.local",
    "A.TEST",
    "x.internal",
    "nas",
    "10.0.0.1",
  ];
  assertEquals(hosts.filter((host) => !isPrivateHost(host)), []);
  assertEquals(["dekube.io", "*.dekube.io", "myexample.com", "test.io", "example.com.au"].filter(isPrivateHost), []);
});

Deno.test("a private host has the own CA and a line in the hosts file; a public one has neither", async () => {
  const mixed = await run({}, { hosts: ["shop.example.com", "a.localhost", "*.x.test", "dekube.io", undefined] });
  assertEquals([mixed.ownCa, mixed.unresolvedHosts], [true, ["shop.example.com"]]);
  assertEquals(aliases(mixed), ["a.localhost", "dekube.io", "shop.example.com"]);
  const open = await run({}, { hosts: ["dekube.io"] });
  assertEquals([open.ownCa, open.unresolvedHosts], [false, []]);
});

Deno.test("replacements rename a route's host, once, unless that leaves no public name", async () => {
  const urlsWith = async (replacement) =>
    (await run({ replacements: [{ old: "shop.example.com", new: replacement }] })).urls;
  assertEquals(await urlsWith("shop.localhost"), ["https://shop.localhost"]);
  assertEquals(await urlsWith("shop.example.com.test:8443"), ["https://shop.example.com.test"]);
  assertEquals(await urlsWith("web:8080"), ["https://shop.example.com"]);
  const plan = await run({ replacements: [{ old: "shop.example.com", new: "a.test/shop" }] });
  assertEquals([plan.urls, messages(plan, "field-approximated").length], [["https://shop.example.com"], 1]);
});

Deno.test("local renames whole names in env, arguments, probes and files, and gives URLs the real port", async () => {
  const [from, to] = ["shop.example.com", "shop.example.com.localhost"];
  const changed = {
    [from]: to,
    [`https://${from}/a,http://u:p@${from}:80`]: `https://${to}:8443/a,http://u:p@${to}:8080`,
    [`wss://${from}:9000 ssh://git@${from}`]: `wss://${to}:9000 ssh://git@${to}`,
    [`https:\\/\\/${from} https%3A%2F%2F${from}%2F`]: `https:\\/\\/${to}:8443 https%3A%2F%2F${to}%3A8443%2F`,
    [`\${A:-${from}} https://${from}:\${PORT}`]: `\${A:-${to}} https://${to}:\${PORT}`,
    "https://x.apps.test *.apps.test": "https://x.apps.test.localhost:8443 *.apps.test.localhost",
  };
  const kept = [
    `my${from}`,
    `a.${from}`,
    `${from}.au`,
    `${from}-1`,
    `admin@${from}`,
    `/certs/${from}`,
    "smtp.apps.test",
  ];
  const [before, after] = [Object.keys(changed), Object.values(changed)].map((texts) => [...texts, ...kept].join("\n"));
  const reader = deployment("reader", {
    env: env({ TEXT: before }),
    args: [before],
    readinessProbe: { httpGet: { port: 80, httpHeaders: [{ name: "Host", value: from }] } },
    volumeMounts: [{ name: "conf", mountPath: "/conf" }],
  }, { volumes: [{ name: "conf", configMap: { name: "conf" } }] });
  const plan = await run({ local: true, proxy: { http_port: 8080, https_port: 8443 } }, {
    hosts: [from, "*.apps.test"],
    more: [reader, configMap("conf", { text: before })],
  });
  const { environment, command, healthcheck } = plan.compose.services.reader;
  assertEquals([environment.TEXT, command[0]].map((text) => text.replaceAll("$$", "$")), [after, after]);
  assertEquals(plan.files.get("configmaps/conf/text").content, after);
  assertStringIncludes(healthcheck.test.join(), to);
  assertEquals(plan.urls, ["https://*.apps.test.localhost:8443", `https://${to}:8443`]);
  assertEquals([aliases(plan), plan.unresolvedHosts], [[to, "x.apps.test.localhost"], []]);
});

Deno.test("local follows replacements, renames a route's other hosts, and takes any suffix", async () => {
  const annotations = prefixed("nginx.ingress.kubernetes.io", {
    "enable-cors": "true",
    "cors-allow-origin": "https://shop.example.com, https://elsewhere.test",
  });
  const replacements = [{ old: "example.com", new: "lan" }];
  const plan = await run({ local: "dev.test", replacements, depends: ["nginx"] }, { annotations });
  assertEquals(plan.unresolvedHosts, ["shop.lan.dev.test"]);
  assertEquals(plan.ingressEntries[0].cors.origins, ["https://shop.lan.dev.test", "https://elsewhere.test"]);
});

Deno.test("local binds ports to 127.0.0.1, and reports those that are the user's own", async () => {
  const more = [deployment("db"), service("db", [{ port: 5432, nodePort: 30432 }], { type: "NodePort" })];
  const services = { mine: { image: "a", ports: ["9000:80"] }, careful: { image: "a", ports: ["127.0.0.1:9001:80"] } };
  const { compose, diagnostics } = await run({ local: true, services }, { more });
  assertEquals([...compose.services.caddy.ports, ...compose.services.db.ports], [
    "127.0.0.1:80:80",
    "127.0.0.1:443:443",
    "127.0.0.1:30432:5432",
  ]);
  assertEquals(diagnostics.map(({ code, object }) => [code, object]), [["access-not-restricted", "service mine"]]);
});

Deno.test("with local, a published web port has a URL", async () => {
  const ports = [{ name: "http", port: 80, targetPort: 8080 }, { name: "sql", port: 5432 }];
  const plan = await run({ local: true }, {
    more: [deployment("blog"), service("blog", ports, { type: "LoadBalancer" })],
  });
  assertEquals(plan.urls, ["http://localhost:8080", "https://shop.example.com.localhost"]);
});

Deno.test("a URL has the port that the proxy gets in the end", async () => {
  const urlWith = async (config) => (await run(config)).urls[0];
  assertEquals(await urlWith({ proxy: { https_port: 8443 } }), "https://shop.example.com:8443");
  const overrides = { caddy: { ports: [{ target: 443, published: "9443" }] } };
  assertEquals(await urlWith({ overrides }), "https://shop.example.com:9443");
  assertEquals(
    await urlWith({ services: { mine: { image: "a", ports: ["443:1"] } } }),
    "https://shop.example.com:8443",
  );
});

Deno.test("the CA goes to the containers that name a local host, or to those that trust_ca names, and is kept", async () => {
  const more = [deployment("client", { env: env({ ISSUER: "https://shop.example.com" }) })];
  const trusting = ({ compose }) =>
    Object.keys(compose.services).filter((name) => compose.services[name].environment?.NODE_EXTRA_CA_CERTS);
  const first = await run({ local: true }, { more });
  const second = await run({ proxy: { trust_ca: ["w*"] } }, { more, previous: { persisted: first.persisted } });
  assertEquals([trusting(first), trusting(second), trusting(await run({}, { more }))], [["client"], ["web"], []]);
  const [one, two] = [first, second].map(({ files }) => files.get("configmaps/h2c_ca/ca.crt").content);
  assertEquals(one, two);
  assert(!one.includes("PRIVATE KEY"));
});

Deno.test("what does not follow a local name is reported, and the remedies end that", async () => {
  const more = [deployment("client", {
    command: ["sh", "-c", "curl https://shop.example.com"],
    env: env({ COOKIE_DOMAIN: ".example.com" }),
  })];
  assertEquals(messages(await run({ local: true }, { more }), "local-name").length, 2);
  const replacements = [{ old: "example.com", new: "example.com.test" }];
  const plan = await run({ local: "test", replacements }, { more });
  assertEquals([plan.diagnostics, plan.urls], [[], ["https://shop.example.com.test"]]);
});

Deno.test("a wrong setting is named", async () => {
  const wrong = [
    [{ local: "a b" }, "local must be"],
    [{ proxy: { http_port: 70000 } }, "proxy.http_port must be"],
    [{ proxy: { http_port: 443 } }, "proxy has the same port"],
    [{ proxy: { also_allow: ["lan"] } }, "proxy.also_allow[0] must be"],
  ];
  for (const [config, message] of wrong) await assertRejects(() => run(config), ConversionError, message);
});

Deno.test("flatten-internal-urls leaves a public URL alone, and flattens an authentication server's", async () => {
  const annotations = prefixed("nginx.ingress.kubernetes.io", {
    "auth-url": "http://web.default.svc.cluster.local/check",
  });
  const more = [deployment("client", { env: env({ ISSUER: "https://shop.example.com" }) })];
  const plan = await run({ depends: ["nginx", "flatten-internal-urls"] }, { annotations, more });
  assertEquals(plan.compose.services.client.environment.ISSUER, "https://shop.example.com");
  assertEquals(plan.ingressEntries[0].access[0].forwardAuth.url, "http://web:8080/check");
});
