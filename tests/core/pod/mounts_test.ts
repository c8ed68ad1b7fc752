import { assert, assertEquals, assertNotEquals, assertRejects } from "@std/assert";
import { ConversionError } from "../../../mod.ts";
import { claim, configMap, deployment, env, secret } from "../../support/manifests.ts";
import { converted, convertedPod, convertedVolume, withClaim } from "../converted.ts";

const FILES = [configMap("c", { a: "A", b: "B" }, { binaryData: { bin: "AP8=" } }), secret("s", { k: "K" })];
const sourceOf = (mount: string) => mount.split(":")[0];

Deno.test("a ConfigMap or Secret is a read-only folder of its keys, binary ones included", async () => {
  const { web, file } = await convertedVolume({ configMap: { name: "c" } }, {}, FILES);
  assertEquals(web.volumes, ["./configmaps/c:/v:ro"]);
  assertEquals([file("configmaps/c/a"), file("configmaps/c/bin")], ["A", new Uint8Array([0, 255])]);
  const other = await convertedVolume({ secret: { secretName: "s" } }, { subPath: "k" }, FILES);
  assertEquals([other.web.volumes, other.file("secrets/s/k")], [["./secrets/s/k:/v:ro"], "K"]);
});

Deno.test("items choose keys, paths and executable modes, without touching another pod's view", async () => {
  const items = [{ key: "a", path: "bin/a", mode: 0o555 }, { key: "b", path: "b" }];
  const mounting = { volumeMounts: [{ name: "v", mountPath: "/v" }] };
  const whole = deployment("whole", mounting, { volumes: [{ name: "v", configMap: { name: "c" } }] });
  const { web, plan } = await convertedVolume({ configMap: { name: "c", items } }, {}, [...FILES, whole]);
  const under = (folder: string) =>
    [...plan.files].filter(([path]) => path.startsWith(`${folder}/`))
      .map(([path, { mode }]) => `${path.slice(folder.length)} ${mode!.toString(8)}`);
  assertEquals(under(sourceOf(web.volumes[0]).slice(2)), ["/b 644", "/bin/a 555"]);
  assertEquals(under("configmaps/c"), ["/a 644", "/b 644", "/bin 644"]);
});

Deno.test("a projected volume with a Secret in it lives under secrets/", async () => {
  const downwardAPI = { items: [{ path: "name", fieldRef: { fieldPath: "metadata.name" } }] };
  const sources = [{ configMap: { name: "c" } }, { secret: { name: "s" } }, { downwardAPI }];
  const { web, file } = await convertedVolume({ projected: { sources } }, {}, FILES);
  assertEquals(web.volumes, ["./secrets/web_v:/v:ro"]);
  assertEquals(["a", "k", "name"].map((name) => file(`secrets/web_v/${name}`)), ["A", "K", "web"]);
  assertEquals((await convertedVolume({ downwardAPI })).file("configmaps/web_v/name"), "web");
});

Deno.test("a missing object is an empty folder when optional, and reported when not", async () => {
  const optional = await convertedVolume({ configMap: { name: "no", optional: true } });
  assertEquals([optional.web.volumes, optional.plan.folders], [["./configmaps/web_v:/v:ro"], [
    "configmaps/h2c_accounts/default_default",
    "configmaps/web_v",
  ]]);
  assertEquals(optional.codes, []);
  assertEquals((await convertedVolume({ configMap: { name: "no" } })).codes, ["missing-reference"]);
  assertEquals((await convertedVolume({ configMap: { name: "c" } }, { subPath: "no" }, FILES)).codes, ["missing-key"]);
});

Deno.test("the mount points of nested mounts exist in the read-only folder", async () => {
  const { web, file, plan } = await convertedPod(
    {
      env: env({ KEY: "k" }),
      volumeMounts: [
        { name: "c", mountPath: "/v" },
        { name: "s", mountPath: "/v/folder" },
        { name: "s", mountPath: "/v/deep/file", subPathExpr: "$(KEY)" },
      ],
    },
    { volumes: [{ name: "c", configMap: { name: "c" } }, { name: "s", secret: { secretName: "s" } }] },
    FILES,
  );
  const folder = sourceOf(web.volumes[0]).slice(2);
  assert(plan.folders.includes(`${folder}/folder`));
  assertEquals([file(`${folder}/deep/file`), web.volumes[2]], ["", "./secrets/s/k:/v/deep/file:ro"]);
});

Deno.test("no path leads out of its volume", async () => {
  const escapes = [
    () => convertedVolume({ configMap: { name: "c" } }, { subPath: "../x" }, FILES),
    () => convertedVolume({ configMap: { name: "c", items: [{ key: "a", path: "/x" }] } }, {}, FILES),
    () => convertedVolume({ configMap: { name: "c" } }, {}, [configMap("c", { "../x": "" })]),
    () => convertedVolume({ persistentVolumeClaim: { claimName: "../x" } }),
    () => convertedVolume({ emptyDir: {} }, { subPathExpr: "a/../../x" }),
  ];
  for (const attempt of escapes) await assertRejects(attempt, ConversionError);
});

Deno.test("a claim is mounted with its subPath and readOnly", async () => {
  const volume = { persistentVolumeClaim: { claimName: "d", readOnly: true } };
  const { web } = await convertedVolume(volume, { subPath: "x/y" }, [claim("d")]);
  assertEquals(web.volumes, ["./data/d/x/y:/v:ro"]);
  const named = await convertedVolume(volume, { subPath: "x" }, [claim("d")], { volumes: { d: {} } });
  assertEquals([named.web.volumes[0].volume.subpath, named.web.volumes[0].read_only], ["x", true]);
});

Deno.test("data that the Python tools left at the top of a claim stays in sight", async () => {
  const run = (entries: string[]) =>
    converted(
      [deployment("web", ...withClaim("d", {}, {}, { subPath: "x" }))],
      { volumes: { d: { host_path: "d" } } },
      {
        previous: { legacyMounts: [{ source: "./data/d", target: "/data", entries }] },
      },
    );
  const kept = await run(["PG_VERSION"]);
  assertEquals([kept.services.web.volumes, kept.codes], [["./data/d:/data"], ["legacy-sub-path"]]);
  assertEquals((await run(["x"])).services.web.volumes, ["./data/d/x:/data"]);
});

Deno.test("a hostPath is created only when its type allows", async () => {
  assertEquals((await convertedVolume({ hostPath: { path: "/a" } }, { subPath: "b" })).web.volumes, ["/a/b:/v"]);
  const { web } = await convertedVolume({ hostPath: { path: "/a.sock", type: "Socket" } });
  assertEquals(web.volumes, [{ type: "bind", source: "/a.sock", target: "/v", bind: { create_host_path: false } }]);
});

Deno.test("a service's label changes with the files that it mounts, and with no others", async () => {
  const label = async (data: object) =>
    (await convertedVolume({ configMap: { name: "c" } }, { subPath: "a" }, [configMap("c", data)])).web.labels;
  assertNotEquals(await label({ a: "1", b: "1" }), await label({ a: "2", b: "1" }));
  assertEquals(await label({ a: "1", b: "1" }), await label({ a: "1", b: "2" }));
});
