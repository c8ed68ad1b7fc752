import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { configMap, deployment, env, service, workload } from "../../support/manifests.ts";
import { eventually, run, Stack, succeeded } from "../support/mod.ts";
import { compose, IDLE, output, reconvert, running, serving } from "../workloads/parts.ts";

/** An image with glibc's getent. */
const GLIBC = "redis:8.10.0";
const POD_IP = env({ POD_IP: { fieldRef: { fieldPath: "status.podIP" } } });

const BACKEND = { service: { name: "ring", port: { name: "web" } } };

const NGINX_CONF = `events {}
http {
  resolver kube-dns.kube-system.svc.cluster.local. coredns.kube-system;
  server {
    location /once/ { proxy_pass http://api.shop.svc/; }
    location /each/ { set $host_name ring.shop.svc.cluster.local; proxy_pass http://$host_name:8080/; }
  }
}`;

/** A member notes who was there when it started. The first is slower than its probe's patience. */
const MEMBER = `getent ahostsv4 all | cut -d' ' -f1 | sort -u | wc -l >/tmp/found
for try in 1 2 3 4 5 6 7 8 9; do getent hosts last >/tmp/last && break; sleep 1; done
nslookup -type=srv all | grep -c service >/tmp/listed || true
mkdir -p /tmp/www; hostname >/tmp/www/index.html; httpd -p 8080 -h /tmp/www
[ -e /tmp/started ] || { [ "$(hostname)" != ring-0 ] || sleep 5; touch /tmp/started /tmp/ready; }
${IDLE}`;

const manifests = (revision: string, more: object[] = []) => [
  workload(
    "StatefulSet",
    "shop/ring",
    running(MEMBER, {
      image: GLIBC,
      ports: [{ name: "web", containerPort: 8080 }],
      readinessProbe: {
        exec: { command: ["cat", "/tmp/ready"] },
        periodSeconds: 1,
        timeoutSeconds: 10,
        failureThreshold: 1,
      },
    }),
    { securityContext: { runAsUser: 1234 } },
    { replicas: 3, serviceName: "all" },
  ),
  service("shop/ring", [{ name: "web", port: 80, targetPort: "web" }]),
  ...Object.entries({ all: true, ready: false }).map(([name, publishNotReadyAddresses]) =>
    service(`shop/${name}`, [{ name: "web", port: 8080 }], {
      clusterIP: "None",
      publishNotReadyAddresses,
      selector: { app: "ring" },
    })
  ),
  service("shop/last", [[8080]], { selector: { "statefulset.kubernetes.io/pod-name": "ring-2" } }),
  deployment("shop/api", serving(8080, { env: env({ REVISION: revision }) })),
  service("shop/api", [[80, 8080]]),
  service("shop/apis", [{ name: "web", port: 8080 }], { clusterIP: "None", selector: { app: "api" } }),
  deployment("shop/client", running(IDLE, { image: GLIBC, env: POD_IP })),
  configMap("shop/front", { "nginx.conf": NGINX_CONF }),
  deployment("shop/front", { image: "nginx:alpine", volumeMounts: [{ name: "conf", mountPath: "/etc/nginx" }] }, {
    volumes: [{ name: "conf", configMap: { name: "front" } }],
  }),
  {
    apiVersion: "networking.k8s.io/v1",
    kind: "Ingress",
    metadata: { name: "ring", namespace: "shop" },
    spec: { rules: [{ host: "ring.test", http: { paths: [{ path: "/", pathType: "Prefix", backend: BACKEND }] } }] },
  },
  ...more,
];

Deno.test("pods find each other as on Kubernetes", async (t) => {
  await using stack = await Stack.start({ manifests: manifests("1") });
  const ask = (script: string, from = "client") => output(stack, from, script);
  const addressOf = (name: string) => ask("hostname -i", name);
  const resolve = (name: string, from?: string) =>
    ask(`getent ahostsv4 ${name} | cut -d' ' -f1 | sort -u | xargs`, from);
  const srv = (name: string) => ask(`nslookup -type=srv ${name} | sed -n 's/.*service = [0-9]* [0-9]* //p' | sort`);
  const get = (path: string) => ask(`wget -qO- http://front/${path}/`);
  const ring = await Promise.all(["ring", "ring-1", "ring-2"].map(addressOf));
  const leadsTo = (name: string, members: number[], from?: string) =>
    eventually(async () => assertEquals(await resolve(name, from), members.map((n) => ring[n]).sort().join(" "), name));
  const targets = (...members: number[]) => members.map((n) => `8080 ring-${n}.all.shop.svc.cluster.local`).join("\n");

  await t.step("members start in order, however slow, and the first finds itself alone", async () => {
    await stack.waitHealthy("ring-2");
    const found = await Promise.all(["ring", "ring-1", "ring-2"].map((name) => ask("cat /tmp/found", name)));
    assertEquals(found, ["1", "2", "3"]);
    // It finds one SRV record, and the cluster IP of a member that is not there yet.
    assertEquals(await ask("cat /tmp/listed; cut -d' ' -f1 /tmp/last", "ring"), `1\n${ring[2]}`);
    const readyAt = Number(await ask("stat -c %Y /tmp/ready", "ring"));
    assert(Date.parse((await stack.inspect("ring-1")).State.StartedAt) >= readyAt * 1000);
  });

  await t.step("status.podIP is the pod's address, also for `run` beside it, and has a name under pod", async () => {
    const address = await addressOf("client");
    assertEquals(await ask("echo $POD_IP"), address);
    const beside = await stack.compose("run", "--rm", "--entrypoint", "hostname", "client", "-i");
    assertEquals(succeeded(beside, "run").trim(), address);
    for (const domain of ["shop.pod.cluster.local", "shop.pod", "all.shop.svc.cluster.local"]) {
      assertEquals(await resolve(`${address.replaceAll(".", "-")}.${domain}`), address);
    }
  });

  await t.step("named ports have SRV records, whose targets resolve", async () => {
    for (const name of ["_web._tcp.all.shop.svc.cluster.local", "all.shop.svc.cluster.local", "_web._tcp.all", "all"]) {
      await eventually(async () => assertEquals(await srv(name), targets(0, 1, 2), name));
    }
    assertEquals(await srv("_web._tcp.ring.shop"), "8080 ring.shop.svc.cluster.local");
    assertEquals(await resolve((await srv("_web._tcp.apis.shop.svc")).split(" ")[1]), await addressOf("api"));
    assertMatch(await ask("nslookup -type=a absent.shop.svc.cluster.local 2>&1 || true"), /NXDOMAIN/);
  });

  await t.step("members know each other's names by address", async () => {
    assertMatch(await ask(`getent hosts ${ring[2]}`, "ring"), /\sring-2\.all\.shop\.svc\.cluster\.local$/);
  });

  await t.step("a one-off container beside a member does not speak for it, and a restart is noticed", async () => {
    await leadsTo("ring", [0, 1, 2]);
    const changes = await stack.logs("cluster-dns");
    await compose(stack, "run", "--rm", "--no-deps", "--entrypoint", "sleep", "ring-1", "3");
    assertEquals(await stack.logs("cluster-dns"), changes);
    await compose(stack, "restart", "--no-deps", "--timeout", "1", "ring-1");
    await eventually(async () => await stack.logs("cluster-dns") !== changes);
  });

  await t.step("a Service leads only to members that are ready, unless it publishes the others", async () => {
    await leadsTo("ring", [0, 1, 2]);
    await ask("rm /tmp/ready", "ring");
    for (const name of ["ring", "ring.shop", "ready.shop.svc.cluster.local."]) await leadsTo(name, [1, 2], "ring");
    await leadsTo("all", [0, 1, 2]);
    assertEquals([(await srv("_web._tcp.ready")).split("\n").length, await srv("all")], [2, targets(0, 1, 2)]);
    await stack.up();
  });

  await t.step("a member that ends is dropped, also for nginx's resolver and the proxy", async () => {
    await compose(stack, "kill", "ring-1");
    await leadsTo("ring", [2]);
    assertEquals(await eventually(() => get("each")), "ring-2");
    assertEquals((await stack.request("http://ring.test/", { via: "caddy", curl: ["--location"] })).body, "ring-2\n");
  });

  await t.step("with no member ready a cluster IP still resolves, and a headless name does not", async () => {
    await ask("rm /tmp/ready", "ring-2");
    await leadsTo("ready", []);
    await leadsTo("ring", [0]);
    for (const name of ["ring", "ring-2"]) await ask("touch /tmp/ready", name);
    await leadsTo("ready", [0, 2]);
  });

  await t.step("a DNS server that starts again knows what happened meanwhile", async () => {
    await compose(stack, "stop", "cluster-dns");
    await compose(stack, "kill", "ring-2");
    await compose(stack, "start", "cluster-dns");
    await leadsTo("ready", [0]);
  });

  await t.step("after a change nginx reaches its recreated upstream, and a new Service has its records", async () => {
    assertEquals(await eventually(() => get("once")), "api");
    const containers = () => Promise.all(["api", "front", "cluster-dns"].map((name) => stack.containerId(name)));
    const before = await containers();
    // Any other Service would change every pod's link variables.
    const headless = service("shop/admin", [[8080]], { clusterIP: "None" });
    const added = [deployment("shop/admin", serving(8080, { env: POD_IP })), headless];
    await reconvert(stack, manifests("2", added));
    await stack.up();
    assertEquals((await containers()).map((id, index) => id === before[index]), [false, true, true]);
    assertEquals(await eventually(() => get("once")), "api");
    await eventually(async () => assertEquals(await srv("admin.shop.svc"), "8080 admin.admin.shop.svc.cluster.local"));
    assertEquals(await Promise.all(["ring", "ring-1", "ring-2"].map(addressOf)), ring);
  });

  await t.step("other names are passed on", async () => {
    // A server of the test's own plays the outside world.
    const { gateway } = (await stack.config()).networks.default.ipam.config[0];
    const address = gateway.replace(/\d+$/, "200");
    const outside = {
      image: "dockurr/dnsmasq",
      entrypoint: ["dnsmasq", "--no-daemon", "--no-resolv", "--host-record=far.example,192.0.2.7"],
      networks: { default: { ipv4_address: address } },
    };
    await stack.setConfig({ services: { outside }, overrides: { "cluster-dns": { dns: [address] } } });
    await reconvert(stack);
    await stack.up(["outside"]);
    await eventually(async () => assertEquals(await resolve("far.example"), "192.0.2.7"));
  });

  await t.step("another project runs beside it, and a member that crashes does not fail its `up`", async () => {
    const crashing = running("exit 1", { readinessProbe: { exec: { command: ["false"] } } });
    const set = workload("StatefulSet", "shop/ring", crashing, {}, { replicas: 2 });
    await using other = await Stack.create({ manifests: [set] });
    await reconvert(other);
    const { code, stderr } = await other.compose("up", "--detach");
    assertEquals(code, 0, stderr);
    assertStringIncludes(stderr, "optional dependency");
  });
});

Deno.test("on an external network, pods have fixed addresses once `subnet` says where", async () => {
  await using stack = await Stack.create({ manifests: deployment("client", running(IDLE, { env: POD_IP })) });
  await reconvert(stack);
  const { subnet, ip_range: range } = (await stack.config()).networks.default.ipam.config[0];
  const network = `${stack.name}-edge`;
  // With the project's label, the network goes with the stack.
  const options = ["--internal", `--label=com.docker.compose.project=${stack.name}`];
  succeeded(
    await run("docker", ["network", "create", ...options, "--subnet", subnet, "--ip-range", range, network]),
    "create",
  );
  await stack.setConfig({ network, subnet });
  assertEquals((await stack.convert(["--strict"])).code, 0);
  await stack.up();
  assertEquals(await output(stack, "client", "echo $POD_IP"), await output(stack, "client", "hostname -i"));
});
