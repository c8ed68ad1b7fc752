import { assertEquals } from "@std/assert/equals";
import { Folder } from "../support/cli.ts";
import { deployment } from "../support/manifests.ts";

Deno.test("the next command is Compose's, or Swarm's for a stack file, and none when nothing was written", async () => {
  using folder = new Folder({ "web.yaml": deployment("web"), "dekube.yaml": { name: "shop" } });
  assertEquals((await folder.convert(["--dry-run"])).next, null);
  assertEquals((await folder.convert()).next, "docker compose up -d");
  folder.write({ "dekube.yaml": { name: "shop", depends: ["swarm"] } });
  assertEquals((await folder.convert()).next, "docker stack deploy -c compose.yml shop");
});

Deno.test("the next command removes what is no longer generated, unless that could take the user's own", async () => {
  using folder = new Folder({ "dekube.yaml": { name: "shop" } });
  const nextWith = async (...names: string[]) => {
    folder.write({ "k8s/all.yaml": names.map((name) => deployment(name)) });
    const { next, diagnostics } = await folder.convert(["k8s"]);
    return [next, diagnostics.find(({ code }) => code === "services-dropped")?.message.split(".")[0]];
  };
  await nextWith("a", "b", "08");
  assertEquals(await nextWith("a", "b"), ["docker compose up -d --remove-orphans", "No longer generated: 08"]);
  folder.write({ "compose.tools.yml": "services: {}" });
  assertEquals(await nextWith("a"), ["docker compose up -d", "No longer generated: b"]);
  assertEquals(await nextWith("a", "c"), ["docker compose up -d", undefined]);
});
