import { assertEquals, assertGreater, assertStringIncludes } from "@std/assert";
import { claim, deployment, workload } from "../../support/manifests.ts";
import { converted, withClaim } from "../converted.ts";

async function withImages(images: string[], config: object) {
  const result = await converted(images.map((image, n) => deployment(`w${n}`, { image })), config);
  return { ...result, images: images.map((_, n) => result.services[`w${n}`].image) };
}

Deno.test("images maps a reference, a name or a prefix, however it is spelled, and the longest key wins", async () => {
  const images = {
    "docker.io": "mirror.test:5000/hub/",
    "redis": "valkey/valkey:8",
    "docker.io/library/postgres": "db.test/postgres",
    "postgres:9": "old/postgres",
    "ghcr.io/acme": "acme.test",
    "valkey/": "never",
  };
  const expected = {
    "nginx": "mirror.test:5000/hub/library/nginx",
    "index.docker.io/grafana/loki:3@sha256:ab": "mirror.test:5000/hub/grafana/loki:3@sha256:ab",
    "docker.io/redis:7@sha256:ab": "valkey/valkey:8",
    "redis/redis-stack:7": "mirror.test:5000/hub/redis/redis-stack:7",
    "postgres:15": "db.test/postgres:15",
    "postgres:9": "old/postgres",
    "ghcr.io/acme/shop/web:1": "acme.test/shop/web:1",
    "ghcr.io/acme-labs/web:1": "ghcr.io/acme-labs/web:1",
    "localhost/web": "localhost/web",
  };
  assertEquals((await withImages(Object.keys(expected), { images })).images, Object.values(expected));
});

Deno.test("images reaches every helper, and leaves the user's own text alone", async () => {
  const probed = { readinessProbe: { tcpSocket: { port: 80 } }, securityContext: { runAsUser: 1000 } };
  const pod = { initContainers: [{ name: "first", image: "busybox" }] };
  const { services, plan } = await converted([deployment("web", ...withClaim("db", probed, pod)), claim("db")], {
    images: { "docker.io": "mirror.test" },
    services: { own: { image: "nginx" } },
  });
  assertGreater(plan.services.length, 2);
  assertEquals(Object.keys(services).filter((name) => !services[name].image.startsWith("mirror.test/")), ["own"]);
});

const BITNAMI = ["docker.io/bitnami/kafka:4.0", "bitnami/kafka:latest", "mirror.test/bitnami/kafka:4.0"];

Deno.test("an archived Bitnami image is a warning whose remedy ends it, also behind a mirror", async () => {
  for (const [images, moved] of [[{}, "docker.io"], [{ "docker.io": "m.test" }, "m.test"]] as const) {
    const { warnings } = await withImages(BITNAMI, { images });
    assertEquals(warnings.map(({ code, object }) => `${code} ${object}`), ["image-archived Deployment default/w0"]);
    const [, from, to] = /`images: \{(.*): (.*)\}`/.exec(warnings[0].remedy!)!;
    const mended = await withImages(BITNAMI, { images: { ...images, [from]: to } });
    assertEquals([mended.images[0], mended.codes], [`${moved}/bitnamilegacy/kafka:4.0`, []]);
  }
  assertEquals((await withImages(BITNAMI, { overrides: { w0: { image: "kafka" } } })).codes, []);
});

Deno.test("local takes archived images from the archive and says so, unless the user has named a place", async () => {
  const { images, codes, notes } = await withImages(BITNAMI, { local: true });
  assertEquals([images, codes], [BITNAMI.with(0, "docker.io/bitnamilegacy/kafka:4.0"), []]);
  assertStringIncludes(notes.join(), "docker.io/bitnamilegacy");
  const own = await withImages(BITNAMI, { local: true, images: { "bitnami/kafka": "apache/kafka" } });
  assertEquals(own.images[0], "apache/kafka:4.0");
});

Deno.test("resource_limits: false drops the limits, for Swarm too, and keeps one under overrides", async () => {
  const limited = (name: string) => deployment(name, { resources: { limits: { cpu: "1", memory: "64Mi" } } });
  for (const depends of [[], ["swarm"]]) {
    const limitsOf = async (config: object) => {
      const { services } = await converted([limited("web"), limited("db")], { name: "shop", depends, ...config });
      return ["web", "db"].map((name) => /mem_limit|cpu|"limits"/.test(JSON.stringify(services[name])));
    };
    assertEquals(await limitsOf({}), [true, true]);
    assertEquals(await limitsOf({ resource_limits: false, overrides: { db: { mem_limit: "1g" } } }), [false, true]);
  }
});

Deno.test("replicas takes patterns: a name wins, then the longer one, and none starts a stopped set", async () => {
  const sets = Object.entries({ cache: 3, "db-a": 3, "db-b": 3, off: 0 })
    .map(([name, replicas]) => workload("StatefulSet", name, {}, {}, { replicas }));
  const { plan, warnings } = await converted(sets, { replicas: { "*": 1, "db-*": 2, "db-b": 0, "x*": 1 } });
  assertEquals(plan.pods.map(({ name }) => name), ["cache", "db-a", "db-a-1"]);
  assertEquals(warnings.map(({ message }) => message), ["replicas.x* names no StatefulSet"]);
});
