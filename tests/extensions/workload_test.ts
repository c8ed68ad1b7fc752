import { assert, assertEquals, assertRejects } from "@std/assert";
import { ConversionError } from "../../mod.ts";
import { converted, convertedPod, withClaim } from "../core/converted.ts";
import { deployment, env, service, workload } from "../support/manifests.ts";

const sidecars = [{ name: "s", image: "busybox" }];

function statefulSet(name: string, spec = {}) {
  const container = {
    volumeMounts: [{ name: "data", mountPath: "/data" }],
    env: env({ POD: { fieldRef: { fieldPath: "metadata.name" } } }),
  };
  const volumeClaimTemplates = [{ metadata: { name: "data" } }];
  return workload("StatefulSet", name, container, {}, { serviceName: "peers", volumeClaimTemplates, ...spec });
}

function hook(name: string, events: string, weight?: string, release = "shop") {
  const annotations = { "helm.sh/hook": events, "helm.sh/hook-weight": weight };
  return { ...workload("Job", name), metadata: { name, annotations, labels: { release } } };
}

Deno.test("every workload kind becomes one service, whatever its replicas", async () => {
  const kinds = ["DaemonSet", "Deployment", "Job", "ReplicaSet", "ReplicationController"];
  const pod = { apiVersion: "v1", kind: "Pod", metadata: { name: "pod" }, spec: { containers: sidecars } };
  const { names } = await converted([
    ...kinds.map((kind) => workload(kind, kind.toLowerCase(), {}, {}, { replicas: 3 })),
    pod,
  ]);
  assertEquals(names, ["daemonset", "deployment", "h2c-jobs", "job", "pod", "replicaset", "replicationcontroller"]);
});

Deno.test("a workload scaled to zero is left out, and its Service is not at fault", async () => {
  const manifests = [deployment("a", {}, {}, { replicas: 0 }), service("a"), statefulSet("b", { replicas: 0 })];
  const { names, codes, notes } = await converted(manifests);
  assertEquals([names, codes, notes.length], [[], [], 2]);
});

Deno.test("two kinds with one name both run", async () => {
  const { names, codes } = await converted([deployment("a"), workload("Job", "a")]);
  assertEquals([names, codes], [["a", "a-job", "h2c-jobs"], ["name-clash"]]);
});

Deno.test("what a controller in the input made is not run twice", async () => {
  const metadata = { name: "web-1234", ownerReferences: [{ kind: "Deployment", name: "web" }] };
  assertEquals((await converted([deployment("web"), { ...workload("ReplicaSet", "x"), metadata }])).names, ["web"]);
});

Deno.test("each StatefulSet member has its own name, claim and DNS names", async () => {
  const peers = service("peers", [], { clusterIP: "None", selector: { app: "db" } });
  const second = service("second", [], { selector: { "statefulset.kubernetes.io/pod-name": "db-1" } });
  const { services, names } = await converted([statefulSet("db", { replicas: 2 }), peers, second], {
    dns_server: false,
  });
  assertEquals(names, ["db", "db-1", "db-1-pod", "db-pod"]);
  for (const [name, member, claim] of [["db", "db-0", "data-db"], ["db-1", "db-1", "data-db-1"]]) {
    const { environment, volumes } = services[name];
    const { hostname, networks: { default: { aliases } } } = services[`${name}-pod`];
    assertEquals([hostname, environment.POD, volumes], [member, member, [`./data/${claim}:/data`]]);
    for (const alias of ["peers", `${member}.peers`, `${member}.peers.default.svc.cluster.local`]) {
      assert(aliases.includes(alias), alias);
    }
    assertEquals(aliases.includes("second"), name === "db-1");
  }
});

Deno.test("replicas in dekube.yaml sets the number of members", async () => {
  const { names, codes } = await converted([statefulSet("db", { replicas: 3 })], {
    replicas: { db: 1, typo: 1 },
    volumes: { "data-db": { host_path: "x" } },
  });
  assertEquals([names, codes], [["db"], ["unknown-override"]]);
  await assertRejects(() => converted([statefulSet("db", { replicas: 1e9 })]), ConversionError, "replicas.db");
});

Deno.test("an entry under a template's name still serves member 0, with a warning", async () => {
  const config = { volumes: { data: { host_path: "old" }, "data-db-1": { host_path: "one" } } };
  const { services, codes } = await converted([statefulSet("db", { replicas: 2 })], config);
  assertEquals([services.db.volumes, services["db-1"].volumes], [["./data/old:/data"], ["./data/one:/data"]]);
  assertEquals(codes, ["former-volume-key"]);
});

Deno.test("a member never takes the folder of a claim that is named like its template", async () => {
  const manifests = [statefulSet("db"), deployment("web", ...withClaim("data"))];
  const { services } = await converted(manifests, { volumes: { data: { host_path: "data" } } });
  assertEquals([services.db.volumes, services.web.volumes], [["./data/data-db:/data"], ["./data/data:/data"]]);
});

Deno.test("another pod can mount a member's claim by its Kubernetes name", async () => {
  const { web } = await convertedPod(...withClaim("data-db-0"), [statefulSet("db")]);
  assertEquals(web.volumes, ["./data/data-db:/data"]);
});

Deno.test("a Job is retried a limited number of times", async () => {
  const restarts = [];
  for (const backoffLimit of [undefined, 2, 0]) {
    restarts.push((await converted([workload("Job", "j", {}, {}, { backoffLimit })])).services.j.restart);
  }
  assertEquals(restarts, ["on-failure:12", "on-failure:2", "no"]);
});

Deno.test("a Job's sidecars keep their network when its first container ends", async () => {
  const { services } = await converted([workload("Job", "j", {}, { sidecars })]);
  assertEquals([services.j.network_mode, services["j-sidecar-s"].network_mode], ["service:j-pod", "service:j-pod"]);
});

Deno.test("install and upgrade hooks run, in Helm's order within their release; others never", async () => {
  const { services } = await converted([
    hook("a", "post-upgrade", "-1"),
    hook("b", "pre-install", "10"),
    hook("c", "pre-delete, pre-install", "9"),
    hook("d", "pre-upgrade", "9"),
    hook("other", "post-install", undefined, "another"),
    ...["test", "test-success", "pre-delete", "post-delete", "pre-rollback"].map((event) => hook(event, event)),
  ]);
  const order = Object.entries(services).map(([name, { depends_on = {} }]) =>
    [name, ...Object.keys(depends_on)].join()
  );
  assertEquals(order, ["a,b", "b,c,d", "c", "d", "h2c-jobs,a,other", "other"]);
});

Deno.test("workloads wait for their release's pre-install hooks, except those that a hook needs", async () => {
  const of = (release, manifest) => ({ ...manifest, metadata: { ...manifest.metadata, labels: { release } } });
  const naming = (text) => ({ env: [{ name: "A", value: text }] });
  const annotations = { "helm.sh/hook": "pre-install,pre-upgrade" };
  const { services } = await converted([
    of("r", {
      ...workload("Job", "migrate", naming("postgres://pool.default.svc/x")),
      metadata: { name: "migrate", annotations },
    }),
    ...[deployment("app"), deployment("pool", naming("db-0.db:5432")), deployment("db")].map((each) => of("r", each)),
    of("other", deployment("stranger")),
    ...["app", "pool", "db"].map((name) => service(name)),
  ]);
  const waiting = Object.keys(services).filter((name) => services[name].depends_on?.migrate);
  assertEquals(waiting, ["app"]);
});

Deno.test("only a hook for both install and upgrade can end the up, and it outlasts a database's start", async () => {
  const limited = (job, backoffLimit) => ({ ...job, spec: { ...job.spec, backoffLimit } });
  const { services } = await converted([
    limited(hook("create", "post-install", "1"), 2),
    limited(hook("migrate", "post-install,pre-upgrade", "2"), 2),
    limited(hook("once", "post-install,post-upgrade", "3"), 0),
    limited(hook("last", "post-install,post-upgrade", "4"), 2),
  ]);
  const condition = "service_completed_successfully";
  assertEquals(services.migrate.depends_on, { create: { condition, required: false } });
  assertEquals(services.once.depends_on, { migrate: { condition } });
  assertEquals(
    ["create", "migrate", "once", "last"].map((name) => services[name].restart),
    ["on-failure:2", "on-failure:12", "no", "on-failure:2"],
  );
});

Deno.test("a pod with rights on the API is reported", async () => {
  const binding = {
    kind: "RoleBinding",
    metadata: { name: "b" },
    subjects: [{ kind: "ServiceAccount", name: "robot" }],
  };
  const pod = { serviceAccountName: "robot", sidecars };
  const { web, codes } = await convertedPod({}, pod, [binding]);
  assertEquals([web.network_mode, codes], ["service:web-pod", ["kubernetes-api"]]);
});

Deno.test("a difference that most pods share is one note, and only where it applies", async () => {
  const cases: [(name: string) => object, string][] = [
    [(name) => deployment(name, {}, {}, { replicas: 2 }), "`replicas`"],
    [(name) => deployment(name, {}, { initContainers: sidecars, volumes: [{ name: "v", emptyDir: {} }] }), "repeats"],
    [(name) => workload("Job", name, {}, {}, { backoffLimit: 1 }), "`backoffLimit`"],
  ];
  for (const [make, word] of cases) {
    const { notes, codes } = await converted([make("a"), make("b")]);
    assertEquals([notes.map((note) => note.includes(word)), codes], [[true], []], word);
  }
  assertEquals((await convertedPod({})).notes, []);
});
