import { assertEquals, assertRejects } from "@std/assert";
import { ConversionError } from "../../../mod.ts";
import { deployment, env, secret, service } from "../../support/manifests.ts";
import { converted, convertedPod, withClaim } from "../converted.ts";

Deno.test("overrides merge deeply: null deletes and lists replace", async () => {
  const overrides = { web: { environment: { A: null, C: "c" }, command: ["z"], restart: null }, typo: {} };
  const { web, codes } = await convertedPod({ env: env({ A: "a", B: "b" }), args: ["x", "y"] }, {}, [], { overrides });
  assertEquals(web, { image: "busybox", command: ["z"], environment: { B: "b", C: "c" }, hostname: "web" });
  assertEquals(codes, ["unknown-override"]);
});

Deno.test("a list under depends_on keeps the services that prepare volumes", async () => {
  const [container, pod] = withClaim("d", { securityContext: { runAsUser: 1 } }, {
    initContainers: [{ name: "i", image: "busybox" }],
  });
  const { web } = await convertedPod(container, pod, [deployment("db")], {
    overrides: { web: { depends_on: ["db"] } },
  });
  assertEquals(web.depends_on, {
    db: { condition: "service_started" },
    "fix-permissions": { condition: "service_completed_successfully" },
    "web-pod": { condition: "service_started", restart: true },
  });
});

Deno.test("an override of network_mode drops what Compose refuses beside it", async () => {
  const { web } = await convertedPod({}, {}, [service("web")], { overrides: { web: { network_mode: "host" } } });
  assertEquals([web.network_mode, web.networks], ["host", undefined]);
});

Deno.test("the user's ${VAR} stays for Compose, and a substituted secret stays literal", async () => {
  const environment = { A: "${HOME} $secret:s:k $$secret:s:k", B: "$volume_root/b" };
  const config = {
    volume_root: "store",
    overrides: { web: { environment } },
    services: { mine: { image: "busybox", environment } },
    replacements: [{ old: "PASS", new: "$secret:s:k" }],
  };
  const { web, services } = await convertedPod({ env: env({ C: "PASS" }) }, {}, [secret("s", { k: "a$b" })], config);
  const resolved = { A: "${HOME} a$$b $$secret:s:k", B: "./store/b" };
  assertEquals([web.environment, services.mine], [{ ...resolved, C: "a$$b" }, {
    image: "busybox",
    environment: resolved,
  }]);
});

Deno.test("a placeholder that finds no single value is an error that names its key", async () => {
  const secrets = [secret("a/s", { k: "1" }), secret("b/s", { k: "2" })];
  const run = (image: string) => convertedPod({}, {}, secrets, { overrides: { web: { image } } });
  for (const text of ["$secret:no:k", "$secret:a/s:no", "$secret:s:k"]) {
    await assertRejects(() => run(text), ConversionError, `overrides.web.image: ${text}`);
  }
  assertEquals((await run("$secret:b/s:k$secret:s-a:k")).web.image, "21");
});

Deno.test("name and network reach the top of the file", async () => {
  const { plan } = await converted([deployment("web")], { name: "shop", network: "shared" });
  assertEquals([plan.compose.name, plan.compose.networks], ["shop", { default: { name: "shared", external: true } }]);
});
