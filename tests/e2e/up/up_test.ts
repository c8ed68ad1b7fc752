import { assert, assertEquals, assertFalse, assertMatch, assertStringIncludes } from "@std/assert";
import { shellQuote } from "../../../src/pacts/shell.ts";
import { CLI } from "../../support/cli.ts";
import { service, workload } from "../../support/manifests.ts";
import { eventually, run, succeeded } from "../support/process.ts";
import { createStack, h2c, NO_PULL, PROBED, running, script, states, up, withOldCompose } from "./support.ts";

const IDLE = "exec sleep 1000";

Deno.test("up waits as Kubernetes would: for Jobs, init containers, and a sidecar that is slow to be ready", async () => {
  const probe = {
    exec: { command: ["test", "-e", "/tmp/up"] },
    periodSeconds: 1,
    failureThreshold: 1,
    timeoutSeconds: 20,
  };
  await using stack = await createStack({
    manifests: [
      running("db", "sleep 4; touch /tmp/up; exec httpd -f -p 80", { readinessProbe: probe }),
      service("db", [[80, 80]]),
      running("early", `nc db 80 </dev/null || exit 1; ${IDLE}`, PROBED),
      running("patient", IDLE, {}, { initContainers: [script("sleep 1", { name: "prepare" })] }),
      workload("Job", "seed", script("sleep 1")),
    ],
    config: {
      // Compose gives up on this as soon as the probe has failed once.
      overrides: { patient: { depends_on: { db: { condition: "service_healthy" } } } },
      services: { debug: { image: "busybox", profiles: ["debug"], command: ["false"] } },
    },
  });
  const { code, stderr, report } = await up(stack, NO_PULL, withOldCompose(stack));
  const expected = { db: "ready", early: "ready", patient: "ready", seed: "completed" };
  assertEquals([code, states(report)], [0, expected], stderr);
  assertMatch(stderr, /^ *\d+ s {2}completed {2}seed$/m);
  assertFalse(stderr.includes("\x1b"));

  const now = await h2c(stack, ["status", "--json"]);
  assertEquals([now.code, states(JSON.parse(now.stdout))], [0, expected]);
  const profile = await up(stack, [...NO_PULL, "--profile", "debug", "debug"]);
  assertEquals([profile.code, states(profile.report)], [1, { debug: "failed" }]);

  await stack.compose("stop", "--timeout=0", "early");
  assertStringIncludes((await h2c(stack, ["status"])).stdout, "early: container app has been stopped");
  await stack.down();
  assertMatch((await h2c(stack, ["status"])).stderr, /is not running. Start it: docker compose up -d$/m);
});

Deno.test("a running project loses what is no longer generated and gains a subnet; the user's containers stay", async () => {
  const pods = ["web", "old", "older"].map((name) => running(name, IDLE, PROBED));
  await using stack = await createStack({ manifests: pods });
  const options = withOldCompose(stack);
  const containers = async () =>
    succeeded(await stack.compose("ps", "--all", "--format={{.Service}}"), "ps").trim().split("\n").sort();
  assertEquals((await up(stack, NO_PULL, options)).code, 0);

  await stack.setManifests(pods.slice(0, 2));
  await stack.setConfig({ addresses: "fixed" });
  const { next } = JSON.parse((await stack.convert(["--json"], { cwd: stack.dir })).stdout);
  assertEquals(next, "docker compose down --remove-orphans && docker compose up -d");
  succeeded(await run("sh", ["-c", next], { cwd: stack.dir, ...options }), next);
  assertFalse((await containers()).includes("older"));

  await stack.write("compose.tools.yml", 'services: {mine: {image: busybox, network_mode: none, command: ["true"]}}');
  const own = ["compose", "-f", "compose.yml", "-f", "compose.tools.yml", "up", "-d", "--pull=never", "mine"];
  succeeded(await run("docker", own, { cwd: stack.dir }), "docker compose up");
  await stack.setManifests(pods[0]);
  await stack.setConfig({ addresses: "fixed", subnet: "10.235.7.0/24" });
  const { code, stderr, report } = await up(stack, NO_PULL, options);
  assertEquals(code, 0, stderr);
  assertFalse(report.next.includes("--remove-orphans"));
  assertEquals((await containers()).filter((name) => !name.endsWith("-pod")), ["mine", "web"]);
  assertStringIncludes(await stack.sh("web", "hostname -i"), "10.235.7.");
});

Deno.test("in a narrow terminal progress is redrawn in place, and Ctrl-C says what it leaves", async () => {
  const name = "a-pod-with-a-name-that-is-longer-than-the-window";
  const blocked = running("blocked", IDLE, {}, { initContainers: [script(IDLE, { name: "forever" })] });
  await using stack = await createStack({ manifests: [running(name, IDLE, PROBED), blocked] });
  const tmux = async (...args: string[]) =>
    succeeded(await run("tmux", ["-S", `${stack.source}/.tmux`, ...args]), "tmux");
  const command = [Deno.execPath(), "run", "-A", CLI, "up", stack.source, ...NO_PULL].map(shellQuote).join(" ");
  await tmux(
    "new-session",
    "-d",
    "-x40",
    "-y30",
    "-c",
    stack.dir,
    "sh",
    "-c",
    `trap : INT; ${command}; echo "exit $?"; cat`,
  );
  try {
    const screen = () => tmux("capture-pane", "-p", "-J", "-S-");
    const live = await eventually(async () => {
      const text = await screen();
      return /^starting +blocked/m.test(text) && /^1 of 2 up/m.test(text) && text;
    }) as string;
    assertEquals(live.match(/^\w+ +a-pod.*/gm), [`ready      ${name}`.slice(0, 39)]);
    await tmux("send-keys", "C-c");
    await eventually(async () => /^exit 130/m.test(await screen()));
    const last = await screen();
    assertEquals([last.match(/^\w+ +a-pod/gm)?.length, last.includes("of 2 up")], [1, false], last);
    assertStringIncludes(last, "What has started keeps running");
    assert((await stack.inspect(name)).State.Running);
  } finally {
    await tmux("kill-server");
  }
});
