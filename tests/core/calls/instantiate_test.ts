import { assertEquals } from "@std/assert/equals";
import { assertThrows } from "@std/assert/throws";
import { IndexerConverter, Provider } from "../../../mod.ts";
import { isEnabled, settingsOf } from "../../../src/core/calls/extension_info.ts";
import { instantiate } from "../../../src/core/calls/instantiate.ts";
import { ConversionError } from "../../../src/pacts/diagnostics.ts";

const shaped = (fields: object, Base: unknown = class {}) =>
  class Probe extends (Base as new () => object) {
    constructor() {
      super();
      Object.assign(this, fields);
    }
  };
const call = () => {};
const infosOf = (exports: Record<string, unknown>) => instantiate(exports, "module").map(({ info }) => info);

Deno.test("a class's shape gives its type and default priority", () => {
  const converts = { kinds: ["A"], convert: call };
  const classes = [
    shaped(converts, IndexerConverter),
    shaped(converts, Provider),
    shaped({ buildService: call, writeConfig: call }),
    shaped(converts),
    shaped({ transform: call }),
    shaped({ name: "a", match: call, rewrite: call }),
  ];
  assertEquals(classes.flatMap((Class) => infosOf({ Class })).map(({ type, priority }) => `${type} ${priority}`), [
    "indexer 50",
    "provider 500",
    "ingress-provider 900",
    "converter 1000",
    "transform 1000",
    "rewriter 1000",
  ]);
});

Deno.test("other exports are passed over, and a class that is exported twice counts once", () => {
  const Class = shaped({ transform: call });
  class Helper {
    constructor(options: { size: number }) {
      options.size++;
    }
  }
  assertEquals(infosOf({ Class, default: Class, Helper, call, Provider, size: 1 }).length, 1);
});

Deno.test("a shape that is nearly right says what it lacks", () => {
  const cases: [object, string][] = [
    [{ convert: call }, "has convert() but no `kinds`"],
    [{ kinds: ["A"], transform: call }, "a transform has no `kinds`"],
    [{ kinds: "A", convert: call }, "`kinds` that is not a list of strings"],
    [{ rewrite: call, match: call }, "needs `name` and match()"],
    [{ buildService: call }, "needs both buildService() and writeConfig()"],
    [{ transform: call, priority: "1" }, "`priority` that is not a number"],
  ];
  for (const [fields, message] of cases) assertThrows(() => infosOf({ A: shaped(fields) }), ConversionError, message);
});

Deno.test("settings come from both keys, and either can turn it off", () => {
  const [info] = infosOf({ A: shaped({ name: "own", transform: call }) });
  assertEquals(settingsOf(info, { module: { a: 1, b: 1 }, own: { b: 2 } }), { a: 1, b: 2 });
  assertEquals(isEnabled(info, {}), true);
  assertEquals(isEnabled(info, { module: { enabled: false }, own: { enabled: true } }), false);
  assertEquals(isEnabled(info, { own: { enabled: false } }), false);
});
