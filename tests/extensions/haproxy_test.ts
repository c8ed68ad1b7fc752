import { assertEquals, assertRejects } from "@std/assert";
import { ConversionError, convert } from "../../mod.ts";
import { app, ingress, messages, prefixed } from "../core/ingress_manifests.ts";

function run(values, onService = {}, ingressClassName = undefined) {
  const [workload, service] = app("web");
  service.metadata.annotations = prefixed("haproxy.org", onService);
  const shop = ingress("shop", [["shop.test", "/", "Prefix", "web"]], {
    annotations: prefixed("haproxy.org", values),
    ingressClassName,
  });
  return convert({ manifests: [workload, service, shop], config: {} });
}

Deno.test("its annotations claim an Ingress of any class", async () => {
  const plan = await run({ "server-ssl": "true" }, {}, "custom");
  assertEquals([plan.ingressEntries[0].scheme, plan.diagnostics], ["https", []]);
});

Deno.test("a Service's annotation wins, but its restrictions add to the Ingress's", async () => {
  const plan = await run({ "server-ssl": "true", whitelist: "10.1.0.0/16" }, {
    "server-ssl": "false",
    "allow-list": "10.0.0.0/8",
  });
  assertEquals(plan.ingressEntries[0].scheme, "http");
  assertEquals(plan.ingressEntries[0].access, [{ allow: ["10.1.0.0/16"] }, { allow: ["10.0.0.0/8"] }]);
});

Deno.test("what it cannot enforce closes the route", async () => {
  for (const values of [{ "allow-list": "patterns/ips" }, { "auth-type": "basic-auth" }, { "auth-type": "other" }]) {
    const plan = await run(values);
    assertEquals([plan.ingressEntries[0].access, messages(plan, "access-refused").length], [[{ refuse: 403 }], 1]);
  }
});

Deno.test("any TLS in one of its Ingresses redirects all rules of that Ingress, and of no other", async () => {
  const rules = (path) => ["a.test", "b.test"].map((host) => [host, path, "Prefix", "web"]);
  const plan = await convert({
    manifests: [
      ...app("web"),
      ingress("one", rules("/one"), { ingressClassName: "haproxy", tls: [{ hosts: ["a.test"] }] }),
      ingress("two", rules("/two"), { ingressClassName: "haproxy" }),
    ],
    config: {},
  });
  assertEquals(plan.ingressEntries.map(({ httpsOnly }) => httpsOnly), [true, true, false, false]);
});

Deno.test("set-host, server-proto and ssl-redirect reach the entry", async () => {
  const [entry] =
    (await run({ "set-host": "inner.test", "server-proto": "h2", "ssl-redirect": "true" })).ingressEntries;
  assertEquals([entry.requestHeaders, entry.http2, entry.httpsOnly], [{ Host: "inner.test" }, true, true]);
});

Deno.test("a malformed path-rewrite is an error", async () => {
  await assertRejects(() => run({ "path-rewrite": "a b c" }), ConversionError, "haproxy.org/path-rewrite");
  await assertRejects(() => run({ "path-rewrite": "( /" }), ConversionError, "not a valid pattern");
});
