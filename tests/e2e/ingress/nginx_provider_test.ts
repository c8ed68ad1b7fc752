// nginx's TLS modes. certbot itself is never started.
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { gatewayObject, ingress, prefixed, to } from "../../core/ingress_manifests.ts";
import { Stack, succeeded } from "../support/mod.ts";
import { certificate, echo, Proxy } from "./proxy.ts";

/** certbot is given only a name that can be public. Every request for it goes to the stack's proxy. */
const HOST = "shop.dekube.io";
const config = (nginx) => ({ depends: ["nginx-provider", "nginx", "gateway-api"], extensions: { nginx } });

Deno.test("nginx in each TLS mode", async (t) => {
  const annotations = prefixed("nginx.ingress.kubernetes.io", { "use-regex": "true" });
  const manifests = [
    ...echo("a"),
    ingress("shop", [[HOST, "/", "Prefix", "a"], ["default", "/", "Prefix", "a"]], { tls: [{ hosts: [HOST] }] }),
    ingress("ahead", [["ahead.test", "/(?!api)", "ImplementationSpecific", "a"]], { annotations }),
    gatewayObject("HTTPRoute", "wild", { hostnames: ["*.wild.test"], rules: [to("a")] }),
  ];
  await using stack = await Stack.create({ manifests });
  const proxy = new Proxy(stack, "nginx");
  const start = async (settings) => {
    await stack.setConfig(config(settings));
    succeeded(await stack.convert(), "h2c");
    await stack.up(["--no-deps", "nginx"]);
    assertStringIncludes((await stack.exec("nginx", "nginx", "-t")).stderr, "test is successful");
  };

  await t.step("plain: it starts while the upstream is down, and finds it later", async () => {
    await start({});
    await proxy.waitFor([`${HOST}/`, 502]);
    await stack.up(["a"]);
    await proxy.waitFor([`${HOST}/`, "a"], ["default/", "a"], ["ahead.test/page", "a"], ["ahead.test/api", 404]);
    await assertRejects(() => proxy.request(`https://${HOST}/`), Error, "exited with 7");
  });

  await t.step("tls_internal: one certificate for all hosts, kept between runs", async () => {
    await start({ tls_internal: true });
    const ca = await stack.read("secrets/nginx_tls/tls.crt");
    await proxy.waitFor([`https://${HOST}/`, "a", { ca }], ["https://x.wild.test/", "a", { ca }]);
    succeeded(await stack.convert(), "h2c");
    assertEquals(await stack.read("secrets/nginx_tls/tls.crt"), ca);
  });

  await t.step("tls_cert_path: each host's own files, which only their owner may read", async () => {
    const pairs = { [HOST]: await certificate(HOST), "*.wild.test": await certificate("*.wild.test") };
    for (const [host, pair] of Object.entries(pairs)) {
      for (const part of ["crt", "key"]) await stack.write(`certs/${host}.${part}`, pair[`tls.${part}`]);
      await Deno.chmod(`${stack.dir}/certs/${host}.key`, 0o600);
    }
    await start({ tls_cert_path: "certs" });
    await proxy.waitFor(
      [`https://${HOST}/`, "a", { ca: pairs[HOST]["tls.crt"] }],
      ["https://x.wild.test/", "a", { ca: pairs["*.wild.test"]["tls.crt"] }],
      ["https://unknown.test/", 404],
    );
  });

  await t.step("email: it serves challenges, then the certificate that certbot leaves", async () => {
    await stack.write("data/certbot-www/.well-known/acme-challenge/token", "proof");
    await Deno.mkdir(`${stack.dir}/data/letsencrypt`);
    await start({ email: "ops@example.com" });
    await proxy.waitFor([`https://${HOST}/.well-known/acme-challenge/other`, "a"]);
    assertEquals((await proxy.request(`${HOST}/.well-known/acme-challenge/token`)).body, "proof");
    assert((await stack.config()).services.certbot.command.includes(`--domains=${HOST}`));

    const issued = await certificate(HOST);
    await stack.write("data/letsencrypt/live/dekube/fullchain.pem", issued["tls.crt"]);
    await stack.write("data/letsencrypt/live/dekube/privkey.pem", issued["tls.key"]);
    await proxy.waitFor([`https://${HOST}/`, "a", { ca: issued["tls.crt"] }]);
  });
});
