import { assertEquals, assertStringIncludes } from "@std/assert";
import packageInfo from "../../../deno.json" with { type: "json" };
import { checkDistribution, h2c, POD, PROBE, report } from "../../ship/route.ts";
import { assertRefused, Folder, ROOT } from "../../support/cli.ts";
import { succeeded } from "../support/process.ts";
import { task } from "./support.ts";

const BUILD = ["package", "--registry", "registry.json", "--bundle-only"];

const CACHE = `import { type Manifest, Provider } from "jsr:@dekube/h2c@^0.1";
import type { Gone } from "npm:types-only";
import images from "../shared/images.json" with { type: "json" };
import { raise, tag } from "./tag.ts";
export class CacheProvider extends Provider {
  kinds = ["RedisCluster"];
  convert(_kind: string, manifests: Manifest[]) {
    raise();
    const service = { image: \`\${images.redis}:\${tag}\`, command: [raise.name, CacheProvider.name] };
    return { services: Object.fromEntries(manifests.map(({ metadata }) => [metadata.name, service])) };
  }
}`;

const entry = (path: string, more = {}) => ({ description: "A test", version: "1.0.0", path, ...more });

Deno.test("the manual's own distribution builds from the caller's folder", async () => {
  const [, registry] = /```json\n(.*?)```/s.exec(Deno.readTextFileSync(`${ROOT}docs/distributions.md`))!;
  const { extensions, distributions } = JSON.parse(registry);
  distributions.more = { base: "acme", extensions: ["probe"] };
  using builder = new Folder({
    "registry.json": { version: 1, extensions: { ...extensions, probe: entry("probe/mod.ts") }, distributions },
    "redis_cluster/mod.ts": CACHE,
    "redis_cluster/tag.ts": "export let tag = 6;\nexport function raise() { tag++; }",
    "shared/images.json": { redis: "redis" },
    ...PROBE,
  });
  succeeded(await task(builder, BUILD), "task package");
  assertEquals(builder.names("dist"), ["SHA256SUMS", "h2c-acme.js", "h2c-more.js"]);
  for (const source of ["redis_cluster", "shared", "probe"]) Deno.removeSync(builder.path(source), { recursive: true });

  const object = (kind: string) => ({ apiVersion: "example.com/v1", kind, metadata: { name: "cache" } });
  using project = new Folder({ "all.yaml": [POD, object("RedisCluster"), object("BackupPolicy")] });
  const [acme, more] = ["acme", "more"].map((name) => ({ command: [builder.path(`dist/h2c-${name}.js`)] }));
  await checkDistribution(acme, packageInfo.version, "acme");
  const { ignored } = await report(acme, project, ["all.yaml", "--strict"]);
  const { image, command } = project.yaml().services.cache;
  assertEquals([image, command, ignored.BackupPolicy], ["redis:7", ["raise", "CacheProvider"], 1]);
  succeeded(await h2c(acme, project, ["manage", "install", "cronjob"]), "manage install");
  assertStringIncludes((await h2c(acme, project, ["manage", "info", "redis-cluster"])).stdout, "in process");

  await report(more, project, ["all.yaml"]);
  assertEquals(project.yaml().services.web.environment.READ, "allowed");
  project.write({ "dekube.yaml": { extensions: { "redis-cluster": { enabled: false } } } });
  assertEquals((await report(more, project, ["all.yaml"])).services, ["web"]);
});

Deno.test("a distribution that cannot work fails its build", async (t) => {
  const files = {
    "pods.ts": 'export class Pods { kinds = ["Pod"]; convert() {} }',
    "empty.ts": "export {};",
    "broken.ts": "export class {",
    "library.ts": 'import "npm:left-pad";',
  };
  const cases: [string, string[], object, string][] = [
    ["a kind of its base", ["mine"], { mine: entry("pods.ts") }, "both claim Pod"],
    ["two proxies", ["nginx-provider"], {}, "both claim Ingress"],
    ["incompatible ones", ["trust-manager", "flatten-internal-urls"], {}, "are incompatible"],
    ["its own incompatible one", ["mine"], { mine: entry("empty.ts", { incompatible: ["caddy"] }) }, "incompatible"],
    ["an unknown one", ["keycloack"], {}, "unknown extension keycloack"],
    ["an official name", ["keycloak"], { keycloak: entry("pods.ts") }, "keycloak is an official name"],
    ["an old release", ["mine"], { mine: entry("empty.ts", { depends: ["cnpg==0.1"] }) }, "needs cnpg==0.1"],
    ["a wrong pin", ["mine"], { mine: entry("empty.ts", { sha256: "0".repeat(64) }) }, "does not match its pin"],
    ["a missing file", ["mine"], { mine: entry("gone.ts") }, "gone.ts: there is no such file"],
    ["no class", ["mine"], { mine: entry("empty.ts") }, "mine exports no class"],
    ["a syntax error", ["mine"], { mine: entry("broken.ts") }, "mine/broken.ts"],
    ["a package", ["mine"], { mine: entry("library.ts") }, "library.ts:1 imports"],
  ];
  for (const [title, names, extensions, message] of cases) {
    await t.step(title, async () => {
      const distributions = { ours: { base: "helmfile2compose", extensions: names } };
      using folder = new Folder({ ...files, "registry.json": { version: 1, extensions, distributions } });
      const { code, stderr } = await task(folder, BUILD);
      assertRefused({ code, stdout: "", stderr: stderr.replace(/^ +at file:/gm, "") }, message);
      assertEquals(folder.names().includes("dist"), false);
    });
  }
});
