import { assertEquals } from "@std/assert";
import { convert } from "../../../mod.ts";
import { claim, deployment, service, workload } from "../../support/manifests.ts";
import { converted, convertedPod, withClaim } from "../converted.ts";
import { uncopied } from "../../support/volume_mount.ts";

Deno.test("host_path is a folder under the volume root unless it says where it starts", async () => {
  const cases = { x: "./store/x", "./x": "./x", "../x": "../x", "/x": "/x", "$volume_root/y": "./store/y" };
  for (const [host_path, source] of Object.entries(cases)) {
    const { web } = await convertedPod(...withClaim("d"), [], { volume_root: "store/", volumes: { d: { host_path } } });
    assertEquals(web.volumes, [`${source}:/data`]);
  }
});

Deno.test("any other entry defines a named volume", async () => {
  const { web, plan } = await convertedPod(...withClaim("db"), [], { volumes: { db: { driver: "local" } } });
  assertEquals([web.volumes, plan.compose.volumes], [[uncopied("db", "/data")], { db: { driver: "local" } }]);
});

Deno.test("later, an unlisted claim gets the default folder and an unused entry is reported", async () => {
  const { web, codes } = await convertedPod(...withClaim("d"), [], { volumes: { old: { host_path: "old" } } });
  assertEquals([web.volumes, codes], [["./data/d:/data"], ["unlisted-claim", "unused-volume"]]);
});

Deno.test("a first run lists every claim, and the second gives the same files and warnings", async () => {
  const [container, pod] = withClaim("data", { securityContext: { runAsUser: 1 } });
  const set = (name: string) =>
    workload("StatefulSet", name, container, {}, {
      replicas: 2,
      volumeClaimTemplates: [{ metadata: { name: "data" } }],
    });
  const manifests = [
    deployment("a/web", container, pod),
    deployment("b/web", container, pod),
    set("a/db"),
    set("b/db"),
    claim("idle"),
    deployment("ingress-nginx", ...withClaim("cache", { image: "registry.k8s.io/ingress-nginx/controller:v1" })),
    service("ingress-nginx"),
  ];
  const first = await convert({ manifests });
  const keys = ["data-a", "data-b", "data-db-a", "data-db-a-1", "data-db-b", "data-db-b-1", "idle"];
  assertEquals(first.config.volumes, Object.fromEntries(keys.map((key) => [key, { host_path: key }])));
  const second = await converted(manifests, { volumes: first.config.volumes, exclude: first.config.exclude });
  assertEquals([second.plan.files, second.codes], [first.files, []]);
});
