import { assertEquals, assertNotEquals } from "@std/assert";
import { convertedPod, convertedVolume } from "../core/converted.ts";
import { uncopied } from "../support/volume_mount.ts";

const mounting = (name: string, mount = {}) => ({
  name,
  image: "busybox",
  volumeMounts: [{ name: "tmp", mountPath: "/t", ...mount }],
});
const volumes = (emptyDir = {}) => [{ name: "tmp", emptyDir }];

Deno.test("an emptyDir is one named volume for the pod, prepared before any of its containers", async () => {
  const pod = { volumes: volumes(), sidecars: [mounting("s")], initContainers: [{ name: "i", image: "busybox" }] };
  const { services, plan } = await convertedPod(mounting("app"), pod);
  assertEquals([services.web.volumes, services["web-sidecar-s"].volumes], [[uncopied("web-tmp", "/t")], [
    uncopied("web-tmp", "/t"),
  ]]);
  assertEquals(plan.compose.volumes, { "web-tmp": {} });
  for (const name of ["web", "web-sidecar-s", "web-init-i"]) {
    assertEquals(services[name].depends_on["web-pod"].condition, "service_healthy");
  }
});

Deno.test("an ephemeral claim, and a volume without a source, live as an emptyDir does", async () => {
  for (const volume of [{ ephemeral: {} }, {}]) {
    assertEquals((await convertedVolume(volume)).web.volumes, [uncopied("web-v", "/v")]);
  }
});

Deno.test("it never takes, and so never empties, a volume that is the user's", async () => {
  const { web } = await convertedVolume({ emptyDir: {} }, {}, [], { volumes: { "web-v": {} } });
  assertEquals(web.volumes, [uncopied("web-v-2", "/v")]);
});

Deno.test("in memory it is a tmpfs that allows programs, and a volume when it is shared", async () => {
  const memory = { medium: "Memory", sizeLimit: "1Mi" };
  const alone = await convertedVolume({ emptyDir: memory });
  assertEquals([alone.names, alone.web.tmpfs, alone.web.volumes], [
    ["web"],
    ["/v:exec,mode=1777,size=1048576"],
    undefined,
  ]);
  const shared = await convertedPod(mounting("app"), { volumes: volumes(memory), sidecars: [mounting("s")] });
  assertEquals([shared.web.volumes, shared.codes], [[uncopied("web-tmp_memory1048576", "/t")], []]);
  const driver_opts = { type: "tmpfs", device: "tmpfs", o: "mode=0777,size=1048576" };
  assertEquals(shared.plan.compose.volumes, { "web-tmp_memory1048576": { driver_opts } });
});

Deno.test("a change to one container changes the helper, so that the pod starts empty", async () => {
  const helper = async (image: string) =>
    (await convertedPod(mounting("app"), { volumes: volumes(), sidecars: [{ name: "s", image }] }))
      .services["web-pod"];
  assertNotEquals(await helper("a"), await helper("b"));
});
