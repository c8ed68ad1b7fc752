import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { convert } from "../../../mod.ts";
import { configMap, deployment, secret, service } from "../../support/manifests.ts";
import { file, mounted, warnings } from "../cert_manager/support.ts";
import { keycloak, realmImport } from "./support.ts";

const IMPORT = "/opt/keycloak/data/import";
const SHOP = "configmaps/sso-realms/shop-realm.json";
const PLACEHOLDERS = { A: { secret: { name: "values", key: "a" } }, B: { secret: { name: "values", key: "b" } } };

function run(manifests, config = {}) {
  return convert({ manifests, config: { depends: ["keycloak"], ...config } });
}

Deno.test("a realm file is valid JSON that holds each value as it is, whatever the placeholders hold", async () => {
  const piece = fc.constantFrom('"', "\\", "$", "$&", "$$", "${B}", "${HOME}", "$(A)", "\n", "\u0001", "é😀", "}", "x");
  const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(""));
  const realm = { realm: "shop", one: "${A}", two: ["\\${B}-${A:fallback}"], label: "${role_admin}" };
  const holds = fc.asyncProperty(text, text, async (a, b) => {
    const plan = await run([keycloak("sso"), secret("values", { a, b }), realmImport("i", "sso", realm, PLACEHOLDERS)]);
    assertEquals(JSON.parse(file(plan, SHOP)), { ...realm, one: a, two: [`\\${b}-${a}`] });
    // Keycloak replaces placeholders in the raw text again, and must find only the one that the realm itself has.
    assertEquals(file(plan, SHOP).match(/\$/g).length, 1);
  });
  await fc.assert(holds, { seed: 5, numRuns: 40 });
});

Deno.test("addresses and replacements apply once in a realm, and it stays JSON", async () => {
  const realm = { realm: "shop", url: "http://app/logout", name: "old name" };
  const manifests = [keycloak("sso"), deployment("app"), service("app", [[80, 8080]]), realmImport("i", "sso", realm)];
  for (const to of ["older", 'a "new"\\']) {
    const plan = await run(manifests, { replacements: [{ old: "old", new: to }] });
    assertEquals(JSON.parse(file(plan, SHOP)), { realm: "shop", url: "http://app:8080/logout", name: `${to} name` });
  }
  const again = await run(manifests, { replacements: [{ old: "old", new: '"old"' }] });
  assertEquals(JSON.parse(file(again, SHOP)).name, '"old" name');
});

Deno.test("realms are mounted and imported at start, under names that Keycloak reads", async () => {
  const realms = ["shop", "../up", "all-users"].map((realm, n) =>
    realmImport(`i${n}`, "sso", { realm }, {}, "v2beta1")
  );
  const plan = await run([keycloak("sso"), ...realms]);
  assertEquals(plan.compose.services.sso.command, ["start", "--import-realm"]);
  assertEquals(mounted(plan, "sso", IMPORT), "configmaps/sso-realms");
  const names = [...plan.files.keys()].filter((path) => path.startsWith("configmaps/sso-realms/")).map((path) =>
    path.split("/")[2]
  );
  assertEquals(names, ["realm_2.json", "realm_3.json", "shop-realm.json"]);
});

Deno.test("realms go beside those that the pod template mounts", async () => {
  const spec = {
    containers: [{ volumeMounts: [{ name: "own", mountPath: IMPORT }] }],
    volumes: [{ name: "own", configMap: { name: "sso-realms" } }],
  };
  const plan = await run([
    keycloak("sso", { unsupported: { podTemplate: { spec } } }),
    configMap("sso-realms", { "own.json": "{}" }),
    realmImport("i", "sso", { realm: "shop" }),
  ]);
  assertEquals(file(plan, `${mounted(plan, "sso", IMPORT)}/own.json`), "{}");
  assertEquals(JSON.parse(file(plan, mounted(plan, "sso", `${IMPORT}/shop-realm.json`))), { realm: "shop" });
});

Deno.test("each namespace's import goes to its own Keycloak", async () => {
  const stack = (ns) => [keycloak(`${ns}/sso`), realmImport(`${ns}/i`, "sso", { realm: "shop", displayName: ns })];
  const plan = await run([...stack("a"), ...stack("b")]);
  const seen = (ns) => JSON.parse(file(plan, `${mounted(plan, `sso-${ns}`, IMPORT)}/shop-realm.json`)).displayName;
  assertEquals(["a", "b"].map(seen), ["a", "b"]);
});

Deno.test("an import that has no effect is reported", async () => {
  const alone = await run([realmImport("i", "sso", { realm: "shop" })]);
  assertMatch(warnings(alone).join("\n"), /^missing-reference: Keycloak sso was not found[^\n]*$/);
  const master = await run([keycloak("sso"), realmImport("i", "sso", { realm: "master" })]);
  assertMatch(warnings(master).join("\n"), /^realm-not-imported[^\n]*$/);
  assert(!master.compose.services.sso.command.includes("--import-realm"));
  const unfilled = await run([keycloak("sso"), realmImport("i", "sso", { realm: "shop", a: "${A}" }, PLACEHOLDERS)]);
  assertMatch(warnings(unfilled).join(), /missing-reference: Secret values/);
});

Deno.test("a Secret's value in a realm file is reported, and so is a second server", async () => {
  const realm = realmImport("i", "sso", { realm: "shop", a: "${A}" }, PLACEHOLDERS);
  const plan = await run([keycloak("sso", { instances: 2 }), secret("values", { a: "1", b: "2" }), realm]);
  assertEquals(warnings(plan).sort(), [
    "field-approximated: runs as one server with a local cache, so logins stop while it restarts",
    "field-approximated: the Secrets' values for A, B are written under configmaps/",
  ]);
});
