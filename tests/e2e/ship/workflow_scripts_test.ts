import { assertEquals, assertStringIncludes } from "@std/assert";
import { sha256 } from "../../../src/loader/code/pinned_code.ts";
import { Folder, ROOT } from "../../support/cli.ts";
import { run, succeeded } from "../support/process.ts";

const record = (name: string) => `echo "$*" >>${name}.log`;

Deno.test("a release gets the builds, unless one was changed", async () => {
  const sum = await sha256(new TextEncoder().encode("built"));
  using folder = new Folder({ "dist/h2c-engine.js": "built", "dist/SHA256SUMS": `${sum}  h2c-engine.js\n` });
  folder.program("gh", record("gh"));
  const release = (tag: string) =>
    run("bash", [`${ROOT}.github/scripts/release.sh`, tag, "dist"], { cwd: folder.dir, env: folder.programs() });
  for (const tag of ["v1.0.0", "v1.1.0-rc.1"]) succeeded(await release(tag), "release.sh");
  folder.write({ "dist/h2c-engine.js": "changed" });
  assertEquals((await release("v2.0.0")).code, 1);
  assertEquals(folder.read("gh.log").trimEnd().split("\n"), [
    "release create v1.0.0 --verify-tag --generate-notes dist/h2c-engine.js dist/SHA256SUMS",
    "release create v1.1.0-rc.1 --verify-tag --generate-notes --prerelease dist/h2c-engine.js dist/SHA256SUMS",
  ]);
});

Deno.test("the hosted container tests get helmfile and the runner's programs, and their result is the job's", async () => {
  using folder = new Folder({ helmfile: "the real one" });
  folder.program("gh", 'for output; do :; done; tar -czf "$output" helmfile');
  folder.program(
    "docker",
    `${record("docker")}; for word; do case $word in */helmfile:*) cp "\${word%%:*}" seen ;; esac; done; exit 7`,
  );
  const programs = ["deno", "helm", "kubectl"];
  for (const name of ["sudo", ...programs]) folder.program(name, record(name));
  const { code } = await run("bash", [`${ROOT}.github/scripts/e2e.sh`], { cwd: folder.dir, env: folder.programs() });
  assertEquals([code, folder.read("seen"), folder.leftovers()], [7, "the real one", []]);
  for (const name of programs) {
    assertStringIncludes(folder.read("docker.log"), `${folder.path(`.bin/${name}`)}:/usr/local/bin/${name}:`);
  }
});
