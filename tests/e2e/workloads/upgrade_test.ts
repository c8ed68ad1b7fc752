import { assertEquals } from "@std/assert";
import { copy } from "@std/fs/copy";
import { fromFileUrl } from "@std/path/from-file-url";
import { eventually, Stack, succeeded } from "../support/mod.ts";

/** `output` is what release 71a6c5b wrote for `manifests.yaml`. */
const FIXTURE = fromFileUrl(new URL("../../fixtures/former_helpers", import.meta.url));

Deno.test("a stack that runs with the former helpers upgrades in place with the printed command", async () => {
  await using stack = await Stack.create({
    manifests: await Deno.readTextFile(`${FIXTURE}/manifests.yaml`),
    publish: true,
  });
  await copy(`${FIXTURE}/output`, stack.dir, { overwrite: true });
  const page = (service: string) =>
    eventually(async () => await (await fetch(`http://127.0.0.1:${await stack.hostPort(service, 8080)}/`)).text());
  await stack.up();
  assertEquals(await page("web-init-proxy"), "served\n");

  const { next, diagnostics } = JSON.parse(succeeded(await stack.convert(["--json"]), "h2c"));
  assertEquals(diagnostics.filter(({ severity }) => severity !== "note"), []);
  await stack.up(next.split(" up -d")[1].split(" ").filter(Boolean));

  assertEquals([await page("web-pod"), (await stack.request("http://web:8080/")).body], ["served\n", "served\n"]);
  assertEquals(await stack.read("data/data/log"), "started\nstarted\n");
  const { stdout } = await stack.compose("ps", "--all", "--format", "{{.Service}}");
  assertEquals(stdout.trim().split("\n").sort(), [
    "fix-permissions",
    "web",
    "web-init-page",
    "web-init-proxy",
    "web-pod",
  ]);
});
