import { assertEquals } from "@std/assert";
import { apiVersions } from "../../src/io/sources/capabilities.ts";
import { loadExtensions } from "../../src/loader/load.ts";
import { defaultConfig } from "../../src/pacts/config.ts";

Deno.test("the official extensions bring the APIs that their operators serve, and no removed one", async () => {
  const depends = ["cert-manager", "trust-manager", "cnpg", "keycloak", "servicemonitor", "traefik", "gateway-api"];
  using loaded = await loadExtensions({ config: { ...defaultConfig(), depends } });
  const apis = apiVersions(loaded.extensions.map(({ info }) => info));
  const expected = [
    "cert-manager.io/v1/Certificate",
    "trust.cert-manager.io/v1alpha1/Bundle",
    "postgresql.cnpg.io/v1/Cluster",
    "k8s.keycloak.org/v2alpha1/Keycloak",
    "monitoring.coreos.com/v1/ServiceMonitor",
    "traefik.io/v1alpha1/Middleware",
    "gateway.networking.k8s.io/v1/HTTPRoute",
  ];
  assertEquals(expected.filter((api) => !apis.includes(api)), []);
  assertEquals(apis.filter((api) => /^(extensions|traefik\.containo\.us)\//.test(api)), []);
});

Deno.test("an extension's names cannot become arguments of helm", () => {
  const info = { module: "a", className: "A", name: "a", type: "converter" as const, priority: 0, reads: [] };
  const added = apiVersions([{ ...info, apiGroups: ["a.test", "b --debug"], kinds: ["Good", "Two words"] }]);
  assertEquals(added.slice(apiVersions([]).length), ["a.test/v1", "a.test/v1/Good"]);
});
