import { assertEquals } from "@std/assert";
import { configMap } from "../../support/manifests.ts";
import { convertedPod } from "../converted.ts";

Deno.test("SELinux labels go on generated files and under the volume root, and on nothing else", async () => {
  const claims = ["inside", "outside", "escaping", "project"];
  const volumes = [
    { name: "files", configMap: { name: "c" } },
    { name: "host", hostPath: { path: "/srv/data/host" } },
    ...claims.map((name) => ({ name, persistentVolumeClaim: { claimName: name } })),
  ];
  const labelled = async (volume_root: string) => {
    const paths = ["inside", "/home/me", "a/../../b", "./"];
    const config = {
      volume_root,
      volumes: Object.fromEntries(claims.map((name, at) => [name, { host_path: paths[at] }])),
    };
    const volumeMounts = volumes.map(({ name }) => ({ name, mountPath: `/${name}` }));
    const pod = { volumes, automountServiceAccountToken: false };
    const { plan } = await convertedPod({ volumeMounts }, pod, [configMap("c", { k: "" })], config);
    return plan.compose.services.web.volumes.filter((mount) => /[:,]z$/.test(mount));
  };
  const files = "./configmaps/c:/files:ro,z";
  assertEquals(await labelled("/srv/data"), [files, "/srv/data/inside:/inside:z"]);
  assertEquals(await labelled("."), [files, "./inside:/inside:z"]);
  assertEquals(await labelled("/"), [files]);
});
