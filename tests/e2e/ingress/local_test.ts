// A stack for one machine: its names, its ports and its CA, from outside and from its own containers.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { fromFileUrl } from "@std/path/from-file-url";
import { ingress, prefixed } from "../../core/ingress_manifests.ts";
import { configMap, deployment, env } from "../../support/manifests.ts";
import { eventually, run, Stack, succeeded } from "../support/mod.ts";
import { certificate, echo, PROVIDERS, Proxy } from "./proxy.ts";
import { LOCAL_PATTERN_CASE } from "./traefik_local_case.ts";

const CLI = fromFileUrl(new URL("../../../cli.ts", import.meta.url));

const MANIFESTS = [
  ...echo("a"),
  ...LOCAL_PATTERN_CASE.manifests,
  // The image has no bundle of public CAs.
  configMap("bundle", await certificate("public.test")),
  deployment("client", {
    image: "h2c-test/tools",
    env: env({ ISSUER: "https://sso.example.com/realm" }),
    volumeMounts: [{ name: "bundle", mountPath: "/etc/ssl/certs/ca-certificates.crt", subPath: "tls.crt" }],
  }, { volumes: [{ name: "bundle", configMap: { name: "bundle" } }] }),
  ingress("sso", [["sso.example.com", "/", "Prefix", "a"], [undefined, "/any", "Prefix", "a"]], {
    ingressClassName: "nginx",
    tls: [{ hosts: ["sso.example.com"] }],
    annotations: prefixed("nginx.ingress.kubernetes.io", { "from-to-www-redirect": "true" }),
  }),
  ingress("shop", [["shop.example.com", "/", "Prefix", "a"], ["*.apps.example.com", "/", "Prefix", "a"]], {
    annotations: prefixed("nginx.ingress.kubernetes.io", { "from-to-www-redirect": "true" }),
  }),
];

const exportCa = async (stack) =>
  succeeded(await run(Deno.execPath(), ["run", "-A", CLI, "ca"], { cwd: stack.dir }), "h2c ca");

for (const { service, depends } of PROVIDERS) {
  Deno.test(`private and local hosts through ${service}`, async (t) => {
    const config = {
      depends: [...depends, "nginx", "traefik", "gateway-api"],
      extensions: { caddy: { tls_internal: false } },
    };
    await using stack = await Stack.start({ manifests: MANIFESTS, config });
    const proxy = new Proxy(stack, service);
    const ask = (...flags) => stack.exec("client", "sh", "-c", `curl -sS --fail ${flags.join(" ")} "$ISSUER"`);

    await t.step("a private host has a certificate from the CA that h2c ca prints, with no setting", async () => {
      const ca = await eventually(() => exportCa(stack));
      await proxy.waitFor(["https://sso.example.com/", "a", { ca }]);
      assertStringIncludes((await ask("--insecure")).stdout, '"uri":"/realm"');
      assertEquals((await ask()).code, 60);
    });

    await t.step("--local, on ports that a setting and an override have moved", async () => {
      const moved = { proxy: { http_port: 8080 }, overrides: { [service]: { ports: ["8080:80", "8443:443"] } } };
      await stack.setConfig({ ...config, ...moved });
      succeeded(await stack.convert(["--local"]), "h2c");
      const { urls } = JSON.parse(succeeded(await stack.convert(["--json"]), "h2c"));
      assert(urls.includes("https://sso.example.com.localhost:8443"), urls.join());
      await stack.up();
      const ca = await exportCa(stack);
      await proxy.waitFor(["https://sso.example.com.localhost:8443/", "a", { ca }]);
      await proxy.expect([
        ["https://x.apps.example.com.localhost/", "a", { ca }],
        ["https://localhost:8443/any", "a", { ca }],
        ["sso.example.com.localhost:8080/x?y", "308 https://sso.example.com.localhost:8443/x?y"],
        ["www.shop.example.com.localhost:8080/x", "308 http://shop.example.com.localhost:8080/x"],
        ["https://www.shop.example.com.localhost:8443/x", "308 https://shop.example.com.localhost:8443/x"],
        ["shop.example.com/", 404],
      ]);
      const { headers } = await proxy.seen("https://sso.example.com.localhost:8443/");
      assertEquals(headers["X-Forwarded-Port"], ["8443"]);
      await LOCAL_PATTERN_CASE.check(proxy);
    });

    await t.step("a container reaches the public URL and trusts it; curl needs telling under .localhost", async () => {
      const name = "sso.example.com.localhost";
      const verify =
        `openssl s_client -connect ${name}:8443 -verify_hostname ${name} -verify_return_error -x509_strict`;
      await stack.sh("client", `${verify} -CApath /etc/ssl/certs </dev/null`);
      assertEquals((await ask()).code, 7);
      assertStringIncludes((await ask(`--connect-to ::${service}:`)).stdout, `"host":"${name}:8443"`);
    });

    await t.step("under another suffix curl needs nothing, and the CA stays", async () => {
      const ca = await exportCa(stack);
      succeeded(await stack.convert(["--local-suffix", "dev.test"]), "h2c");
      await stack.up();
      assertEquals(await exportCa(stack), ca);
      await eventually(async () =>
        assertStringIncludes((await ask()).stdout, '"host":"sso.example.com.dev.test:8443"')
      );
    });
  });
}
