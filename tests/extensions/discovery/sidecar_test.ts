// deno-lint-ignore-file no-explicit-any
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { claim, configMap, deployment, env, secret, service } from "../../support/manifests.ts";
import { converted, granted, withMetadata } from "./support.ts";

const labels = { board: "1" };
const board = (name: string, data: object, more: object = {}) =>
  withMetadata(configMap(name, data), { labels, ...more });

function sidecar(settings: object = {}, name = "fetch") {
  const environment = env({ LABEL: "board", FOLDER: "/out", ...settings });
  return {
    name,
    image: "quay.io/kiwigrid/k8s-sidecar:2.5.0",
    env: environment,
    volumeMounts: [{ name: "v", mountPath: "/out" }],
  };
}

function web(settings: object = {}, { mount = {}, volume = { emptyDir: {} }, ...pod }: any = {}) {
  const volumeMounts = [{ name: "v", mountPath: "/in", ...mount }];
  return deployment("web", { volumeMounts }, {
    sidecars: [sidecar(settings)],
    volumes: [{ name: "v", ...volume }],
    ...pod,
  });
}

/** The generated files that a service sees under /in, by path. */
function seen({ plan, services }: Awaited<ReturnType<typeof converted>>, name = "web") {
  const binds = services[name].volumes.filter((mount: unknown) => /^\.\/.*:\/in/.test(String(mount)));
  return Object.fromEntries(binds.flatMap((mount: string) => {
    const [source, target] = mount.slice(2).split(":");
    return [...plan.files].filter(([path]) => `${path}/`.startsWith(`${source}/`))
      .map(([path, { content }]) => [target + path.slice(source.length), content]);
  }));
}

Deno.test("the labelled objects appear in the sidecar's folder, the container goes, and nothing is reported", async () => {
  const result = await converted([
    web(),
    ...granted("get,list,watch configmaps,secrets"),
    deployment("api"),
    service("api", [[80, 8080]]),
    board("a", { "a.json": "http://api:80/" }),
    { ...board("b", {}, { annotations: { "k8s-sidecar-target-directory": "sales" } }), binaryData: { "b.gz": "/w==" } },
    configMap("plain", { "c.json": "{}" }),
  ]);
  assertEquals(seen(result), { "/in/a.json": "http://api:8080/", "/in/sales/b.gz": new Uint8Array([255]) });
  assertEquals(Object.keys(result.services).filter((name) => name.includes("fetch")), []);
  assertEquals(result.warnings, []);
});

Deno.test("the sidecar's own settings choose the objects and the names", async () => {
  const objects = [
    board("a", { a: "" }),
    board("b", { b: "" }, { labels: { board: "2" }, annotations: { folder: "/out/x" } }),
    board("lab/c", { c: "" }),
    withMetadata(secret("s", { s: "" }), { labels }),
    configMap("plain", { p: "" }),
  ];
  const cases: [object, string][] = [
    [{}, "a b"],
    [{ LABEL_VALUE: "2" }, "b"],
    [{ LABEL: "board notin (2),board" }, "a"],
    [{ NAMESPACE: "ALL" }, "a b c"],
    [{ NAMESPACE: "lab,other" }, "c"],
    [{ RESOURCE: "secret" }, "s"],
    [{ RESOURCE: "both" }, "a b s"],
    [{ RESOURCE: "both", RESOURCE_NAME: "configmap/plain,default/secret/s,lab/configmap/a" }, "p s"],
    [{ FOLDER_ANNOTATION: "folder" }, "a x/b"],
    [{ FOLDER: "/out/deep/", LABEL_VALUE: "1" }, "deep/a"],
    [{ UNIQUE_FILENAMES: "True", LABEL_VALUE: "1" }, "namespace_default.configmap_a.a"],
  ];
  for (const [settings, expected] of cases) {
    const paths = Object.keys(seen(await converted([web(settings), ...objects])));
    assertEquals(paths.map((path) => path.slice("/in/".length)).sort().join(" "), expected, JSON.stringify(settings));
  }
});

Deno.test("a Secret's keys stay under secrets/", async () => {
  const { plan } = await converted([web({ RESOURCE: "both" }), withMetadata(secret("s", { s: "hush" }), { labels })]);
  assertEquals([...plan.files].filter(([, { content }]) => content === "hush").map(([path]) => path), [
    "secrets/web_v/s",
  ]);
});

Deno.test("a first container that is the sidecar goes, and the application keeps its service name and the pod its address", async () => {
  const app = {
    name: "app",
    image: "busybox",
    env: env({ IP: { fieldRef: { fieldPath: "status.podIP" } } }),
    volumeMounts: [{ name: "v", mountPath: "/in" }],
  };
  const pod = { sidecars: [app], initContainers: [sidecar({ METHOD: "LIST" }, "first")], volumes: [{ name: "v" }] };
  const result = await converted([deployment("web", sidecar(), pod), board("a", { a: "1" })]);
  assertEquals(seen(result, "web-sidecar-app"), { "/in/a": "1" });
  assertEquals([result.services.web, result.services["web-init-first"]], [undefined, undefined]);
  const { aliases, ipv4_address } = result.services["web-pod"].networks.default;
  assertEquals([aliases.includes("web"), ipv4_address], [true, result.services["web-sidecar-app"].environment.IP]);
});

Deno.test("a subPath sees its part, and a folder that others fill too gets single files", async () => {
  const objects = [
    board("a", { a: "1" }, { annotations: { "k8s-sidecar-target-directory": "x" } }),
    board("b", { b: "2" }),
  ];
  assertEquals(seen(await converted([web({}, { mount: { subPath: "x" } }), ...objects])), { "/in/a": "1" });

  const init = { name: "seed", image: "busybox", volumeMounts: [{ name: "v", mountPath: "/in" }] };
  for (const pod of [{ initContainers: [init] }, { volume: { persistentVolumeClaim: { claimName: "home" } } }]) {
    const { services } = await converted([web({}, pod), claim("home"), ...objects]);
    const targets = services.web.volumes.map((mount) => mount.target ?? mount.split(":")[1]);
    assertEquals(targets.filter((target: string) => target.startsWith("/in")), ["/in", "/in/x/a", "/in/b"]);
  }
});

Deno.test("what only the running sidecar could do is reported", async () => {
  const outside = { annotations: { "k8s-sidecar-target-directory": "../../etc" } };
  const result = await converted([
    web({ SCRIPT: "/s" }),
    board("a", { "a.url": "http://x/" }),
    board("b", { b: "" }, outside),
  ]);
  for (const part of ["a.url is not downloaded", "SCRIPT", "outside the volumes"]) {
    assertStringIncludes(result.messages, part);
  }
  assertEquals(seen(result), {});
});

Deno.test("a sidecar stays when it reads another cluster, or is all that its pod runs", async () => {
  assert((await converted([web({ KUBECONFIG: "/k" })])).services["web-sidecar-fetch"]);
  assert((await converted([deployment("web", sidecar(), { volumes: [{ name: "v" }] })])).services.web);
});
