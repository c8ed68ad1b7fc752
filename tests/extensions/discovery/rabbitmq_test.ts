import { assertEquals } from "@std/assert/equals";
import { env, secret, service, workload } from "../../support/manifests.ts";
import { converted, granted } from "./support.ts";

const CONF = `# cluster_formation.peer_discovery_backend = k8s
cluster_formation.peer_discovery_backend  = rabbit_peer_discovery_k8s
cluster_formation.k8s.hostname_suffix = .all.default.svc
`;

async function configuration(image: string, variables: object = {}, text = CONF) {
  const container = {
    image,
    env: env({ POD: { fieldRef: { fieldPath: "metadata.name" } }, ...variables }),
    volumeMounts: [{ name: "conf", mountPath: "/etc/rabbitmq" }],
  };
  const pod = { volumes: [{ name: "conf", secret: { secretName: "conf" } }] };
  const { plan, warnings } = await converted([
    workload("StatefulSet", "mq", container, pod, { replicas: 2, serviceName: "all" }),
    service("all", [], { clusterIP: "None", selector: { app: "mq" } }),
    secret("conf", { "rabbitmq.conf": text }),
    ...granted("get endpoints", "create events"),
  ]);
  return { text: plan.files.get("secrets/conf/rabbitmq.conf")!.content, codes: warnings.map(({ code }) => code) };
}

function listing(...names: string[]) {
  const lines = names.map((name, index) => `\ncluster_formation.classic_config.nodes.${index + 1} = ${name}`);
  return {
    text: `${CONF.split("\n")[0]}\ncluster_formation.peer_discovery_backend = classic_config${lines.join("")}\n`,
    codes: [],
  };
}

Deno.test("a version that asks the API, or may, gets its members by the names that they give themselves", async () => {
  for (
    const [image, variable] of [["rabbitmq:4.0.5", "RABBITMQ_NODENAME"], ["bitnami/rabbitmq", "RABBITMQ_NODE_NAME"]]
  ) {
    const found = await configuration(image, { [variable]: "hare@$(POD).all" });
    assertEquals(found, listing("hare@mq-0.all", "hare@mq-1.all"));
  }
});

Deno.test("a name that a script makes is the one that the plugin would expect", async () => {
  const found = await configuration("rabbitmq:3.13-alpine", { RABBITMQ_NODENAME: "rabbit@$HOSTNAME" });
  assertEquals(found, listing("rabbit@mq-0.all.default.svc", "rabbit@mq-1.all.default.svc"));
});

Deno.test("4.1 needs no list and no warning; another backend is left alone", async () => {
  assertEquals(await configuration("rabbitmq:4.1.0"), { text: CONF, codes: [] });
  const text = "cluster_formation.peer_discovery_backend = dns\n";
  assertEquals(await configuration("rabbitmq:3.13", {}, text), { text, codes: ["kubernetes-api"] });
});
