// deno-lint-ignore-file no-explicit-any
import { assertEquals } from "@std/assert/equals";
import { assertRejects } from "@std/assert/rejects";
import { applyReplacements, buildAliasMap, ConversionError, convert, resolveEnv } from "../../../mod.ts";
import { inProcess } from "../../../src/core/calls/instantiate.ts";
import { runPipeline } from "../../../src/core/pipeline.ts";
import type { Task } from "../../../src/core/calls/task.ts";
import { loadExtensions } from "../../../src/loader/load.ts";
import { defaultConfig } from "../../../src/pacts/config.ts";

const object = (kind: string, name: string) => ({ kind, metadata: { name } });
const run = (extensions: any[], manifests: object[] = []) => convert({ manifests, extensions, distribution: "engine" });

Deno.test("convert is called for each kind in order, and again for manifests that a later extension adds", async () => {
  const calls: string[] = [];
  class Early {
    kinds = ["B", "A"];
    priority = 1;
    convert(kind: string, manifests: any[]) {
      calls.push([kind, ...manifests.map(({ metadata }) => metadata.name)].join(" "));
    }
  }
  class Late {
    kinds = ["C"];
    async convert(_kind: string, _manifests: unknown, ctx: any) {
      ctx.addManifest(await Promise.resolve(object("A", "added")));
    }
  }
  await run([Late, Early], [object("A", "given")]);
  assertEquals(calls, ["B", "A given", "A added"]);
});

Deno.test("services from a converter that is not a provider are kept", async () => {
  class Plain {
    kinds = ["A"];
    convert = () => ({ services: { one: { image: "busybox" } } });
  }
  assertEquals((await run([Plain])).services, ["one"]);
});

Deno.test("a result that makes no sense, or manifests without end, name the extension", async () => {
  const cases: [(...args: any[]) => unknown, string][] = [
    [() => 7, "extension Odd failed: convert() must return nothing or"],
    [() => ({ web: { image: "a" } }), `extension Odd failed: convert() returned the key "web"`],
    [() => ({ services: { "a b": {} } }), `extension Odd failed: "a b" is not a valid Compose service name`],
    [() => ({ services: { a: { volumes: 1 } } }), `extension Odd failed: service "a": volumes must be a list`],
    [() => ({ secrets: [] }), "add(manifest)"],
    [(_kind, _, ctx) => ctx.secrets.set("a", {}), "add(manifest)"],
    [(_kind, _, ctx) => void (ctx.secrets.a = {}), "add(manifest)"],
    [(_kind, _, ctx) => resolveEnv({ name: "a" }, ctx), "resolveEnv(container, ctx, { manifest, template })"],
    [(_kind, _, ctx) => applyReplacements("a", ctx), "applyReplacements(text, ctx.replacements)"],
    [(_kind, _, ctx) => buildAliasMap(ctx.manifests), "buildAliasMap("],
    [(kind, _, ctx) => ctx.addManifest(object(kind, "more")), "extension Odd keeps adding manifests without end"],
  ];
  for (const [convert, message] of cases) {
    class Odd {
      kinds = ["A"];
      convert = convert;
    }
    await assertRejects(() => run([Odd]), ConversionError, message);
  }
});

Deno.test("a rewriter gets all Ingresses in one task, so a sandbox copies the state once", async () => {
  class All {
    name = "all";
    match = () => true;
    rewrite = ({ metadata }: any) => [{ host: `${metadata.name}.test`, path: "/", upstream: "a:80", scheme: "http" }];
  }
  const [inner] = inProcess({ All }, "all", false);
  const tasks: Task[] = [];
  const counted = {
    ...inner,
    run: (task: Task, state: any) => (tasks.push(task), inner.run(task, structuredClone(state))),
  };
  const config = defaultConfig();
  using loaded = await loadExtensions({ config, own: [counted] });
  const manifests = Array.from({ length: 50 }, (_, index) => object("Ingress", `i${index}`));
  const plan = await runPipeline({ ...loaded, config, manifests });
  assertEquals([tasks, plan.ingressEntries.length], [[{ call: "rewrite" }], 50]);
});

Deno.test("a class may declare its settings static, and a look-up needs no namespace for a unique name", async () => {
  class Static {
    static kinds = ["A"];
    static priority = 1;
    convert(_kind: string, _manifests: unknown, ctx: any) {
      ctx.secrets.add({ metadata: { name: "token", namespace: "shop" } });
    }
  }
  class Reader {
    kinds = ["B"];
    priority = 2;
    convert = (_kind: string, _manifests: unknown, ctx: any) => ({
      services: { [ctx.secrets.get("token").metadata.namespace]: { image: "busybox" } },
    });
  }
  assertEquals((await run([Reader, Static])).services, ["shop"]);
  assertEquals(inProcess({ default: class extends Static {} }, "mine", false)[0].info.className, "mine");
});
