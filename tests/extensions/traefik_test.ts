import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as fc from "fast-check";
import { selectionsOf } from "../../extensions/traefik/matchers.ts";
import { ConversionError, convert } from "../../mod.ts";
import { app, ingress, messages, middleware, prefixed } from "../core/ingress_manifests.ts";
import { ingressRoute, traefikObject } from "../e2e/ingress/traefik_objects.ts";
import { deployment, secret } from "../support/manifests.ts";

function shop(values, name = "shop", [path, pathType] = ["/", "Prefix"]) {
  const annotations = prefixed("traefik.ingress.kubernetes.io", values);
  return ingress(name, [["shop.test", path, pathType, "web"]], { annotations });
}

const run = (...manifests) => convert({ manifests: [...app("web"), ...manifests], config: { depends: ["traefik"] } });
const using = shop({ "router.middlewares": "default-one@kubernetescrd" });

Deno.test("a translated Middleware raises no warning, in either API group", async () => {
  for (const apiVersion of ["traefik.io/v1alpha1", "traefik.containo.us/v1alpha1"]) {
    const plan = await run(using, { ...middleware("one", { headers: { frameDeny: true } }), apiVersion });
    assertEquals([plan.ingressEntries[0].responseHeaders, plan.diagnostics], [{ "X-Frame-Options": "DENY" }, []]);
  }
});

Deno.test("a middleware that restricts access and cannot be enforced closes the route, until it is opened", async () => {
  const address = "http://web/auth";
  const specs = [
    { basicAuth: {} },
    { basicAuth: { secret: "two-keys" } },
    { basicAuth: { secret: "elsewhere" } },
    { digestAuth: {} },
    { ipAllowList: {} },
    { plugin: {} },
    { headers: { allowedHosts: ["other.test"] } },
    { forwardAuth: { address, authResponseHeadersRegex: "^X-" } },
    { forwardAuth: { address, forwardBody: true } },
    { chain: { middlewares: [{ name: "absent" }] } },
    { chain: { middlewares: [{ name: "one" }] } },
  ];
  const secrets = [
    secret("two-keys", { a: "a:{PLAIN}a", b: "b:{PLAIN}b" }),
    secret("far/elsewhere", { a: "a:{PLAIN}a" }),
  ];
  const foreign = { ...middleware("one", {}), apiVersion: "example.com/v1" };
  for (const object of [...specs.map((spec) => middleware("one", spec)), middleware("far/one", {}), foreign]) {
    const manifests = [...app("web"), ...secrets, using, object];
    for (const unprotected of [[], ["default/shop"]]) {
      const plan = await convert({ manifests, config: { depends: ["traefik"], proxy: { unprotected } } });
      const isClosed = plan.ingressEntries[0].access?.some((rule) => rule.refuse) ?? false;
      const told = ["access-refused", "access-not-restricted"].map((code) => messages(plan, code).length);
      assertEquals([isClosed, ...told], unprotected.length ? [false, 0, 1] : [true, 1, 0], JSON.stringify(object));
    }
  }
});

Deno.test("of two lines for one user the last counts, however the lines end", async () => {
  const users = secret("users", { auth: "\uFEFFada:{PLAIN}old\r\n\r\nada:{PLAIN}new\r\n" });
  const plan = await run(using, users, middleware("one", { basicAuth: { secret: "users" } }));
  assertEquals(plan.ingressEntries[0].access[0].basicAuth.users, { ada: "{PLAIN}new" });
});

Deno.test("what is not translated is reported on the route that uses it", async () => {
  const address = "http://web/auth";
  const specs = [
    ["compress", { compress: {} }],
    ["headers.sslHost", { headers: { sslHost: "a.test" } }],
    ["buffering.retryExpression", { buffering: { retryExpression: "x" } }],
    ["forwardAuth.authRequestHeaders", { forwardAuth: { address, authRequestHeaders: ["Cookie"] } }],
    ["forwardAuth.addAuthCookiesToResponse", { forwardAuth: { address, addAuthCookiesToResponse: ["id"] } }],
    ["ipStrategy", { ipAllowList: { sourceRange: ["10.0.0.0/8"], ipStrategy: { depth: 1 } } }],
    ["redirectScheme", { redirectScheme: { scheme: "https", port: "8443" } }],
    ["replacePathRegex", { replacePathRegex: { regex: "a", replacement: "b" } }],
    ["replacePathRegex", { replacePathRegex: { regex: "^/a", replacement: "/b$0" } }],
  ];
  for (const [field, spec] of specs) {
    const { diagnostics } = await run(using, middleware("one", spec));
    const told = diagnostics.filter(({ code }) => code.startsWith("field-"));
    assertEquals(told.map(({ object, message }) => [object, message.split(" ")[0]]), [["Ingress default/shop", field]]);
  }
});

Deno.test("a Service's own annotations count", async () => {
  const annotations = prefixed("traefik.ingress.kubernetes.io", {
    "service.middlewares": "sso@file",
    "service.sticky.cookie": "true",
  });
  const [pods, web] = app("web");
  const manifests = [pods, { ...web, metadata: { name: "web", annotations } }, shop({})];
  const plan = await convert({ manifests, config: { depends: ["traefik"] } });
  assertEquals(plan.diagnostics.map(({ code }) => code).sort(), ["access-refused", "field-dropped"]);
});

Deno.test("client certificates close a route", async () => {
  const mutual = (name) => traefikObject("TLSOption", name, { clientAuth: { clientAuthType: "RequireAnyClientCert" } });
  const closed = [
    [shop({ "router.tls.options": "default-strict@kubernetescrd" }), mutual("strict")],
    [shop({ "router.tls.options": "strict@file" })],
    [shop({ "router.priority": "1" }), mutual("kube-system/default")],
  ];
  for (const manifests of closed) assertEquals((await run(...manifests)).ingressEntries[0].access, [{ refuse: 403 }]);
  const modern = traefikObject("TLSOption", "modern", { minVersion: "VersionTLS12" });
  const plan = await run(shop({ "router.tls.options": "default-modern@kubernetescrd" }), modern);
  assertEquals([plan.ingressEntries[0].access, plan.ingressEntries[0].httpsOnly, plan.diagnostics], [
    undefined,
    true,
    [],
  ]);
});

Deno.test("what Traefik's own arguments put on an entry point applies to its routers", async () => {
  const args = [
    "--entryPoints.web.http.redirections.entryPoint.to=:443",
    "--entryPoints.websecure.http.middlewares=default-one@kubernetescrd",
    "--entryPoints.metrics.http.middlewares=absent@file",
  ];
  const around = [deployment("traefik", { args }), middleware("one", { ipAllowList: { sourceRange: ["10.0.0.0/8"] } })];
  const entryOn = async (entryPoints) => {
    const plan = await run(...around, ingressRoute("shop", [["Host(`shop.test`)", "web"]], { entryPoints }));
    return [
      plan.ingressEntries[0].httpsOnly,
      plan.ingressEntries[0].access,
      messages(plan, "access-not-restricted").length,
    ];
  };
  assertEquals(await entryOn([]), [true, [{ allow: ["10.0.0.0/8"] }], 0]);
  assertEquals(await entryOn(["internal"]), [false, undefined, 1]);
});

Deno.test("twin Ingresses for the two entry points do not conflict", async () => {
  const plain = shop({ "router.entrypoints": "web", "router.middlewares": "default-one@kubernetescrd" }, "plain");
  const plan = await run(
    plain,
    shop({ "router.entrypoints": "websecure" }),
    middleware("one", { redirectScheme: { scheme: "https" } }),
  );
  assertEquals(plan.diagnostics, []);
  assertEquals(plan.ingressEntries.map(({ redirect, httpsOnly }) => redirect?.scheme ?? httpsOnly), [
    "https",
    "https",
    true,
  ]);
});

Deno.test("a router gets entries for plain HTTP only where its middlewares treat that differently", async () => {
  const schemes = async (headers) =>
    (await run(using, middleware("one", { headers }))).ingressEntries.map(({ match, redirect }) =>
      redirect?.status ?? match?.scheme
    );
  assertEquals(await schemes({ stsSeconds: 60 }), ["http", undefined]);
  assertEquals(await schemes({ stsSeconds: 60, forceSTSHeader: true }), [undefined]);
  assertEquals(await schemes({ accessControlMaxAge: 1 }), [undefined, undefined]);
  assertEquals(await schemes({ sslTemporaryRedirect: true }), [302, 307, undefined]);
});

Deno.test("a certificate that Traefik checks and the proxy does not is reported", async () => {
  const count = async (...manifests) =>
    messages(await run(...manifests), "field-approximated").filter((text) => text.includes("certificate")).length;
  const secure = { "service.serversscheme": "https" };
  assertEquals(await count(shop(secure)), 1);
  const lax = deployment("traefik", { args: ["--serversTransport.insecureSkipVerify=true"] });
  assertEquals(await count(shop(secure), lax), 0);
  const transport = traefikObject("ServersTransport", "lax", { insecureSkipVerify: true });
  assertEquals(await count(shop({ ...secure, "service.serverstransport": "default-lax@kubernetescrd" }), transport), 0);
  const servers = [
    ["https://web.default.svc/", {}, 1],
    ["https://login.test/", { caSecret: "ca" }, 1],
    ["https://web.default.svc/", { insecureSkipVerify: true }, 0],
    ["http://web.default.svc/", { caSecret: "ca" }, 0],
    ["https://login.test/", {}, 0],
  ];
  for (const [address, tls, expected] of servers) {
    assertEquals(await count(using, middleware("one", { forwardAuth: { address, tls } })), expected, address);
  }
});

Deno.test("a second prefix for X-Forwarded-Prefix is reported, and a first is not", async () => {
  const chain = (...names) => middleware("one", { chain: { middlewares: names.map((name) => ({ name })) } });
  const strips = ["a", "b"].map((name) => middleware(name, { stripPrefix: { prefixes: [`/${name}`] } }));
  assertEquals(messages(await run(using, chain("a"), ...strips), "field-approximated").length, 0);
  assertEquals(messages(await run(using, chain("a", "b"), ...strips), "field-approximated").length, 1);
});

Deno.test("strict_prefix_matching makes a prefix match by elements", async () => {
  const manifests = [...app("web"), shop({ "router.entrypoints": "web" }, "shop", ["/a", "Prefix"])];
  const typeWith = async (traefik) =>
    (await convert({ manifests, config: { depends: ["traefik"], extensions: { traefik } } })).ingressEntries[0]
      .pathType;
  assertEquals([await typeWith({}), await typeWith({ strict_prefix_matching: true })], ["Regex", "Prefix"]);
});

Deno.test("an IngressRoute alone gets the proxy, and its HostRegexp a host where it has one", async () => {
  const hosts = {
    "Host(`Shop.test`)": "shop.test",
    "Host(`*`)": "",
    "HostRegexp(`^shop\\.test$`)": "shop.test",
    "HostRegexp(`^[a-z0-9-]+\\.shop\\.test$`)": "*.shop.test",
    "HostRegexp(`{any:.+}.shop.test`)": "**.shop.test",
    "HostRegexp(`^(a|b\\.c)\\.shop\\.test$`)": "**.shop.test",
    "HostRegexp(`^a|b\\.shop\\.test$`)": "",
    "HostRegexp(`^(www\\.)?shop\\.test$`)": "**.test",
    "HostRegexp(`{host:.+}`)": "",
  };
  for (const [rule, host] of Object.entries(hosts)) {
    const plan = await run(ingressRoute("shop", [[rule, "web"]]));
    assertEquals([plan.services, plan.ingressEntries.map((entry) => entry.host)], [["caddy", "web"], [host]], rule);
  }
});

Deno.test("a rule takes the requests that its expression does", async () => {
  const names = ["A", "B", "C"];
  const { rule } = fc.letrec((tie) => ({
    rule: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...names).map((name) => [`Header(\`${name}\`, \`1\`)`, (sent) => sent.includes(name)]),
      tie("rule").map(([text, holds]) => [`!(${text})`, (sent) => !holds(sent)]),
      fc.tuple(tie("rule"), tie("rule")).map(([[a, p], [b, q]]) => [`(${a} || ${b})`, (sent) => p(sent) || q(sent)]),
      fc.tuple(tie("rule"), tie("rule"), tie("rule")).map(([[a, p], [b, q], [c, r]]) => [
        `(${a}||${b}\n&& ${c})`,
        (sent) => p(sent) || (q(sent) && r(sent)),
      ]),
    ),
  }));
  await fc.assert(
    fc.property(rule, fc.subarray(names), ([text, holds], sent) => {
      const takes = ({ match }) =>
        match.conditions.every(({ header, not = false }) => sent.includes(header.name) !== not);
      assertEquals(selectionsOf(text).some(takes), holds(sent), text);
    }),
    { seed: 15, numRuns: 200 },
  );
});

Deno.test("a rule that Traefik would refuse is an error that names the place", async () => {
  const faults = {
    "Host(`a`": 'needs ")" at its end',
    "Host('a')": "needs a value in backticks at character 6",
    "Host(``)": "needs a value in backticks",
    "Host(`a`) Path(`/`)": 'needs "&&" or "||" at character 11',
    "Host(`a`) &&": "needs a matcher",
    "constructor(`a`)": "has the matcher constructor",
    "Path(`a`)": "has a path that does not start with /",
    "Header(`a`)": "must give header 2",
    ["!".repeat(5000)]: "is nested",
    [Array(9).fill("(Method(`A`) || Method(`B`))").join("&&")]: "has more than 256",
  };
  for (const [rule, message] of Object.entries(faults)) {
    const place = `IngressRoute default/shop: spec.routes[0].match ${message}`;
    await assertRejects(() => run(ingressRoute("shop", [[rule, "web"]])), ConversionError, place);
  }
  await assertRejects(() => run(ingressRoute("shop", [["Host(`a`, `b`)", "web", { syntax: "v3" }]])), ConversionError);
  const loop = [{ name: "loop", kind: "TraefikService" }];
  const objects = [
    ingressRoute("shop", [["Path(`/`)", loop]]),
    traefikObject("TraefikService", "loop", { weighted: { services: loop } }),
  ];
  await assertRejects(() => run(...objects), ConversionError, "TraefikService default/loop: its services lead back");
});

Deno.test("the dashboard's route and child routes are reported and not served", async () => {
  for (const spec of [{ entryPoints: ["traefik"] }, { parentRefs: [{ name: "parent" }] }]) {
    const plan = await run(ingressRoute("shop", [["PathPrefix(`/api`)", "web"]], spec));
    assertEquals([plan.ingressEntries, plan.diagnostics.map(({ code }) => code)], [[], ["route-not-attached"]]);
  }
});

Deno.test("a rule follows `replacements` and `proxy.also_allow`", async () => {
  const rule = "HostRegexp(`^v[0-9]\\.shop\\.test$`) && ClientIP(`192.0.2.1`)";
  const manifests = [...app("web"), ingressRoute("shop", [[rule, "web"]])];
  assertEquals(messages(await run(manifests[2]), "client-address").length, 1);
  const replacements = [{ old: "shop.test", new: "store.test" }];
  const plan = await convert({
    manifests,
    config: { depends: ["traefik"], replacements, proxy: { also_allow: ["::1"] } },
  });
  assertStringIncludes(plan.files.get("Caddyfile").content, "^v[0-9]\\.store\\.test$");
  assertStringIncludes(plan.files.get("Caddyfile").content, "client_ip 192.0.2.1 ::1");
});

Deno.test("a retyped field is a located error", async () => {
  const faulty = middleware("one", { stripPrefix: { prefixes: "/api" } });
  await assertRejects(() => run(using, faulty), ConversionError, "Middleware default/one: spec.stripPrefix.prefixes");
});
