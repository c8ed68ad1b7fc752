import { assertEquals } from "@std/assert/equals";
import { assertThrows } from "@std/assert/throws";
import schema from "../../schemas/registry.schema.json" with { type: "json" };
import { instantiate } from "../../src/core/calls/instantiate.ts";
import { checkClaims } from "../../src/core/calls/schedule.ts";
import { resolveDistribution } from "../../src/loader/distribution.ts";
import { OFFICIAL } from "../../src/loader/official.ts";
import { parseRegistry, REGISTRY_SHAPE } from "../../src/loader/parse_registry.ts";
import { PERMISSION_NAMES } from "../../src/loader/permissions.ts";
import { OFFICIAL_REGISTRY } from "../../src/loader/registry.ts";
import { ConversionError } from "../../src/pacts/diagnostics.ts";

const infosOf = async (name: string) => instantiate(await OFFICIAL[name](), name).map(({ info }) => info);
const sorted = (items: string[] = []) => [...new Set(items)].sort();

Deno.test("registry.json is a valid registry of exactly the official modules", () => {
  const { extensions } = parseRegistry(JSON.stringify(OFFICIAL_REGISTRY), "registry.json");
  assertEquals(Object.keys(extensions), Object.keys(OFFICIAL));
  const named = Object.values(extensions).flatMap((
    { depends = [], incompatible = [] },
  ) => [...depends, ...incompatible]);
  assertEquals(named.filter((name) => !(name in OFFICIAL)), []);
});

Deno.test("each official entry says what its classes say", async (t) => {
  for (const [name, entry] of Object.entries(OFFICIAL_REGISTRY.extensions)) {
    await t.step(name, async () => {
      assertEquals(await import(`../../${entry.path}`) === await OFFICIAL[name](), true);
      const source = Deno.readTextFileSync(new URL(`../../${entry.path}`, import.meta.url));
      const options = /interface Options \{\n(.*?)^\}/ms.exec(source)?.[1] ?? "";
      assertEquals(sorted(entry.settings), sorted(options.match(/(?<=^ {2})\w+(?=\??:)/gm) ?? []));
      const infos = await infosOf(name);
      // A transform with a name of its own can be turned off alone; the module's name serves it too.
      const named = infos.filter(({ type }) => type !== "transform" || infos.length === 1);
      if (named.length > 0) assertEquals(sorted(named.map((info) => info.name)), [entry.configKey ?? name]);
      // A kind that is only read may be listed too, so that the warning about it names the extension.
      const read = infos.flatMap(({ reads }) => reads).filter((kind) => entry.kinds?.includes(kind));
      assertEquals(sorted(entry.kinds), sorted([...infos.flatMap(({ kinds }) => kinds), ...read]));
      const groups = infos.flatMap(({ apiGroups = [] }) => apiGroups);
      assertEquals(sorted(entry.apiGroups), entry.kinds ? sorted(groups) : []);
      assertEquals(
        sorted(entry.ingressClasses),
        sorted(infos.filter(({ type }) => type === "rewriter").map(({ name }) => name)),
      );
    });
  }
});

Deno.test("no official distribution has two claims on one kind", async () => {
  for (const name of Object.keys(OFFICIAL_REGISTRY.distributions!)) {
    const { extensions, layers } = resolveDistribution(name);
    assertEquals([layers[0], layers.at(-1)], ["engine", name]);
    checkClaims((await Promise.all(extensions.map(infosOf))).flat());
  }
});

Deno.test("a distribution stacks on its base, and takes in what its extensions depend on", () => {
  const mine = { description: "Mine", version: "1", path: "mine.ts", depends: ["trust-manager==1.0.0"] };
  const distributions = {
    ours: { base: "helmfile2compose", extensions: ["mine", "caddy"], clusterOnly: ["Policy"] },
    typo: { extensions: ["mien"] },
    hen: { base: "egg", extensions: [] },
    egg: { base: "hen", extensions: [] },
  };
  const registry = { version: 1, extensions: { mine }, distributions };
  const base = resolveDistribution("helmfile2compose");
  assertEquals(resolveDistribution("ours", registry), {
    name: "ours",
    layers: ["engine", "helmfile2compose", "ours"],
    extensions: [...base.extensions, "mine", "trust-manager", "cert-manager"],
    clusterOnly: [...base.clusterOnly, "Policy"],
  });
  assertThrows(
    () => resolveDistribution("typo", registry),
    ConversionError,
    "unknown extension mien. The nearest name is mine",
  );
  assertThrows(() => resolveDistribution("hen", registry), ConversionError, "hen → egg → hen");
  assertThrows(() => resolveDistribution("constructor"), ConversionError, "unknown distribution");
});

Deno.test("a malformed registry is refused with the place", () => {
  const cases: [object, string][] = [
    [{}, "extensions.a must have either `path` or `url`"],
    [{ url: "https://a.invalid/a.ts" }, "extensions.a has a `url` without a `sha256` pin"],
    [{ url: "file:///a.ts", sha256: "0".repeat(64) }, "must have a `url` that starts with https://"],
    [{ path: "/a.ts" }, "`path` that is relative to the registry"],
    [{ path: "a.ts", version: 1 }, "extensions.a.version must be a string"],
    [{ path: "a.ts", depends: "b" }, "extensions.a.depends must be a list"],
    [{ path: "a.ts", permissions: { all: true } }, "extensions.a.permissions.all is not a permission"],
    [{ path: "a.ts", description: "\x1b[2J" }, `"description" holds a control character`],
    [{ path: "a.ts", versions: { "0.9": {} } }, "extensions.a.versions.0.9 must have either"],
  ];
  for (const [fields, message] of cases) {
    const text = JSON.stringify({ version: 1, extensions: { a: { description: "A", version: "1", ...fields } } });
    assertThrows(() => parseRegistry(text, "r.json"), ConversionError, message);
  }
  const files = [
    [`{"a": {"path": "a.ts"}}`, `r.json: it must have the form {"version": 1, "extensions": {"NAME"`],
    [`{"version": "1.0.0", "extensions": {}}`, `write "version": 1`],
    [`{"extensions": [{"name": "a"}]}`, "extensions must be a mapping by name"],
  ];
  for (const [text, message] of files) assertThrows(() => parseRegistry(text, "r.json"), ConversionError, message);
});

Deno.test("a registry that states no format has the first", () => {
  const a = { description: "A", version: "1.0.0", path: "a.ts", depends: [], incompatible: [], permissions: [] };
  assertEquals(parseRegistry(JSON.stringify({ extensions: { a } }), "r.json"), {
    version: 1,
    extensions: { a: { ...a, permissions: {} } },
  });
});

Deno.test("the JSON Schema has the fields that the parser reads", () => {
  const fields = (shape: object) => Object.keys(shape).map((key) => key.replace("!", ""));
  const { release, entry, distribution } = schema.$defs;
  assertEquals(
    sorted([...fields(release.properties), ...fields(entry.properties)]),
    sorted([...fields(REGISTRY_SHAPE.extensions["*"]), "permissions"]),
  );
  assertEquals(fields(distribution.properties), fields(REGISTRY_SHAPE.distributions["*"]));
  assertEquals(release.properties.permissions.propertyNames.enum, [...PERMISSION_NAMES]);
});
