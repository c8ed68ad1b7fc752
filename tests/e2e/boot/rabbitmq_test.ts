import { assertEquals } from "@std/assert/equals";
import { configMap, env, service, workload } from "../../support/manifests.ts";
import { Stack } from "../support/mod.ts";
import { bootTest, settles } from "./routine.ts";

const args = ["--distribution", "kubernetes2simple"];

/** Calls the management API of one member, with the user and password of its own environment. */
async function api(stack: Stack, member: string, path: string, method = "GET", body?: object) {
  const { Config: { Env } } = await stack.inspect(member);
  const [user, password] = ["USER", "PASS"]
    .map((part) => Env.find((entry: string) => entry.startsWith(`RABBITMQ_DEFAULT_${part}=`)).split("=")[1]);
  const headers = { Authorization: `Basic ${btoa(`${user}:${password}`)}`, "Content-Type": "application/json" };
  const reply = await stack.request(`http://${member}:15672/api/${path}`, {
    method,
    headers,
    body: JSON.stringify(body),
  });
  if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.status}: ${reply.body}`);
  return reply;
}

async function runningNodes(stack: Stack, member: string): Promise<number> {
  return (await api(stack, member, "nodes")).json().filter(({ running }: { running: boolean }) => running).length;
}

bootTest("rabbitmq", {
  async formed(stack) {
    assertEquals(await runningNodes(stack, "r-rabbitmq-2"), 3);
  },
  async store(stack) {
    const queue = { durable: true, arguments: { "x-queue-type": "quorum" } };
    await api(stack, "r-rabbitmq-1", "queues/%2F/orders", "PUT", queue);
    const message = { routing_key: "orders", payload: "one pear", payload_encoding: "string", properties: {} };
    const reply = await api(stack, "r-rabbitmq-1", "exchanges/%2F/amq.default/publish", "POST", message);
    assertEquals(reply.json().routed, true);
  },
  async kept(stack) {
    assertEquals((await api(stack, "r-rabbitmq-2", "queues/%2F/orders")).json().members.length, 3);
    const peek = { count: 1, ackmode: "ack_requeue_true", encoding: "auto" };
    const reply = await api(stack, "r-rabbitmq-2", "queues/%2F/orders/get", "POST", peek);
    assertEquals(reply.json()[0].payload, "one pear");
  },
}, { args });

Deno.test("a RabbitMQ that would ask the API for its peers forms its cluster", async () => {
  const container = {
    image: "rabbitmq:4.0.5-management",
    env: env({
      POD: { fieldRef: { fieldPath: "metadata.name" } },
      RABBITMQ_NODENAME: "rabbit@$(POD).peers.default.svc.cluster.local",
      RABBITMQ_USE_LONGNAME: "true",
      RABBITMQ_ERLANG_COOKIE: "biscuit",
      RABBITMQ_DEFAULT_USER: "me",
      RABBITMQ_DEFAULT_PASS: "secret",
    }),
    volumeMounts: [{ name: "settings", mountPath: "/etc/rabbitmq" }],
  };
  const pod = { volumes: [{ name: "settings", configMap: { name: "settings" } }] };
  await using stack = await Stack.start({
    args,
    manifests: [
      workload("StatefulSet", "mq", container, pod, {
        replicas: 2,
        serviceName: "peers",
        podManagementPolicy: "Parallel",
      }),
      service("peers", [[4369, 4369]], { clusterIP: "None", publishNotReadyAddresses: true, selector: { app: "mq" } }),
      configMap("settings", {
        enabled_plugins: "[rabbitmq_peer_discovery_k8s,rabbitmq_management].",
        "rabbitmq.conf":
          "cluster_formation.peer_discovery_backend = k8s\ncluster_formation.k8s.address_type = hostname\n",
      }),
    ],
  });
  await settles(stack, "the members stay apart", async () => assertEquals(await runningNodes(stack, "mq-1"), 2));
});
