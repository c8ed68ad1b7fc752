import { assert, assertEquals, assertFalse, assertMatch, assertStringIncludes } from "@std/assert";
import { parse } from "@std/yaml/parse";
import { env, secret, service, workload } from "../../support/manifests.ts";
import { eventually, succeeded } from "../support/process.ts";
import {
  createStack,
  freePorts,
  h2c,
  NO_PULL,
  PROBED,
  running,
  script,
  states,
  up,
  withOldCompose,
} from "./support.ts";

const PASSWORD = "s3cret/pass word";
const IDLE = "exec sleep 1000";

/** The setting that a remedy shows. */
function settingOf(remedy: string, key: string): Record<string, unknown> {
  return parse(new RegExp(`\`(${key}: .*?)\``).exec(remedy)![1]) as Record<string, unknown>;
}

Deno.test("crash loops end the wait, without a probe and in an init container, and each is explained", async () => {
  const leaky = {
    env: env({ PASSWORD: { secretKeyRef: { name: "db", key: "password" } } }),
    resources: { limits: { "nvidia.com/gpu": 1 } },
  };
  const hungry = `dd if=/dev/zero of=/dev/null bs=64M count=1 || exit; ${IDLE}`;
  const manifests = [
    secret("db", { password: PASSWORD }),
    running("crash", 'echo starting; sleep 0.1; echo "refused: $PASSWORD" >&2; exit 3', leaky),
    running("blocked", IDLE, {}, { initContainers: [script("echo no schema; exit 4", { name: "migrate" })] }),
    running("hungry", hungry, { ...PROBED, resources: { limits: { memory: "16Mi" } } }),
    running("fine", IDLE, PROBED),
  ];
  await using stack = await createStack({ manifests });
  const { code, stdout, stderr, report } = await up(stack);
  assertEquals(code, 1, stderr);
  assertEquals(states(report), { blocked: "crashing", crash: "crashing", fine: "ready", hungry: "crashing" });
  assertMatch(stderr, /^crash: container app keeps crashing: exit code 3, \d+ restarts$/m);
  assertStringIncludes(stderr, "  | refused: *****\n");
  assertMatch(stderr, /^ {2}warning field-dropped: .*nvidia/m);
  assertMatch(stderr, /^blocked: init container migrate keeps crashing: exit code 4.*\n {2}\| no schema$/m);
  assertStringIncludes(stderr, "hungry: container app ran out of memory at its limit of 16 MiB");
  assertStringIncludes(stderr, "error: blocked, crash, hungry did not come up");

  const [text, json] = await Promise.all([h2c(stack, ["status"]), h2c(stack, ["status", "--json"])]);
  assertEquals([text.code, states(JSON.parse(json.stdout))], [1, states(report)]);
  assertStringIncludes(text.stdout, "  | refused: *****\n");
  assertFalse([stdout, stderr, text.stdout, json.stdout].join().includes("s3cret"));

  const { remedy } = report.status.problems.find(({ cause }) => cause === "memory");
  await stack.setConfig({ ...settingOf(remedy, "resource_limits"), exclude: ["crash", "blocked"] });
  const mended = await up(stack);
  assertEquals([mended.code, states(mended.report)], [0, { fine: "ready", hungry: "ready" }], mended.stderr);
});

Deno.test("a failing probe is waited for until the timeout; a failed Job and a missing command end the wait", async () => {
  const probe = { exec: { command: ["sh", "-c", "echo no quorum; exit 1"] }, periodSeconds: 1, failureThreshold: 1 };
  await using stack = await createStack({
    manifests: running("deaf", `echo listening; ${IDLE}`, { readinessProbe: probe }),
  });
  succeeded(await h2c(stack, [stack.source]), "h2c");
  await stack.up();
  await eventually(async () => /no quorum/.test(JSON.stringify((await stack.inspect("deaf")).State.Health.Log)));
  const late = await up(stack, ["--timeout", "2", ...NO_PULL]);
  assertEquals(late.code, 1);
  assertMatch(late.stderr, /^deaf: container app fails its probe: no quorum\n.*exit 1\n {2}\| listening$/m);
  assertStringIncludes(late.report.error, "not up after 2 s: deaf");

  await stack.setManifests(workload("Job", "migrate", script("echo bad column; exit 5"), {}, { backoffLimit: 0 }));
  const failed = await up(stack);
  assertEquals(failed.code, 1);
  assertMatch(failed.stderr, /^migrate: container app has failed: exit code 5\n {2}\| bad column$/m);

  await stack.setManifests(running("typo", "", { command: ["/no/such"] }));
  assertMatch((await up(stack)).stderr, /^typo: container app cannot start: .*\/no\/such/m);
});

for (const old of [false, true]) {
  Deno.test(`an image, a subnet and a port that cannot be had get a remedy that works${old ? ", with old Compose" : ""}`, async () => {
    const [closed] = freePorts(1);
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const { port } = listener.addr;
    const image = `127.0.0.1:${closed}/shop/web:1`;
    const subnet = `10.${old ? 231 : 233}.${port % 256}.0/24`;
    let config: Record<string, unknown> = { subnet, overrides: { web: { ports: [`127.0.0.1:${port}:80`] } } };
    const manifests = [running("web", IDLE, { ...PROBED, image }), service("web", [[80, 80]])];
    await using stack = await createStack({ manifests, config: { ...config, addresses: "fixed" } });
    await using other = await createStack({ manifests: running("idle", IDLE), config: { subnet, addresses: "fixed" } });
    const options = old ? withOldCompose(stack) : {};
    const failure = async (args?: string[]) => {
      const { code, stderr, report } = await up(stack, args, options);
      assertEquals([code, report.status.problems.length], [1, 1], stderr);
      assertStringIncludes(stderr, report.status.problems[0].message);
      return report.status.problems[0];
    };
    const mend = (setting: object) => stack.setConfig({ ...config = { ...config, ...setting }, addresses: "fixed" });

    const pull = await failure([]);
    assertEquals([pull.cause, pull.pod, pull.message], ["image", "web", `the image ${image} cannot be pulled`]);
    assertStringIncludes(pull.log[0], "connection refused");
    await mend(settingOf(pull.remedy.replace("<other>", "busybox"), "images"));

    succeeded(await h2c(other, [other.source]), "h2c");
    succeeded(await other.compose("create", "--pull=never"), "docker compose create");
    const overlap = await failure();
    assertEquals(overlap.message, `the subnet ${subnet} is in use by another Docker network`);
    await mend(settingOf(overlap.remedy, "subnet"));

    const taken = await failure();
    assertEquals([taken.pod, taken.message], ["web", `port ${port} is in use by another program`]);
    assertEquals((await failure()).cause, "port");
    await mend(settingOf(taken.remedy, "overrides"));
    const { code, stderr } = await up(stack, NO_PULL, options);
    assertEquals(code, 0, stderr);
  });
}

Deno.test("a Docker that is missing, does not answer or is too old is named, and the output is still written", async () => {
  await using stack = await createStack({ manifests: running("web", IDLE) });
  const errorWith = async (env: Record<string, string>) => {
    const { code, report } = await up(stack, NO_PULL, { env });
    assert(code === 1 && report.written);
    return report.error;
  };
  assertMatch(await errorWith({ PATH: stack.source }), /^Docker is not installed/);
  assertMatch(
    await errorWith({ DOCKER_HOST: `unix://${stack.dir}/none.sock` }),
    /^Docker does not answer:[^]*Start it/,
  );

  const headers = { "Api-Version": "1.44" };
  const answer = () => Response.json({ Version: "25.0.3", ApiVersion: "1.44" }, { headers });
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, answer);
  assertMatch(
    await errorWith({ DOCKER_HOST: `tcp://127.0.0.1:${server.addr.port}` }),
    /^Docker Engine 25.0.3 is too old/,
  );
});
