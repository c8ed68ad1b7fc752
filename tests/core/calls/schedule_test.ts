import { assertEquals } from "@std/assert/equals";
import { assertThrows } from "@std/assert/throws";
import { Context } from "../../../src/core/context.ts";
import type { ExtensionInfo } from "../../../src/core/calls/extension_info.ts";
import { schedule } from "../../../src/core/calls/schedule.ts";
import { createState } from "../../../src/core/state.ts";
import { defaultConfig } from "../../../src/pacts/config.ts";

type Sketch = Partial<ExtensionInfo> & { bundled?: boolean };

function arrange(sketches: Record<string, Sketch>, extensions = {}) {
  const state = createState({ ...defaultConfig(), extensions }, false, {});
  const loaded = Object.entries(sketches).map(([name, { bundled = false, ...fields }]) => ({
    info: {
      module: name,
      className: name,
      name,
      type: "converter" as const,
      priority: 1000,
      kinds: [],
      reads: [],
      ...fields,
    },
    bundled,
    run: () => Promise.resolve(state),
  }));
  const scheduled = schedule(loaded, new Context(state));
  return {
    order: scheduled.map(({ info }) => [info.className, ...info.kinds].join(" ")),
    notes: state.diagnostics.map(({ message }) => message),
    scheduled,
  };
}

Deno.test("lower priorities run first; on a tie bundled ones, then by name", () => {
  assertEquals(arrange({ b: {}, a: {}, z: { bundled: true }, early: { priority: 1 } }).order, ["early", "z", "a", "b"]);
});

Deno.test("a loaded extension replaces a bundled one for its kinds alone, and says so", () => {
  const { order, notes } = arrange({ old: { bundled: true, kinds: ["A", "B"] }, mine: { kinds: ["B"] } });
  assertEquals([order, notes], [["old A", "mine B"], ["mine replaces the bundled old for B"]]);
});

Deno.test("one that takes a kind in one API group leaves the bundled one the others", () => {
  const { scheduled } = arrange({ old: { bundled: true, kinds: ["A"] }, mine: { kinds: ["A"], apiGroups: ["x"] } });
  assertEquals(scheduled[0].exceptGroups, new Map([["A", ["x"]]]));
});

Deno.test("rewriters and transforms replace and collide by name", () => {
  for (const type of ["rewriter", "transform"] as const) {
    const same = { type, name: "same" };
    assertEquals(arrange({ old: { ...same, bundled: true }, mine: same, other: { type } }).order, ["mine", "other"]);
    assertThrows(() => arrange({ a: same, b: same }), Error, `both claim the ${type} name same`);
  }
  const part = { type: "transform", module: "one", name: "one" } as const;
  assertEquals(arrange({ a: part, b: part }).order, ["a", "b"]);
});

Deno.test("two claims on one kind are an error, unless the groups differ or one is turned off", () => {
  const both = { a: { kinds: ["A"] }, b: { kinds: ["A"] } };
  assertThrows(() => arrange(both), Error, "a and b both claim A; remove one, or set extensions.b.enabled to false");
  assertEquals(arrange(both, { b: { enabled: false } }).order, ["a A"]);
  assertEquals(arrange({ a: { kinds: ["A"], apiGroups: ["x"] }, b: { kinds: ["A"], apiGroups: ["y"] } }).order, [
    "a A",
    "b A",
  ]);
});
