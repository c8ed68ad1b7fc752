import { assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import { configMap, deployment, env, service, workload } from "../../support/manifests.ts";
import { eventually, run, Stack, succeeded } from "../support/mod.ts";
import { IDLE, output, reconvert, running, serving } from "./parts.ts";

const LONG = `${"long-".repeat(14)}name`;

function externalName(name: string, target: string) {
  return service(name, [], { type: "ExternalName", externalName: target, selector: undefined });
}

/** The same names in each namespace: a Service, its pod, a ConfigMap, a claim and a client. */
function tenant(namespace: string, port: number) {
  const volumes = [
    { name: "urls", configMap: { name: "urls" } },
    { name: "data", persistentVolumeClaim: { claimName: "data" } },
  ];
  return [
    service(`${namespace}/web`, [[80, "http"]]),
    deployment(`${namespace}/web`, running(IDLE), {
      sidecars: [{ name: "server", ...serving(port, { ports: [{ name: "http", containerPort: port }] }) }],
    }),
    configMap(`${namespace}/urls`, { url: "http://web/" }),
    deployment(
      `${namespace}/client`,
      running(`echo ${namespace} >/data/owner; ${IDLE}`, {
        image: "h2c-test/tools",
        env: env({ WEB_HOST: "web", WEB_PORT: "80", LINK: "$(WEB_SERVICE_HOST):$(WEB_SERVICE_PORT)" }),
        volumeMounts: volumes.map(({ name }) => ({ name, mountPath: `/${name}` })),
      }),
      { volumes, initContainers: [{ name: "wait", ...running("until nc -w 1 web 80 </dev/null; do sleep 1; done") }] },
    ),
  ];
}

Deno.test("names and ports lead where they lead on Kubernetes", async (t) => {
  await using stack = await Stack.start({
    manifests: [
      ...tenant("red", 8001),
      ...tenant("blue", 8002),
      externalName("red/other", "far.red.svc.cluster.local"),
      externalName("red/far", "web.blue.svc.cluster.local"),
      deployment("red/go", {
        image: "caddy:2-alpine",
        command: ["caddy", "reverse-proxy", "--from", ":80", "--to", "web:80"],
      }),
      deployment(`red/${LONG}`, serving(80)),
      service("red/long", [[80, 80]], { selector: { app: LONG } }),
    ],
  });
  const get = (from: string, url: string) => eventually(() => output(stack, from, `curl -fsS -m 5 ${url}`));

  await t.step("each client reaches its own namespace by the short name, with glibc", async () => {
    for (const namespace of ["red", "blue"]) {
      for (const url of ["$WEB_HOST:$WEB_PORT", "$LINK", "$(cat /urls/url)"]) {
        assertEquals(await get(`client-${namespace}`, url), `web-${namespace}`, url);
      }
      assertEquals(await stack.read(`data/data-${namespace}/owner`), `${namespace}\n`);
    }
  });

  await t.step("and with Go's resolver", async () => {
    assertEquals(await get("client-blue", "go"), "web-red");
  });

  await t.step("every longer name reaches the other namespace", async () => {
    for (const host of ["web.blue", "web.blue.svc", "web.blue.svc.cluster.local", "web.blue.svc.cluster.local."]) {
      assertEquals(await get("client-red", `${host}:8002`), "web-blue", host);
    }
  });

  await t.step("a chain of ExternalNames resolves", async () => {
    assertEquals(await get("client-red", "other:8002"), "web-blue");
  });

  await t.step("a workload with a long name starts, under a valid host name", async () => {
    assertMatch(await get("client-red", "long"), /^long-[a-z0-9-]{1,58}$/);
  });
});

Deno.test("a StatefulSet with sidecars, under another project name", async (t) => {
  const data = { volumeMounts: [{ name: "data", mountPath: "/data" }] };
  const set = workload("StatefulSet", "db", running(`hostname >/data/member; ${IDLE}`, data), {
    securityContext: { runAsUser: 1001 },
    initContainers: [
      { name: "name", ...running("hostname -f >/data/init", data) },
      { name: "agent", restartPolicy: "Always", ...serving(7000) },
    ],
    sidecars: [{ name: "metrics", ...serving(9000, { ports: [{ containerPort: 9000, hostPort: 19000 }] }) }],
  }, { replicas: 2, serviceName: "peers", volumeClaimTemplates: [{ metadata: { name: "data" } }] });
  await using stack = await Stack.create({
    publish: true,
    manifests: [
      set,
      service("peers", [], { clusterIP: "None", selector: { app: "db" } }),
      service("db", [{ port: 70, targetPort: 7000, nodePort: 30070 }], { type: "NodePort" }),
      deployment("node", running(IDLE), { hostNetwork: true }),
      service("node", [[9100, 9100]]),
    ],
  });
  // The harness passes its own --project-name.
  await stack.setConfig({ name: "not-the-name-in-use" });
  await reconvert(stack);
  await stack.up();

  await t.step("each member has its own name and claim, in init containers too", async () => {
    for (const [member, claim] of [["db-0", "data-db"], ["db-1", "data-db-1"]]) {
      await eventually(async () => assertEquals(await stack.read(`data/${claim}/member`), `${member}\n`));
      assertEquals(await stack.read(`data/${claim}/init`), `${member}.peers.default.svc.cluster.local\n`);
    }
  });

  await t.step("members reach each other's sidecars by their own names, and their own on localhost", async () => {
    const script = "for url in db-0.peers:9000 db-1.peers.default.svc.cluster.local:7000 localhost:9000; " +
      "do wget -q -O- $url; done";
    await eventually(async () => assertEquals(await output(stack, "db-1", script), "db-0\ndb-1\ndb-1"));
  });

  await t.step("the headless Service lists every member", async () => {
    assertEquals(await output(stack, "db", "nslookup -type=a peers.default.svc. | grep -c ^Name:"), "2");
  });

  await t.step("node and host ports are published, and a second claim on one moves", async () => {
    const { services } = await stack.config();
    const published = (name: string) => services[name].ports.map(({ published, target }) => `${published}:${target}`);
    assertEquals(published("db-pod"), ["19000:9000", "30070:7000"]);
    assertEquals(published("db-1-pod"), ["19001:9000"]);
    const reply = await fetch(`http://127.0.0.1:${await stack.hostPort("db-pod", 7000)}/`);
    assertEquals(await reply.text(), "db-0\n");
  });

  await t.step("a pod on the host's network is there, and its Service has a name", async () => {
    assertEquals((await stack.inspect("node")).HostConfig.NetworkMode, "host");
    assertNotEquals(await output(stack, "db", "grep -w node.default.svc.cluster.local /etc/hosts"), "");
  });
});

Deno.test("a pod on the host's network answers to its Service's name and port", async () => {
  // It listens only on the address that Docker's own bridge has on the host, at a port that is free there.
  const format = "{{(index .IPAM.Config 0).Gateway}}";
  const hostname = succeeded(await run("docker", ["network", "inspect", "bridge", "--format", format]), "docker")
    .trim();
  const listener = Deno.listen({ hostname, port: 0 });
  const { port } = listener.addr;
  listener.close();
  const script = `mkdir /tmp/www; echo node >/tmp/www/index.html; httpd -p ${hostname}:${port} -h /tmp/www; ${IDLE}`;
  await using stack = await Stack.start({
    // An internal network has no route to the host.
    publish: true,
    manifests: [
      deployment("node", running(script), { hostNetwork: true }),
      service("agent", [[80, port]], { selector: { app: "node" } }),
      deployment("client", running(IDLE, { env: env({ URL: "http://agent.default.svc" }) })),
    ],
  });
  await eventually(async () => assertEquals(await output(stack, "client", "timeout 5 wget -q -O- $URL"), "node"));
});
