import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { convert, GENERATED_HEADER } from "../../mod.ts";
import { app, ingress, messages, proxyFiles } from "../core/ingress_manifests.ts";

function run(nginx, hosts = ["shop.dekube.io"], more = {}) {
  const shop = ingress("shop", hosts.map((host) => [host, "/", "Prefix", "web"]), { tls: [{ hosts }] });
  const config = { depends: ["nginx-provider"], extensions: { nginx }, ...more.config };
  return convert({ manifests: [...app("web"), shop], previous: more.previous, config });
}

Deno.test("nginx replaces Caddy, and says when it serves an HTTPS route in the clear", async () => {
  const plan = await run({});
  assertEquals([plan.services, plan.compose.services.nginx.ports], [["nginx", "web"], ["80:80"]]);
  assertEquals([proxyFiles(plan), plan.urls], [["nginx.conf", "compose.yml"], ["http://shop.dekube.io"]]);
  assert(plan.files.get("nginx.conf").content.startsWith(GENERATED_HEADER));
  assertEquals(messages(plan, "field-approximated"), ["asks for HTTPS, and is served over HTTP"]);
});

Deno.test("a private host that asks for HTTPS gets it, unless tls_internal is turned off", async () => {
  assertEquals((await run({}, ["shop.test"])).urls, ["https://shop.test"]);
  assertEquals((await run({ tls_internal: false }, ["shop.test"])).urls, ["http://shop.test"]);
});

Deno.test("a self-signed certificate of an earlier release stays, until containers are to trust the CA", async () => {
  const { persisted } = await run({ tls_internal: true });
  const key = Object.keys(persisted).find((name) => name.includes("/certificate/"));
  const previous = { persisted: { [key]: JSON.stringify({ certificate: "old", key: "k", expires: 9e12 }) } };
  const anchor = async (config) =>
    (await run({ tls_internal: true }, undefined, { previous, config })).files.get("secrets/nginx_tls/ca.crt").content;
  assertEquals(await anchor({}), "old");
  assertStringIncludes(await anchor({ proxy: { trust_ca: ["web"] } }), "BEGIN CERTIFICATE");
});

Deno.test("its own certificate is kept until the hosts change", async () => {
  const certificate = (plan) => plan.files.get("secrets/nginx_tls/tls.crt").content;
  const first = await run({ tls_internal: true });
  const previous = { persisted: first.persisted };
  assertEquals(certificate(await run({ tls_internal: true }, undefined, { previous })), certificate(first));
  assert(certificate(await run({ tls_internal: true }, ["other.test"], { previous })) !== certificate(first));
});

Deno.test("certbot is asked only for names that a public CA can check", async () => {
  const plan = await run({ email: "ops@example.com" }, ["shop.dekube.io", "*.dekube.io", "shop.localhost"]);
  assertEquals(plan.compose.services.certbot.command.at(-1), "--domains=shop.dekube.io");
  assertEquals(messages(plan, "field-approximated").length, 1);
  assertEquals(plan.compose.services.certbot.entrypoint, ["sh", "/h2c/certbot-loop.sh"]);
  assertEquals(plan.compose.services.nginx.command, ["sh", "/h2c/nginx-start.sh", "certbot"]);
  assertEquals((await run({ email: "ops@example.com" }, ["shop.test"])).services, ["nginx", "web"]);
});

Deno.test("under disable_ingress there is only the file, with the resolver that was set", async () => {
  const plan = await run({ resolver: "10.89.0.1" }, undefined, { config: { disable_ingress: true, name: "demo" } });
  assertEquals(plan.services, ["web"]);
  assertStringIncludes(plan.files.get("nginx-demo.conf").content, "resolver 10.89.0.1 ");
});
