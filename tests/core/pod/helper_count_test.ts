import { assert, assertEquals } from "@std/assert";
import { existsSync } from "@std/fs/exists";
import { walkSync } from "@std/fs/walk";
import { fromFileUrl } from "@std/path/from-file-url";
import { convert } from "../../../mod.ts";

/** Rendered public charts, one folder each. They are not part of the repository. */
const CORPUS = fromFileUrl(new URL("../../../../shared/corpus", import.meta.url));
const EXAMPLE = fromFileUrl(new URL("../../../examples/01-shop", import.meta.url));

const corpus = existsSync(CORPUS) ? [...Deno.readDirSync(CORPUS)].filter(({ isDirectory }) => isDirectory) : [];

Deno.test("a real stack has at most one helper a pod and two for the project, and none holds a script", async () => {
  for (const folder of [EXAMPLE, ...corpus.map(({ name }) => `${CORPUS}/${name}`)]) {
    const manifests = Array.from(walkSync(folder, { exts: [".yaml"] }), ({ path }) => Deno.readTextFileSync(path));
    const { pods, helpers, compose } = await convert({
      manifests: manifests.join("\n---\n"),
      distribution: "kubernetes2simple",
    });
    const ofPods = pods.map(({ containers }) => containers.filter(({ role }) => role === "helper").length);
    assert(ofPods.every((count) => count <= 1), folder);
    assert(helpers.length - ofPods.filter(Boolean).length <= 2, `${folder}: ${helpers}`);
    assertEquals(helpers.filter((name) => /"-e?c"|\\n/.test(JSON.stringify(compose.services[name]))), [], folder);
  }
});
