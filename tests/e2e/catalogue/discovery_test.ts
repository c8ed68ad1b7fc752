import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { parseAll } from "@std/yaml/parse";
import { converted, granted, withMetadata } from "../../extensions/discovery/support.ts";
import { configMap, deployment, env, secret, service, workload } from "../../support/manifests.ts";
import { sharedText } from "../boot/routine.ts";
import { eventually, Stack, succeeded } from "../support/mod.ts";

const args = ["--distribution", "kubernetes2simple"];
const sleeps = { command: ["sleep", "infinity"] };

/** A pod that logs what `script` gives at the moment that it starts, once `wait` lets it. */
function waiter(name: string, wait: string, script: string) {
  const initContainers = [{ name: "wait", image: "bitnami/kubectl", args: wait.split(" ") }];
  return deployment(name, { command: ["sh", "-c", `${script}; exec sleep infinity`] }, { initContainers });
}

function stackWith(boards: Record<string, string>) {
  const found = { name: "found", mountPath: "/found" };
  const fetch = { name: "fetch", image: "kiwigrid/k8s-sidecar", volumeMounts: [found] };
  const viewer = { name: "viewer", image: "busybox", ...sleeps };
  const labels = { board: "1" };
  return [
    ...granted("get,list,watch configmaps,secrets,jobs,deployments"),
    deployment("graphs", { ...fetch, env: env({ LABEL: "board", FOLDER: "/found", RESOURCE: "both" }) }, {
      sidecars: [{
        ...viewer,
        securityContext: { runAsUser: 472 },
        volumeMounts: [found, { name: "own", mountPath: "/found/own.json", subPath: "own.json" }],
      }],
      volumes: [{ name: "found", emptyDir: {} }, { name: "own", configMap: { name: "own" } }],
    }),
    configMap("own", { "own.json": "own" }),
    withMetadata(configMap("boards", boards), { labels }),
    withMetadata(secret("login", { token: "hush" }), {
      labels,
      annotations: { "k8s-sidecar-target-directory": "keys" },
    }),
    deployment("api", {
      command: ["sh", "-c", "sleep 2; echo ready >/tmp/index.html; exec httpd -f -p 8080 -h /tmp"],
      readinessProbe: { httpGet: { port: 8080 }, periodSeconds: 1 },
    }),
    service("api", [[80, 8080]]),
    workload("Job", "migrate", { command: ["sleep", "2"] }),
    waiter("after-api", "rollout status deploy/api", "wget -qO- http://api:80/"),
    waiter("after-job", "wait --for=condition=complete job/migrate", "true"),
  ];
}

async function assertStartsAfter(stack: Stack, service: string, job: string) {
  const [{ State: later }, { State: earlier }] = [await stack.inspect(service), await stack.inspect(job)];
  assertEquals([later.Status, earlier.Status, earlier.ExitCode], ["running", "exited", 0]);
  assert(Date.parse(later.StartedAt) >= Date.parse(earlier.FinishedAt));
}

Deno.test("containers get what their sidecars and init containers would have asked the API for", async (t) => {
  await using stack = await Stack.start({ args, manifests: stackWith({ "a.json": "http://api:80", "b.json": "old" }) });
  const files = () => stack.sh("graphs-sidecar-viewer", "cd /found; grep -r . . | sort");

  await t.step("the labelled objects are in the folder, beside a file that is mounted there", async () => {
    assertEquals(await files(), "./a.json:http://api:8080\n./b.json:old\n./keys/token:hush\n./own.json:own\n");
  });
  await t.step("a pod starts once what it waits for is ready, or has ended", async () => {
    await eventually(async () => assertEquals(await stack.logs("after-api"), "ready\n"));
    await assertStartsAfter(stack, "after-job", "migrate");
  });
  await t.step("a change arrives with the next conversion and up", async () => {
    await stack.setManifests(stackWith({ "c.json": "new" }));
    succeeded(await stack.convert(), "h2c");
    await stack.up(["graphs-sidecar-viewer"]);
    assertEquals(await files(), "./c.json:new\n./keys/token:hush\n./own.json:own\n");
  });
});

const WAITS = sharedText("cases/discovery/init-waits-for-job.yaml");
const GRAFANA = sharedText("corpus/grafana/all.yaml");

Deno.test("the shared charts whose needs are met get no kubernetes-api warning", { ignore: !GRAFANA }, async () => {
  for (
    const manifests of [WAITS, GRAFANA, sharedText("boot/prometheus/all.yaml"), sharedText("boot/rabbitmq/all.yaml")]
  ) {
    const { codes } = await converted(parseAll(manifests!) as object[]);
    assert(!codes.includes("kubernetes-api"));
  }
});

Deno.test("the shared case's authz starts once its Job has ended", { ignore: !WAITS }, async () => {
  await using stack = await Stack.start({ args, manifests: WAITS });
  await assertStartsAfter(stack, "authz", "migrate");
});

Deno.test("the Grafana chart's container has its dashboard and data source", { ignore: !GRAFANA }, async () => {
  const grafana = "grafana-sidecar-grafana";
  const overrides = {
    [grafana]: { image: "busybox", entrypoint: sleeps.command },
    "grafana-init-init-chown-data": { image: "busybox" },
  };
  await using stack = await Stack.create({ args, manifests: GRAFANA, config: { overrides } });
  succeeded(await stack.convert(), "h2c");
  await stack.up([grafana]);
  assertEquals(await stack.sh(grafana, "cat /tmp/dashboards/d.json"), '{"title":"d"}');
  assertStringIncludes(await stack.sh(grafana, "cat /etc/grafana/provisioning/datasources/ds.yaml"), "type: tempo");
});
