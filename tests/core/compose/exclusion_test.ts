import { assertEquals } from "@std/assert";
import { compileGlobs } from "../../../src/pacts/globs.ts";
import { deployment, service } from "../../support/manifests.ts";
import { converted, convertedPod, withClaim } from "../converted.ts";

const container = (name: string) => ({ name, image: "busybox" });

Deno.test("patterns match whole names, as fnmatch does", () => {
  const matching = (pattern: string) => ["web", "web-1", "web-a", "my-web", "a.b"].filter(compileGlobs([pattern]));
  assertEquals(["web", "web*", "*web", "web-?", "web-[0-9]", "web-[!0-9]", "a?b", "w.b", "[web"].map(matching), [
    ["web"],
    ["web", "web-1", "web-a"],
    ["web", "my-web"],
    ["web-1", "web-a"],
    ["web-1"],
    ["web-a"],
    ["a.b"],
    [],
    [],
  ]);
});

Deno.test("an excluded workload takes its containers along, and its Service is not at fault", async () => {
  const pod = { initContainers: [container("i")], sidecars: [container("s")] };
  const { names, codes } = await converted([deployment("web", {}, pod), service("web"), deployment("b")], {
    exclude: ["web"],
  });
  assertEquals([names, codes], [["b"], []]);
});

Deno.test("nothing is left depending on an excluded service", async () => {
  const pod = { initContainers: [container("a"), container("b")] };
  const { web } = await convertedPod(...withClaim("d", { securityContext: { runAsUser: 1 } }, pod), [deployment("x")], {
    exclude: ["*-init-b", "fix-permissions", "x"],
    overrides: { web: { depends_on: { x: { condition: "service_started" } } } },
  });
  assertEquals(Object.keys(web.depends_on), ["web-init-a", "web-pod"]);
});
