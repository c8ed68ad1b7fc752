import { assertEquals } from "@std/assert";
import { Folder } from "../../support/cli.ts";
import { deployment } from "../../support/manifests.ts";
import { posix } from "../../support/platform.ts";

Deno.test("a changed dekube.yaml keeps its mode, and stays a link", posix, async () => {
  using folder = new Folder({ "shared/settings.yaml": "name: shop\n", "out/web.yaml": deployment("web") });
  Deno.chmodSync(folder.path("shared/settings.yaml"), 0o600);
  Deno.symlinkSync("../shared/settings.yaml", folder.path("out/dekube.yaml"));
  await folder.convert(["--local"], { cwd: folder.path("out") });
  assertEquals(folder.yaml("shared/settings.yaml"), { name: "shop", local: true });
  assertEquals(Deno.statSync(folder.path("shared/settings.yaml")).mode! & 0o777, 0o600);
  assertEquals(Deno.readLinkSync(folder.path("out/dekube.yaml")), "../shared/settings.yaml");
});
