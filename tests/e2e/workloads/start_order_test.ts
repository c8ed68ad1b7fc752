import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { deployment, workload } from "../../support/manifests.ts";
import { eventually, Stack } from "../support/mod.ts";
import { IDLE, reconvert, running } from "./parts.ts";

const mount = { volumeMounts: [{ name: "log", mountPath: "/log" }] };
const log = { volumes: [{ name: "log", persistentVolumeClaim: { claimName: "log" } }] };

function job(name: string, script: string, spec = {}, annotations = {}, pod = {}) {
  const manifest = workload("Job", name, running(script, mount), { restartPolicy: "Never", ...log, ...pod }, spec);
  return { ...manifest, metadata: { name, annotations } };
}

function hook(name: string, events: string, weight: string, delay = 0) {
  const annotations = { "helm.sh/hook": events, "helm.sh/hook-weight": weight };
  return job(name, `sleep ${delay}; echo ${name} >>/log/hooks`, {}, annotations);
}

Deno.test("containers start in Kubernetes' order, and Jobs end", async (t) => {
  const step = (name: string, script: string) => ({ name, ...running(`${script}; echo ${name} >>/log/pod`, mount) });
  await using stack = await Stack.start({
    manifests: [
      deployment("app", running(`wget -q -O- localhost:8080; echo main >>/log/pod; ${IDLE}`, mount), {
        ...log,
        initContainers: [
          step("flaky", "[ -e /log/tried ] || { touch /log/tried; exit 1; }; sleep 1"),
          {
            name: "proxy",
            restartPolicy: "Always",
            image: "h2c-test/no-shell",
            startupProbe: { httpGet: { port: 8080 }, failureThreshold: 30 },
            readinessProbe: { httpGet: { port: 8080 } },
          },
          {
            name: "slow",
            restartPolicy: "Always",
            ...running(`sleep 2; echo slow >>/log/pod; touch /up; ${IDLE}`, mount),
            startupProbe: { exec: { command: ["test", "-e", "/up"] }, periodSeconds: 1, failureThreshold: 60 },
          },
          step("client", "wget -q -O- localhost:8080"),
        ],
      }),
      job("failing", "echo try >>/log/failing; exit 3", { backoffLimit: 2 }),
      job("patient", "echo try >>/log/patient; [ $$(wc -l </log/patient) = 3 ]"),
      job("helped", "until wget -q -O- localhost:81; do sleep 1; done", {}, {}, {
        sidecars: [{
          name: "helper",
          ...running("mkdir /w; echo hi >/w/index.html; timeout 20 httpd -f -p 81 -h /w || :"),
        }],
      }),
      hook("seed", "post-install", "-5"),
      hook("migrate", "pre-install,pre-upgrade", "10"),
      hook("create", "pre-install", "9", 2),
      job("backup", "sleep 1; echo backup >>/log/hooks; exit 1", { backoffLimit: 0 }, {
        "helm.sh/hook": "pre-upgrade",
        "helm.sh/hook-weight": "11",
      }),
      hook("uninstall", "pre-delete", "0"),
    ],
  });

  await t.step("init containers run in turn, are retried, and reach a native sidecar on localhost", async () => {
    await eventually(async () => assertEquals(await stack.read("data/log/pod"), "flaky\nslow\nclient\nmain\n"));
  });

  await t.step("a Job is retried up to its backoffLimit, or until it succeeds", async () => {
    assertEquals([await stack.waitExit("failing"), await stack.waitExit("patient")], [3, 0]);
    assertEquals(await stack.read("data/log/failing"), "try\n".repeat(3));
    assertEquals(await stack.read("data/log/patient"), "try\n".repeat(3));
  });

  await t.step("a Job reaches its sidecar", async () => {
    assertEquals(await stack.waitExit("helped"), 0);
    assertEquals(await stack.logs("helped").then((text) => text.split("\n")[0]), "hi");
  });

  await t.step("install hooks run in Helm's order, past an upgrade hook that fails; a delete hook never", async () => {
    await stack.waitExit("seed");
    assertEquals(await stack.read("data/log/hooks"), "create\nmigrate\nbackup\nseed\n");
  });

  await t.step("the workloads waited for the pre-install hooks", async () => {
    const [hook, init] = await Promise.all(["migrate", "app-init-flaky"].map((name) => stack.inspect(name)));
    assert(new Date(hook.State.FinishedAt) < new Date(init.State.StartedAt));
  });

  await t.step("a second up repeats no init container and leaves the pod running", async () => {
    const before = (await stack.inspect("app")).State.StartedAt;
    await stack.up(["app"]);
    assertEquals(await stack.read("data/log/pod"), "flaky\nslow\nclient\nmain\n");
    assertEquals((await stack.inspect("app")).State.StartedAt, before);
  });
});

Deno.test("an init container that keeps failing ends the up, which names it", async () => {
  await using stack = await Stack.create({
    manifests: deployment("app", running(IDLE), { initContainers: [{ name: "bad", ...running("exit 7") }] }),
  });
  await reconvert(stack);
  const { restart } = (await stack.config()).services["app-init-bad"];
  assert(/^on-failure:\d+$/.test(restart));
  // The real number of retries takes minutes.
  await stack.write("compose.override.yml", 'services: {app-init-bad: {restart: "on-failure:2"}}');
  const { code, stderr } = await stack.compose("up", "--detach");
  assertEquals(code, 1);
  assertStringIncludes(stderr, `"app-init-bad" didn't complete successfully: exit 7`);
  assertEquals((await stack.inspect("app")).State.Status, "created");
});
