import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { Stack, succeeded } from "../support/mod.ts";
import { output } from "../workloads/parts.ts";
import { bootThrice, type Judge, sharedText } from "./routine.ts";

const viaHaproxy = (stack: Stack, command: string) =>
  output(stack, "r-redis-ha-server-2", `redis-cli -h r-redis-ha-haproxy.apps.svc ${command}`);

const redisHa: Judge = {
  async formed(stack) {
    assertMatch(await viaHaproxy(stack, "info replication"), /role:master\s+connected_slaves:2\s/);
    const members = ["r-redis-ha-server", "r-redis-ha-server-1", "r-redis-ha-server-2"];
    const roles = await Promise.all(members.map((member) => output(stack, member, "redis-cli role | head -1")));
    assertEquals(roles.sort(), ["master", "slave", "slave"]);
  },
  async store(stack) {
    assertEquals(await viaHaproxy(stack, "set key value"), "OK");
    assertEquals(await viaHaproxy(stack, "save"), "OK");
  },
  async kept(stack) {
    assertEquals([await viaHaproxy(stack, "get key"), await viaHaproxy(stack, "set other 1")], ["value", "OK"]);
  },
};

/** These keys belong to three different masters. */
const eachKey = (stack: Stack, command: string) =>
  output(stack, "r-redis-5", `for key in a b c; do redis-cli -c -h r-redis ${command}; done | xargs`);

const redisCluster: Judge = {
  async formed(stack) {
    const info = await output(stack, "r-redis-5", "redis-cli -h r-redis.apps.svc cluster info");
    assertMatch(info, /cluster_state:ok[^]*cluster_known_nodes:6\s/);
    assertEquals((await stack.inspect("r-redis-init-cluster")).State.Status, "exited");
  },
  store: async (stack) => assertEquals(await eachKey(stack, "set $key $key$key"), "OK OK OK"),
  kept: async (stack) => assertEquals(await eachKey(stack, "get $key"), "aa bb cc"),
};

/** One request in the NATS protocol, through the Service. Debian has no client for it. */
async function request(stack: Stack, subject: string, payload = "") {
  const script = `exec 3<>/dev/tcp/r-nats/4222; cat >&3
    while read -r -t 5 line <&3; do [[ $line == MSG* ]] && read -r line <&3 && echo "$line" && exit; done; exit 1`;
  const lines = ['CONNECT {"verbose":false}', "SUB answer 1", `PUB ${subject} answer ${payload.length}`, payload, ""];
  const result = await (await stack.client()).exec(["bash", "-c", script], lines.join("\r\n"));
  const answer = JSON.parse(succeeded(result, subject));
  assertEquals(answer.error, undefined);
  return answer;
}

const nats: Judge = {
  async formed(stack) {
    const { meta_cluster: cluster } = (await stack.request("http://r-nats-1.r-nats-headless:8222/jsz")).json();
    assertEquals(cluster.cluster_size, 3);
    assertStringIncludes(cluster.leader, "r-nats-");
  },
  async store(stack) {
    await request(stack, "$JS.API.STREAM.CREATE.orders", '{"name":"orders","subjects":["order"],"num_replicas":3}');
    await request(stack, "order", "tea");
  },
  async kept(stack) {
    const { cluster } = await request(stack, "$JS.API.STREAM.INFO.orders");
    assertEquals(cluster.replicas.map(({ current }) => current), [true, true]);
    const { message } = await request(stack, "$JS.API.STREAM.MSG.GET.orders", '{"seq":1}');
    assertEquals(atob(message.data), "tea");
  },
};

const charts = Object.entries({ "redis-ha": redisHa, "redis-cluster": redisCluster, nats })
  .map(([name, judge]) => ({ name, judge, manifests: sharedText(`boot/${name}/all.yaml`) }));

// They mostly wait for probes, so they run at the same time.
if (charts.every(({ manifests }) => manifests)) {
  Deno.test("Redis and NATS charts form their clusters and keep their data, through three `up`s", async (t) => {
    await Promise.all(charts.map(({ name, judge, manifests }) =>
      t.step({
        name,
        sanitizeOps: false,
        sanitizeResources: false,
        sanitizeExit: false,
        async fn() {
          await using stack = await Stack.create({ manifests });
          await bootThrice(stack, judge);
        },
      })
    ));
  });
}
