import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { assertRefused, Folder } from "../../support/cli.ts";
import { run, succeeded } from "../support/mod.ts";

const VERSIONS = ["1.0.0", "1.1.0"];
const LOGIN = "reader:hunter2";

function chartFiles(folder: string, name: string, version: string, more = {}) {
  const env = `[{ name: VERSION, value: {{ .Chart.Version }} }, { name: KEY, value: "{{ randAlpha 12 }}" }]`;
  return {
    [`${folder}/Chart.yaml`]: { apiVersion: "v2", name, version, ...more },
    [`${folder}/templates/pod.yaml`]:
      `kind: Pod\nmetadata: { name: ${name} }\nspec: { containers: [{ name: a, image: busybox, env: ${env} }] }`,
  };
}

/** A chart repository at `/charts`, the same behind a login at `/private`, and a registry, with the chart `web`. */
async function serveCharts(folder: Folder) {
  const served = new Map<string, Uint8Array>();
  const blob = async (path: string, mediaType: string, bytes: Uint8Array<ArrayBuffer>) => {
    const digest = `sha256:${new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex()}`;
    served.set(`/v2/team/web/${path}/${digest}`, bytes);
    return { mediaType, digest, size: bytes.length };
  };
  const json = (value: object) => new TextEncoder().encode(JSON.stringify(value));
  const MANIFEST = "application/vnd.oci.image.manifest.v1+json";
  for (const version of VERSIONS) {
    folder.write(chartFiles("packed", "web", version));
    succeeded(await run("helm", ["package", "packed", "-d", "repository"], { cwd: folder.dir }), "helm package");
    const bytes = Deno.readFileSync(folder.path(`repository/web-${version}.tgz`));
    const config = await blob("blobs", "application/vnd.cncf.helm.config.v1+json", json({ name: "web", version }));
    const layers = [await blob("blobs", "application/vnd.cncf.helm.chart.content.v1.tar+gzip", bytes)];
    const manifest = json({ schemaVersion: 2, mediaType: MANIFEST, config, layers });
    await blob("manifests", MANIFEST, manifest);
    served.set(`/v2/team/web/manifests/${version}`, manifest).set(`/charts/web-${version}.tgz`, bytes);
  }
  succeeded(await run("helm", ["repo", "index", "repository"], { cwd: folder.dir }), "helm repo index");
  served.set("/charts/index.yaml", Deno.readFileSync(folder.path("repository/index.yaml")));
  served.set("/v2/team/web/tags/list", json({ tags: VERSIONS }));
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url, headers }) => {
    const mayRead = headers.get("authorization") === `Basic ${btoa(LOGIN)}`;
    const path = new URL(url).pathname.replace(/^\/private/, mayRead ? "/charts" : "$&");
    const body = served.get(path);
    const type = path.includes("/manifests/") ? MANIFEST : "application/octet-stream";
    return new Response(body as BodyInit, { status: body ? 200 : 404, headers: { "content-type": type } });
  });
  return { served, host: `127.0.0.1:${server.addr.port}`, [Symbol.asyncDispose]: () => server.shutdown() };
}

Deno.test("charts are downloaded by helm", async (t) => {
  using folder = new Folder();
  await using server = await serveCharts(folder);
  const { host, served } = server;
  const homes = ["CONFIG", "CACHE", "DATA"].map((name) => [`HELM_${name}_HOME`, folder.path(".helm", name)]);
  const env = { ...folder.programs(), ...Object.fromEntries(homes), NO_PROXY: "127.0.0.1" };
  const h2c = (out: string, ...args: string[]) => folder.h2c([...args, "--output-dir", out], { env });
  const versionIn = async (out: string, ...args: string[]) => {
    succeeded(await h2c(out, ...args), "h2c");
    return folder.yaml(`${out}/compose.yml`).services.web.environment.VERSION;
  };

  await t.step("from a registry, and plain h2c stays at the version of the first run", async () => {
    assertEquals(await versionIn("oci", `oci://${host}/team/web`), "1.1.0");
    const { name, source } = folder.yaml("oci/dekube.yaml");
    assertEquals([name, source], ["web", { chart: `oci://${host}/team/web`, chart_version: "1.1.0" }]);
    const { KEY } = folder.yaml("oci/compose.yml").services.web.environment;
    assertEquals(await versionIn("oci", "--chart-version", "1.0.0"), "1.0.0");
    assertEquals(folder.yaml("oci/compose.yml").services.web.environment.KEY, KEY);
  });
  await t.step("by name, with --repo; its login stays out of dekube.yaml", async () => {
    assertEquals(
      await versionIn("login", "web", "--repo", `http://${LOGIN}@${host}/private`, "--chart-version=1.0.0"),
      "1.0.0",
    );
    assertFalse(folder.read("login/dekube.yaml").includes("hunter2"));
    succeeded(await h2c("login", "--check"), "h2c --check");
  });
  await t.step("from a URL", async () => {
    assertEquals(await versionIn("url", `http://${host}/charts/web-1.0.0.tgz`), "1.0.0");
  });
  await t.step("as missing dependencies, also those of a folder's, without a change to any chart", async () => {
    const dependency = (name: string, repository: string) => ({
      dependencies: [{ name, version: "^1.0.0", repository }],
    });
    folder.write({
      ...chartFiles("mine/top", "top", "1.0.0", dependency("inner", "file://../inner")),
      ...chartFiles("mine/inner", "inner", "1.0.0", dependency("web", `http://${host}/charts`)),
    });
    succeeded(await run("helm", ["dependency", "update", "mine/inner"], { cwd: folder.dir, env }), "helm");
    Deno.removeSync(folder.path("mine/inner/charts"), { recursive: true });
    const before = folder.contents("mine");
    assertRefused(await h2c("built", "mine/top", "--skip-deps"), "missing in charts/ directory: inner");
    assertEquals(await versionIn("built", "mine/top"), "1.1.0");
    succeeded(await h2c("built", "--check"), "h2c --check");
    assertEquals(folder.contents("mine"), before);
  });
  await t.step("from a repository that helm knows", async () => {
    assertRefused(await h2c("known", "team/web"), "no such file or folder", "helm repo add team URL");
    succeeded(await run("helm", ["repo", "add", "team", `http://${host}/charts`], { env }), "helm repo add");
    assertEquals(await versionIn("known", "team/web"), "1.1.0");
    assertStringIncludes((await h2c("known", "team/web", "--version", "1.0.0")).stderr, "--chart-version");
  });
  await t.step("a failed download leaves the folder as it was", async () => {
    const before = [folder.names(), folder.contents("login"), folder.contents("built")];
    served.set("/charts/web-1.0.0.tgz", served.get("/charts/web-1.0.0.tgz")!.subarray(0, 100));
    served.delete("/charts/web-1.1.0.tgz");
    for (const args of [["login"], ["built"], ["new", `http://${LOGIN}@${host}/private/gone.tgz`]]) {
      const result = await h2c(args[0], ...args.slice(1));
      assertRefused(result, "helm failed");
      assertFalse(result.stderr.includes("hunter2"));
    }
    assertEquals([folder.names(), folder.contents("login"), folder.contents("built")], before);
  });
  assertEquals(folder.leftovers(), []);
});
