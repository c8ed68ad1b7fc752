import { assertEquals, assertStringIncludes } from "@std/assert";
import { Stack, succeeded } from "../support/mod.ts";
import { ACCESS_CASES, ACCESS_CONFIG } from "./access_cases.ts";
import { ANNOTATION_CASES } from "./annotation_cases.ts";
import { GATEWAY_CASES } from "./gateway_cases.ts";
import { backends, PROVIDERS, Proxy } from "./proxy.ts";
import { DEFAULT_BACKEND_CASE, STANDARD_CASES } from "./standard_cases.ts";
import { TRAEFIK_CASES } from "./traefik_cases.ts";

const CASES = [...STANDARD_CASES, ...ANNOTATION_CASES, ...ACCESS_CASES, ...GATEWAY_CASES, ...TRAEFIK_CASES];

const LINTS = {
  async caddy(stack) {
    assertEquals(await stack.sh("caddy", "caddy fmt - < /etc/caddy/Caddyfile"), await stack.read("Caddyfile"));
  },
  async nginx(stack) {
    const { stderr } = await stack.exec("nginx", "nginx", "-t");
    assertStringIncludes(stderr, "test is successful");
    assertEquals(stderr.split("\n").filter((line) => line.includes("[warn]") && !line.includes("http2")), []);
  },
};

for (const { service, depends, extensions } of PROVIDERS) {
  Deno.test(`requests through ${service}`, async (t) => {
    const manifests = [...await backends(), ...CASES.flatMap((one) => one.manifests)];
    const config = { depends: [...depends, "nginx", "traefik", "gateway-api"], extensions, ...ACCESS_CONFIG };
    await using stack = await Stack.start({
      manifests,
      config,
      args: ["--extensions-dir", `${import.meta.dirname}/extensions`],
    });
    const proxy = new Proxy(stack, service);
    await proxy.waitFor(["p7.test/", "a"], ["p7.test/aaa", "b"], ["p7.test/aaa/bbb", "c"], ["https://tls.test/", "a"]);

    await t.step("the proxy finds no fault with its configuration", () => LINTS[service](stack));
    for (const { name, check } of CASES) await t.step(name, () => check(proxy));

    await t.step("default backends, after a second conversion", async () => {
      await stack.setManifests([...manifests, ...DEFAULT_BACKEND_CASE.manifests]);
      succeeded(await stack.convert(), "h2c");
      await stack.up();
      await DEFAULT_BACKEND_CASE.check(proxy);
    });
  });
}
