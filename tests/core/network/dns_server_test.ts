// deno-lint-ignore-file no-explicit-any
import { assert, assertEquals } from "@std/assert";
import { Transform } from "../../../mod.ts";
import { deployment, env, metadata, service } from "../../support/manifests.ts";
import { converted } from "../converted.ts";
import { ASKS, members, ownerOf, reader, READY } from "./cluster.ts";

const db = (spec: object = {}) => service("shop/db", [[80, 5432]], spec);
const hasServer = async (manifests: unknown[], config?: object) =>
  (await converted(manifests, config)).names.includes("cluster-dns");
const waits = (services: any, name: string) =>
  Object.entries<any>(ownerOf(services, name).depends_on ?? {}).filter(([other]) => /^(db|one|two)/.test(other))
    .map(([other, { condition }]) => `${other} ${condition}`);

Deno.test("there is a DNS server only for readiness, records that Docker lacks, or a setting", async () => {
  const one = { "statefulset.kubernetes.io/pod-name": "db-1" };
  const needing = [
    [members(), db()],
    [members(), db({ clusterIP: "None" })],
    [members(), db({ selector: one })],
    ...["_grpc._tcp.ring.shop", "dnssrv+ring", "$(hostname -i).shop.pod.cluster.local", "dig +short SRV ring"]
      .map((text) => reader(text)),
  ];
  for (const manifests of needing) assert(await hasServer(manifests), JSON.stringify(manifests));
  const content = [
    [members(), db({ publishNotReadyAddresses: true })],
    [members({ livenessProbe: READY.readinessProbe }), db()],
    [members(READY, { replicas: 1 }), { ...members(READY, { replicas: 1 }), metadata: metadata("shop/two") }, db()],
    [members(READY, { podManagementPolicy: "Parallel" }), db({ selector: one })],
    ...["root /srv/www; k8s.pod.name", "mongodb+srv://u@cluster.example.net", "_ldap._tcp.example.com"]
      .map((text) => reader(text)),
  ];
  for (const manifests of content) assert(!await hasServer(manifests), JSON.stringify(manifests));
  assert(await hasServer([deployment("web")], { dns_server: true }));
  for (const config of [{ dns_server: false }, { exclude: ["cluster-dns"] }, { depends: ["flatten-internal-urls"] }]) {
    assert(!await hasServer([members(), db()], config), JSON.stringify(config));
  }
});

Deno.test("the server's names are no aliases, and everything on the network asks it", async () => {
  const own = { mail: { image: "x", depends_on: ["web"] }, apart: { image: "x", network_mode: "none" } };
  const manifests = [members(), db(), deployment("shop/web", {}, { dnsConfig: { nameservers: ["192.0.2.1"] } })];
  const { services, codes } = await converted(manifests, { services: own });
  const address = services["cluster-dns"].networks.default.ipv4_address;
  for (const name of ["db", "db-1"]) {
    const { networks, dns } = ownerOf(services, name);
    assertEquals([networks.default.aliases.filter((alias: string) => /^db(\.|$)/.test(alias)), dns], [[], [address]]);
  }
  assertEquals([services.web.dns, services.mail.dns, services.apart.dns], [
    [address, "192.0.2.1"],
    [address],
    undefined,
  ]);
  assertEquals([services.mail.depends_on, services["cluster-dns"].dns, codes], [["web", "cluster-dns"], undefined, []]);
});

Deno.test("a service with a dns of its own is told what it loses", async () => {
  const config = { overrides: { web: { dns: "192.0.2.1" } } };
  const { services, warnings } = await converted([members(), db(), deployment("shop/web")], config);
  assertEquals([services.web.dns, warnings.map(({ object }) => object)], ["192.0.2.1", ["service web"]]);
});

Deno.test("without a server, the Service and the pod that would need it are told", async () => {
  const asker = deployment("shop/web", { env: env({ PEERS: "dnssrv+_sql._tcp.db.shop" }) });
  const { warnings } = await converted([members(), db(), asker], { network: "edge" });
  assertEquals(warnings.map(({ object, message }) => `${object}: ${message.split(":")[0]}`).sort(), [
    "Deployment shop/web: SRV records and names under `pod` do not resolve",
    "Service shop/db: its name leads also to members that are not ready",
    "StatefulSet shop/db: a member that is recreated may get another address",
  ]);
});

Deno.test("a member whose healthcheck the user replaced counts as ready", async () => {
  const overrides = { "db-1": { healthcheck: { test: ["CMD", "true"] } }, "db-2": { healthcheck: null } };
  const { services, file } = await converted([members(), db()], { overrides });
  const conditions = String(file("configmaps/h2c_dns/changing")).match(/^\S+/gm);
  assertEquals([conditions, file("configmaps/h2c_dns/watched")], [["db", "always", "always", "else"], "db\n"]);
  assertEquals(waits(services, "db-2"), ["db-1 service_healthy"]);
});

Deno.test("a member waits for the readiness probes of the one before it, unless the set is Parallel", async () => {
  const sidecars = [{ name: "a", image: "x", ...READY }, {
    name: "b",
    image: "x",
    livenessProbe: READY.readinessProbe,
  }];
  const { services } = await converted([members({}, {}, { sidecars })]);
  assertEquals([waits(services, "db"), waits(services, "db-2")], [[], [
    "db-1 service_started",
    "db-1-sidecar-a service_healthy",
  ]]);
  const periods = ["db-1-sidecar-a", "db-2-sidecar-a"].map((name) => services[name].healthcheck.start_period);
  assertEquals([periods[0], periods[1] === "600s"], ["600s", false]);
  const parallel = await converted([members(READY, { podManagementPolicy: "Parallel" })]);
  assertEquals(waits(parallel.services, "db-2"), []);
});

Deno.test("pods that follow each other make no circle, which Compose would refuse", async () => {
  class Circle extends Transform {
    transform(_services: any, _entries: any, { pods: [one, two] }: any) {
      [one.follows, two.follows] = [["two"], ["one", "absent"]];
    }
  }
  const { services } = await converted([deployment("one"), deployment("two")], {}, { extensions: [Circle] });
  assertEquals([waits(services, "one"), waits(services, "two")], [["two service_started"], []]);
});

Deno.test("members keep their order and addresses when their first container is excluded", async () => {
  const set = members({}, {}, { sidecars: [{ name: "server", image: "x", ...READY, ...ASKS }] });
  const { services } = await converted([set, db()], { exclude: ["db/app"] });
  const { environment } = services["db-1-sidecar-server"];
  assertEquals(ownerOf(services, "db-1-sidecar-server").networks.default.ipv4_address, environment.IP);
  assertEquals(waits(services, "db-1-sidecar-server"), ["db-sidecar-server service_healthy"]);
});

Deno.test("new records do not recreate the server, which with an older Compose would recreate everything", async () => {
  const config = { overrides: { "cluster-dns": { dns: ["192.0.2.1"] } } };
  const before = await converted([members(), db()], config);
  const after = await converted(
    [members(READY, { replicas: 4 }), db(), deployment("a/web"), service("a/web", [[1]])],
    config,
  );
  assertEquals(after.services["cluster-dns"], before.services["cluster-dns"]);
});
