import { assertEquals, assertNotEquals } from "@std/assert";
import { configMap, deployment, env, service, workload } from "../../support/manifests.ts";
import { Stack } from "../support/mod.ts";
import { compose, IDLE, output, running } from "../workloads/parts.ts";
import { bootThrice, settles } from "./routine.ts";

/** A member asks the Service who leads, once, and takes the lead when nobody says. */
const FIND_MASTER = `
master=$(timeout 5 redis-cli -h cache -p 26379 sentinel get-master-addr-by-name main | head -1)
master=\${master:-$POD_IP}`;

const SCRIPTS = {
  redis: `${FIND_MASTER}
[ "$master" = "$POD_IP" ] || set -- --replicaof "$master" 6379
exec redis-server --appendonly yes --repl-diskless-sync-delay 0 "$@"`,
  sentinel: `${FIND_MASTER}
cat >/tmp/sentinel.conf <<END
sentinel myid $(hostname | sha1sum | cut -c1-40)
sentinel monitor main $master 6379 2
sentinel down-after-milliseconds main 3000
sentinel failover-timeout main 6000
END
exec redis-sentinel /tmp/sentinel.conf`,
};

const container = (name: string, port: number) => ({
  name,
  image: "redis:8.10.0",
  command: ["sh", `/scripts/${name}`],
  env: env({ POD_IP: { fieldRef: { fieldPath: "status.podIP" } } }),
  readinessProbe: { exec: { command: ["redis-cli", "-p", String(port), "ping"] }, periodSeconds: 2, timeoutSeconds: 5 },
  volumeMounts: [{ name: "scripts", mountPath: "/scripts" }, { name: "data", mountPath: "/data" }],
});

const manifests = [
  configMap("apps/scripts", SCRIPTS),
  service("apps/cache", [[6379, 6379], [26379, 26379]]),
  service("apps/nodes", [], { clusterIP: "None", publishNotReadyAddresses: true, selector: { app: "cache" } }),
  workload("StatefulSet", "apps/cache", container("redis", 6379), {
    sidecars: [container("sentinel", 26379)],
    volumes: [{ name: "scripts", configMap: { name: "scripts" } }],
  }, { replicas: 3, serviceName: "nodes", volumeClaimTemplates: [{ metadata: { name: "data" } }] }),
  deployment("apps/client", running(IDLE, { image: "redis:8.10.0" })),
];

const cli = (stack: Stack, words: string) => output(stack, "client", `timeout 10 redis-cli ${words}`);
const master = (stack: Stack) => cli(stack, "-h cache -p 26379 sentinel get-master-addr-by-name main | head -1");
const roles = (stack: Stack, ...members: number[]) =>
  Promise.all(members.map((member) => cli(stack, `-h cache-${member}.nodes role | head -1`)));

Deno.test("Redis with Sentinel elects one master, and survives losing it", async () => {
  await using stack = await Stack.create({ manifests });
  const kept = async () => assertEquals(await cli(stack, `-h ${await master(stack)} get key`), "value");
  await bootThrice(stack, {
    async formed() {
      assertEquals(await roles(stack, 0, 1, 2), ["master", "slave", "slave"]);
      for (const member of [0, 1, 2]) {
        const known = `-h cache-${member}.nodes -p 26379 sentinel master main | grep -A1 ^num- | xargs`;
        assertEquals(await cli(stack, known), "num-slaves 2 num-other-sentinels 2");
      }
    },
    store: async () => assertEquals(await cli(stack, `-h ${await master(stack)} set key value`), "OK"),
    kept,
  });

  const first = await master(stack);
  await compose(stack, "stop", "--timeout", "0", "cache", "cache-sidecar-sentinel");
  await settles(stack, "no other member takes over", async () => {
    assertEquals((await roles(stack, 1, 2)).sort(), ["master", "slave"]);
    assertNotEquals(await master(stack), first);
    await kept();
  });

  await stack.up();
  assertEquals(await roles(stack, 0), ["slave"]);
  await kept();
});
