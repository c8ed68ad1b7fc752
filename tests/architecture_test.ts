import { assert } from "@std/assert/assert";
import { assertEquals } from "@std/assert/equals";
import { walkSync } from "@std/fs/walk";
import { fromFileUrl } from "@std/path/from-file-url";
import { dirname } from "@std/path/posix/dirname";
import { join } from "@std/path/posix/join";

const ROOT = fromFileUrl(new URL("..", import.meta.url));

function sources(folder: string) {
  const files = [...walkSync(ROOT + folder, { exts: [".ts"], includeDirs: false })].map(({ path }) => ({
    path: path.slice(ROOT.length).replaceAll("\\", "/"),
    code: Deno.readTextFileSync(path).replace(/^\s*\/\*[^]*?\*\/|^\s*\/\/.*$/gm, ""),
  }));
  assert(files.length > 0, `${folder} has no source`);
  return files;
}

/** Each import of a folder's files as [importer, target], with relative targets made relative to the root. */
function importsOf(folder: string) {
  return sources(folder).flatMap(({ path, code }) =>
    [...code.matchAll(/^(?:import|export|\})[^"`\n=]*"([^"]+)"|\bimport\("([^"]+)"\)/gm)].map(([, fixed, dynamic]) => {
      const target = fixed ?? dynamic;
      return [path, target.startsWith(".") ? join(dirname(path), target) : target];
    })
  );
}

const MAY_IMPORT = {
  pacts: ["pacts"],
  core: ["pacts", "core"],
  io: ["pacts", "core", "io"],
  loader: ["pacts", "core", "loader"],
};

for (const [layer, allowed] of Object.entries(MAY_IMPORT)) {
  Deno.test(`src/${layer} imports only ${allowed.join(", ")}`, () => {
    const imports = importsOf(`src/${layer}`);
    assert(imports.length > 0);
    const stray = imports.filter(([, target]) => {
      const other = /^src\/(\w+)\//.exec(target)?.[1];
      return other ? !allowed.includes(other) : target.startsWith("extensions/") && layer !== "loader";
    });
    assertEquals(stray, []);
  });
}

Deno.test("no files import each other in a circle, types included", () => {
  const imports = Map.groupBy(["src", "extensions"].flatMap(importsOf), ([path]) => path);
  // The imports in this file's templates are those of the extension that it starts.
  imports.delete("src/cli/manage/scaffold.ts");
  const cleared = new Set();
  const visit = (path, trail) => {
    assert(!trail.includes(path), [...trail.slice(trail.indexOf(path)), path].join(" > "));
    if (cleared.has(path)) return;
    for (const [, target] of imports.get(path) ?? []) visit(target, [...trail, path]);
    cleared.add(path);
  };
  for (const path of imports.keys()) visit(path, []);
  assert(cleared.size > 100);
});

Deno.test("src/core is a few files above folders with one subject each", () => {
  assertEquals(
    Array.from(Deno.readDirSync(`${ROOT}src/core`), ({ name }) => name).sort(),
    [
      ...["context.ts", "hash.ts", "pipeline.ts", "plan.ts", "report.ts", "state.ts"],
      ...["calls", "compose", "config", "ingress", "manifests", "network", "pod", "storage"],
    ].sort(),
  );
});

Deno.test("an official extension imports the public API and its own folder, and nothing else of ours", () => {
  const home = (path: string) => path.split("/").slice(0, 2).join("/");
  const imports = importsOf("extensions");
  assert(imports.some(([, target]) => target === "@dekube/h2c"));
  assertEquals(imports.filter(([path, target]) => /\.(ts|json)$/.test(target) && home(path) !== home(target)), []);
});

Deno.test("conversion touches no disk, network or process", () => {
  const impure = ["src/pacts", "src/core", "extensions"].flatMap(sources)
    .filter(({ code }) => /\bDeno\.\w|\bfetch\(|\bconsole\.|"@std\/fs|"node:(fs|child_process)/.test(code));
  assertEquals(impure.map(({ path }) => path), []);
});

Deno.test("no module has a variable of its own", () => {
  const stateful = ["src", "extensions"].flatMap(sources).filter(({ code }) => /^(export )?(let|var) /m.test(code));
  assertEquals(stateful.map(({ path }) => path), []);
});
