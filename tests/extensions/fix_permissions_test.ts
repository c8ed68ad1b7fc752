import { assertEquals } from "@std/assert";
import { converted, convertedPod, withClaim } from "../core/converted.ts";
import { configMap, deployment } from "../support/manifests.ts";

const as = (name: string, securityContext: object, mount = {}) =>
  deployment(name, ...withClaim("d", {}, { securityContext }, mount));

/** The helper's arguments and what it mounts. */
async function work(manifests: object[], config = {}) {
  const { services } = await converted(manifests, config);
  const { entrypoint = [], volumes = [] } = services["fix-permissions"] ?? {};
  const sources = volumes.slice(1).map((mount: string | { source: string }) =>
    typeof mount === "string" ? mount.split(":")[0] : mount.source
  );
  return [entrypoint.slice(2).join(" "), ...sources];
}

Deno.test("a claim goes to the user that mounts it, before that service starts", async () => {
  assertEquals(await work([as("web", { runAsUser: 1, runAsGroup: 2 })]), ["user=1:2 /fix/0", "./data/d"]);
  const { services } = await converted([as("web", { runAsUser: 1 })]);
  assertEquals(services.web.depends_on, { "fix-permissions": { condition: "service_completed_successfully" } });
});

Deno.test("nothing is done for root, a read-only mount, a hostPath or a generated file", async () => {
  for (
    const pod of [as("a", {}), as("a", { runAsUser: 0, fsGroup: 1 }), as("a", { runAsUser: 1 }, { readOnly: true })]
  ) {
    assertEquals(await work([pod]), [""]);
  }
  const volumes = [{ name: "h", hostPath: { path: "/srv/data/x" } }, { name: "c", configMap: { name: "c" } }];
  const container = {
    securityContext: { runAsUser: 1 },
    volumeMounts: volumes.map(({ name }) => ({ name, mountPath: `/${name}` })),
  };
  const { names } = await convertedPod(container, { volumes }, [configMap("c", {})], { volume_root: "/srv/data" });
  assertEquals(names, ["web"]);
});

Deno.test("fsGroup opens existing data to the group only when the owner is not enough", async () => {
  assertEquals((await work([as("a", { runAsUser: 1, fsGroup: 5 })]))[0], "user=1:5 /fix/0 new /fix/0");
  assertEquals((await work([as("a", { fsGroup: 5 })]))[0], "group=5 /fix/0");
  const team = [as("a", { runAsUser: 1, fsGroup: 5 }), as("b", { runAsUser: 2, fsGroup: 5 })];
  assertEquals((await work(team))[0], "group=5 /fix/0 user=1:5 /fix/0");
});

Deno.test("a folder of unknown or unrelated users is opened to all, and the user is told", async () => {
  const unknown = await converted([as("a", { runAsNonRoot: true })]);
  assertEquals([unknown.services["fix-permissions"].entrypoint[2], unknown.notes.length], ["all", 1]);
  const strangers = [as("a", { runAsUser: 1 }), as("b", { runAsUser: 2 })];
  assertEquals((await work(strangers))[0], "user=1 /fix/0 all /fix/0");
  assertEquals((await converted(strangers)).codes.at(-1), "shared-data-folder");
});

Deno.test("subPaths have owners of their own, and only their claim is mounted", async () => {
  const pods = [as("a", { runAsUser: 1 }, { subPath: "$x" }), as("b", { runAsUser: 2 }, { subPath: "y" })];
  assertEquals(await work(pods), ["user=1 /fix/0/$$x user=2 /fix/0/y", "./data/d"]);
  assertEquals((await work(pods, { volumes: { d: {} } }))[1], "d");
});

Deno.test("overrides decide the user and the folders", async () => {
  const overridden = (override: object, config = {}) =>
    work([as("web", { runAsUser: 1 })], { overrides: { web: override }, ...config });
  assertEquals(await overridden({ user: "2:staff" }), ["user=2 /fix/0", "./data/d"]);
  for (const user of ["root", null]) assertEquals(await overridden({ user }), [""]);
  assertEquals(await overridden({ user: "${U:-1}:${G}" }), ["user=${U:-1}:${G} /fix/0", "./data/d"]);
  const others = ["/etc:/a", "./secrets/s:/b", "./data/../x:/c", "./data:/d", ".:/e", "./data/x/../../y:/f"];
  assertEquals(await overridden({ volumes: [...others, "$volume_root/${A}/${B}:/g"] }), [
    "user=1 /fix/0/${B}",
    "./data/${A}",
  ]);
  assertEquals(await overridden({ volumes: others }, { volume_root: "." }), [""]);
});

Deno.test("the project's own folder is never given away", async () => {
  for (const host_path of ["./", "../", "/"]) {
    assertEquals(await work([as("web", { runAsUser: 1 })], { volumes: { d: { host_path } } }), [""]);
  }
});
