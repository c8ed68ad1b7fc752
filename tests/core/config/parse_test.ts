// deno-lint-ignore-file no-explicit-any
import { assertEquals, assertMatch, assertNotEquals, assertStringIncludes, assertThrows } from "@std/assert";
import schema from "../../../schemas/dekube.schema.json" with { type: "json" };
import { convert } from "../../../src/convert.ts";
import { KEYS, OLD_KEYS, parseConfig } from "../../../src/core/config/parse.ts";
import { defaultConfig } from "../../../src/pacts/config.ts";
import { ConversionError } from "../../../src/pacts/diagnostics.ts";
import { deployment } from "../../support/manifests.ts";

Deno.test("null sections are absent, and a null volume is a named one", () => {
  const nulls = Object.fromEntries(Object.keys(schema.properties).map((key) => [key, null]));
  assertEquals(parseConfig(nulls), { config: defaultConfig(), diagnostics: [] });
  const { config } = parseConfig({
    volumes: { a: null, b: { host_path: null } },
    exclude: [null],
    services: { a: null },
  });
  assertEquals([config.volumes, config.exclude, config.services], [{ a: {}, b: {} }, [], {}]);
});

Deno.test("old keys are migrated, and new ones win over them", () => {
  const old = {
    disableCaddy: "yes",
    ingressTypes: { internal: "haproxy" },
    caddy_email: "a@example.com",
    caddy_tls_internal: true,
    core_version: "v2.0.0",
    helmfile2ComposeVersion: "v1",
  };
  assertEquals(parseConfig(old), {
    config: {
      ...defaultConfig(),
      disable_ingress: true,
      ingress_types: { internal: "haproxy" },
      extensions: { caddy: { email: "a@example.com", tls_internal: true } },
      distribution_version: "v2.0.0",
    },
    diagnostics: [],
  });
  const { config } = parseConfig({ ...old, disable_ingress: false, extensions: { caddy: { tls_internal: false } } });
  assertEquals([config.disable_ingress, config.extensions.caddy.tls_internal], [false, false]);
});

Deno.test("a name is made valid as Compose would make it", () => {
  const names = ["My.App", "_a-b", "${STACK:-shop}", ""].map((name) => parseConfig({ name }).config.name);
  assertEquals(names, ["myapp", "a-b", "${STACK:-shop}", undefined]);
  const [one, other] = ["магазин", "商店"].map((name) => parseConfig({ name }).config.name!);
  assertMatch(one, /^dekube-[0-9a-z]+$/);
  assertNotEquals(one, other);
});

Deno.test("a wrong type names its key", () => {
  const cases: [unknown, string][] = [
    [[], "the content must be a mapping"],
    [{ exclude: "web" }, "exclude must be a list"],
    [{ volumes: { db: "./db" } }, "volumes.db must be a mapping, such as {host_path"],
    [{ replacements: [null, { new: "a" }] }, "replacements[1].old is missing"],
    [{ extensions: { caddy: { enabled: "maybe" } } }, "extensions.caddy.enabled must be true or false"],
    [{ disableCaddy: 1 }, "disableCaddy must be true or false"],
  ];
  for (const [document, message] of cases) assertThrows(() => parseConfig(document), ConversionError, message);
});

Deno.test("an unknown key is a warning with the nearest known one, in the library too", async () => {
  const config = { overides: {}, volumes: { db: { hostPath: "db" } }, "x-mine": 1 };
  const [first, second] = (await convert({ manifests: JSON.stringify(deployment("web")), config })).diagnostics;
  assertEquals([first.code, first.message], ["unknown-key", "overides is not a known key; the nearest is overrides"]);
  assertStringIncludes(second.message, "volumes.db.hostPath is not a known key; the nearest is host_path");
});

Deno.test("the schema has the parser's keys and defaults, and the manual names them", () => {
  const keys = [...Object.keys(KEYS), ...Object.keys(OLD_KEYS)];
  assertEquals(Object.keys(schema.properties).toSorted(), keys.toSorted());
  for (const [key, value] of Object.entries(defaultConfig())) {
    if (typeof value !== "object") assertEquals((schema.properties as any)[key].default, value);
  }
  const manual = Deno.readTextFileSync(new URL("../../../docs/configuration.md", import.meta.url));
  for (const key of keys) assertStringIncludes(manual, `\`${key}`);
});

Deno.test("at every place in the schema, the parser accepts the same values", () => {
  const samples: [string[], unknown][] = [
    [["null"], null],
    [["string"], "a"],
    [["string"], ""],
    [["boolean"], true],
    [["number", "integer"], 2],
    [["number", "integer"], -2],
    [["number"], 1.5],
    [["array"], []],
    [["object"], {}],
  ];
  const accepts = (document: unknown) => {
    try {
      return parseConfig(document).diagnostics.every(({ severity }) => severity === "note");
    } catch (error) {
      if (error instanceof ConversionError) return false;
      throw error;
    }
  };
  const compare = (node: any, wrap: (value: unknown) => unknown) => {
    for (const [types, value] of samples) {
      const valid = (!node.type || types.some((type) => node.type.includes(type))) &&
        !(value === "" && node.minLength) && !(value === -2 && node.minimum >= 0) &&
        (!node.enum || node.enum.includes(value)) &&
        !(typeof value === "string" && node.pattern && !new RegExp(node.pattern).test(value)) &&
        !(types[0] === "object" && (node.required || node.minProperties));
      assertEquals(accepts(wrap(value)), valid, JSON.stringify(wrap(value)));
    }
    const required = Object.fromEntries((node.required ?? []).map((key: string) => [key, "a"]));
    if (node.items) compare(node.items, (value) => wrap([value]));
    for (const [key, child] of Object.entries(node.properties ?? {})) {
      // The loader checks these, since it knows whether the extension is sandboxed.
      if (key === "permissions" || key === "sandbox_timeout") continue;
      compare(child, (value) => wrap({ ...required, [key]: value }));
    }
    if (node.additionalProperties) compare(node.additionalProperties, (value) => wrap({ any: value }));
    else if (node.properties) assertEquals(accepts(wrap({ ...required, any: 1 })), node.additionalProperties !== false);
  };
  compare(schema, (value) => value);
});

Deno.test("a name is the same however its accents are encoded", () => {
  for (const name of ["caf\u00e9-shop", "cafe\u0301-shop"]) assertEquals(parseConfig({ name }).config.name, "caf-shop");
});
