// What only Caddy does. `caddy validate` loads a configuration without starting it, so no CA is asked for anything.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { existsSync } from "@std/fs/exists";
import { fromFileUrl } from "@std/path/from-file-url";
import { convert } from "../../../mod.ts";
import { gatewayObject, ingress, prefixed, to } from "../../core/ingress_manifests.ts";
import { secret } from "../../support/manifests.ts";
import { eventually, run, Stack, succeeded } from "../support/mod.ts";
import { certificate, echo, Proxy } from "./proxy.ts";

const CORPUS = fromFileUrl(new URL("../../../../shared/corpus", import.meta.url));

/** Has Caddy format and validate a plan's Caddyfile, or one that imports it, and returns it as JSON. */
async function validate(plan, name = "Caddyfile") {
  const cwd = await Deno.makeTempDir();
  try {
    for (const [path, { content }] of plan.files) {
      const [, folder, file] = /caddy_([\w-]+)\/(.*)/.exec(path) ?? [];
      if (file) await Deno.writeTextFile(`${cwd}/${folder}-${file}`, content);
    }
    const text = plan.files.get(name).content;
    assertEquals(succeeded(await run("caddy", ["fmt", "-"], { stdin: text }), "caddy fmt"), text);
    await Deno.writeTextFile(`${cwd}/${name}`, text.replace(/\/etc\/caddy\/([\w-]+)\//g, "$1-"));
    if (name !== "Caddyfile") await Deno.writeTextFile(`${cwd}/Caddyfile`, "{\n\tadmin off\n}\n\nimport Caddyfile-*\n");
    const options = { cwd, env: { XDG_DATA_HOME: cwd, XDG_CONFIG_HOME: cwd } };
    succeeded(await run("caddy", ["validate"], options), "caddy validate");
    return JSON.parse(succeeded(await run("caddy", ["adapt"], options), "caddy adapt"));
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
}

Deno.test("Caddy accepts every kind of host under every setting", async (t) => {
  const hosts = [
    "shop.dekube.io",
    "*.wild.dekube.io",
    "own.wild.dekube.io",
    "shop.example.com",
    "localhost",
    "192.0.2.1",
    undefined,
  ];
  const tls = [{ hosts: ["shop.dekube.io"], secretName: "given" }];
  const annotations = prefixed("haproxy.org", { "server-ca": "given" });
  const manifests = [
    ...echo("a"),
    secret("given", await certificate("shop.dekube.io")),
    ingress("all", hosts.map((host) => [host, "/x", "Prefix", "a"]), { tls }),
    secret("users", { ada: "{PLAIN}secret" }),
    ingress("closed", [["shop.dekube.io", "/closed", "Prefix", "a"]], {
      annotations: prefixed("haproxy.org", { "auth-type": "basic-auth", "auth-secret": "users" }),
    }),
    ingress("verified", [["shop.dekube.io", "/", "Prefix", "elsewhere", 80]], { annotations }),
    gatewayObject("HTTPRoute", "deep", { hostnames: ["*.deep.dekube.io"], rules: [to("a")] }),
  ];
  const email = "ops@example.com";
  const moved = { http_port: 8080, https_port: 8443, trust_ca: ["a"] };
  const settings = [[{}], [{ email }], [{ tls_internal: true, email }], [{ tls_secrets: true }]];
  for (const [caddy, proxy] of [...settings, ...settings.slice(1).map(([caddy]) => [caddy, moved])]) {
    for (const disable_ingress of [false, true]) {
      await t.step(JSON.stringify({ ...caddy, ...proxy, disable_ingress }), async () => {
        const config = { name: "shop", depends: ["gateway-api"], disable_ingress, proxy, extensions: { caddy } };
        const { apps } = await validate(
          await convert({ manifests, config }),
          disable_ingress ? "Caddyfile-shop" : undefined,
        );
        const issuerOf = (host) => {
          const { policies } = apps.tls.automation;
          const policy = policies.find(({ subjects }) => subjects?.includes(host)) ??
            policies.find(({ subjects }) => !subjects);
          return policy?.issuers?.[0] ?? { module: "acme" };
        };
        for (const host of ["*.wild.dekube.io", "shop.example.com"]) {
          assertEquals(issuerOf(host).module, "internal", host);
        }
        for (const host of ["shop.dekube.io", "own.wild.dekube.io"]) {
          assertEquals(issuerOf(host).module, caddy.tls_internal ? "internal" : "acme", host);
          if (!caddy.tls_internal) assertEquals(issuerOf(host).email, caddy.email, host);
        }
      });
    }
  }
});

Deno.test("Caddy accepts a single host of each kind on ports that have moved", async () => {
  const configs = [
    { proxy: { http_port: 8080 } },
    { proxy: { https_port: 8443 } },
    { proxy: { http_port: 8080, https_port: 8443 }, extensions: { caddy: { tls_internal: true } } },
    { proxy: { http_port: 8080, https_port: 8443 }, local: true },
  ];
  for (const hostnames of [["shop.test"], ["shop.dekube.io"], ["localhost"], ["*.deep.test"], undefined]) {
    const manifests = [...echo("a"), gatewayObject("HTTPRoute", "one", { hostnames, rules: [to("a")] })];
    for (const config of configs) {
      await validate(await convert({ manifests, config: { ...config, depends: ["gateway-api"] } }));
    }
  }
});

Deno.test("Caddy accepts the Caddyfile of every corpus stack", { ignore: !existsSync(CORPUS) }, async () => {
  let validated = 0;
  for (const { name, isDirectory } of Deno.readDirSync(CORPUS)) {
    if (!isDirectory) continue;
    const files = [...Deno.readDirSync(`${CORPUS}/${name}`)].filter((file) => file.name.endsWith(".yaml"));
    const manifests = files.map((file) => Deno.readTextFileSync(`${CORPUS}/${name}/${file.name}`)).join("\n---\n");
    if (!/^kind: "?(Ingress|HTTPRoute)"?$/m.test(manifests)) continue;
    for (const distribution of ["helmfile2compose", "kubernetes2simple"]) {
      await validate(await convert({ manifests, distribution }));
      validated++;
    }
  }
  assert(validated > 0);
});

Deno.test("Caddy serves a Secret's certificate when asked, and else one from its own CA", async () => {
  const given = await certificate("given.test");
  const rules = ["given.test", "own.test", "*.wild.test"].map((host) => [host, "/", "Prefix", "a"]);
  const tls = [{ hosts: ["given.test"], secretName: "given" }];
  const grpc = gatewayObject("GRPCRoute", "grpc", { hostnames: ["grpc.test"], rules: [to("a")] });
  await using stack = await Stack.start({
    manifests: [...echo("a"), secret("given", given), ingress("shop", rules, { tls }), grpc],
    config: { depends: ["gateway-api"], extensions: { caddy: { tls_secrets: true } } },
  });
  const proxy = new Proxy(stack, "caddy");
  const ca = await eventually(() => stack.sh("caddy", "cat /data/caddy/pki/authorities/local/root.crt"));
  await proxy.waitFor(
    ["https://given.test/", "a", { ca: given["tls.crt"] }],
    ["https://own.test/", "a", { ca }],
    ["https://any.wild.test/", "a", { ca }],
    ["https://unknown.test/", 404],
    ["grpc.test/", "a", { curl: ["--http2-prior-knowledge"] }],
  );
  await assertRejects(() => proxy.request("https://unknown.test/", { ca }), Error, "exited with 60");
  assert(existsSync(`${stack.dir}/data/caddy/caddy`));
});
