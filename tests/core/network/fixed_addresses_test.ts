// deno-lint-ignore-file no-explicit-any
import { assert, assertEquals, assertMatch, assertNotEquals, assertRejects } from "@std/assert";
import { ConversionError } from "../../../mod.ts";
import { addressOf, closeBook, ipamOf, openBook } from "../../../src/core/network/address_book.ts";
import { parseSubnet } from "../../../src/core/network/subnet.ts";
import { defaultConfig } from "../../../src/pacts/config.ts";
import { deployment, env, service } from "../../support/manifests.ts";
import { converted } from "../converted.ts";
import { addressesOf, ASKS, members, ownerOf, reader } from "./cluster.ts";

const ipam = ({ plan }: any) => plan.compose.networks?.default.ipam?.config[0];

function holds(cidr: string, address: string): boolean {
  const { base, size } = parseSubnet(cidr)!;
  const number = address.split(".").reduce((sum, part) => sum * 256 + Number(part), 0);
  return number >= base && number < base + size;
}

Deno.test("a stack in which no pod needs an address has no subnet, no DNS server and nothing to keep", async () => {
  const { plan, names } = await converted([deployment("shop/web"), service("shop/web"), members({}, { replicas: 1 })]);
  assertEquals([plan.compose.networks, names, plan.persisted], [undefined, ["db", "web"], {}]);
});

Deno.test("status.podIP is the pod's address, in the part of the subnet that Docker does not hand out", async () => {
  const container = { env: [...ASKS.env, ...env({ URL: "http://$(IP):2380" })] };
  const result = await converted([deployment("shop/web", container), deployment("shop/plain")], { name: "shop" });
  const { IP, URL } = result.services.web.environment;
  assertEquals([addressesOf(result), URL, result.codes], [{ web: IP }, `http://${IP}:2380`, []]);
  const { subnet, ip_range: range, gateway } = ipam(result);
  assertEquals([holds(subnet, IP), holds(range, IP), holds(range, gateway)], [true, false, true]);
});

Deno.test("the subnet follows from the project's name alone, and from the folder when Compose goes by that", () => {
  const subnet = (name?: string, folder?: string) => ipamOf(openBook({ ...defaultConfig(), name }, undefined, folder));
  assertEquals(subnet("shop", "a"), subnet("shop", "b"));
  assertNotEquals(subnet(undefined, "a"), subnet(undefined, "b"));
  assertNotEquals(subnet("${STAGE}", "a"), subnet("${STAGE}", "b"));
  const many = Array.from({ length: 200 }, (_, n) => subnet(`shop${n}`).subnet);
  assert(new Set(many).size > 185);
  for (const each of many) assertMatch(each, /^10\.(1[1-9]\d|2[0-3]\d)\.\d+\.0\/21$/);
});

Deno.test("a name gives the same subnet and addresses in every release", async () => {
  const result = await converted([deployment("shop/web", ASKS)], { name: "shop" });
  assertEquals([ipam(result).subnet, addressesOf(result).web], ["10.239.56.0/21", "10.239.60.53"]);
});

Deno.test("members of a set of several have addresses, and each other's names for reverse look-ups", async () => {
  const result = await converted([members({})]);
  const addresses = addressesOf(result);
  assertEquals(new Set(Object.values(addresses)).size, 3);
  assertEquals(ownerOf(result.services, "db-1").extra_hosts, [
    `db-0.peers.shop.svc.cluster.local:${addresses.db}`,
    `db-2.peers.shop.svc.cluster.local:${addresses["db-2"]}`,
  ]);
});

Deno.test("addresses last through added, renamed and absent workloads, even in a crowded subnet", async () => {
  const config = { addresses: "fixed", subnet: "10.9.8.0/26" };
  const some = (prefix: string, count: number) => Array.from({ length: count }, (_, n) => deployment(`${prefix}${n}`));
  const first = await converted([...some("z/web", 12), members({})], config);
  const without = await converted([members({}, { replicas: 2 })], config, { previous: first.plan });
  const added = [...some("a/api", 12), deployment("a/web0")];
  const last = await converted([...added, ...some("z/web", 12), members({})], config, { previous: without.plan });
  const { "web0-z": web0, ...now } = addressesOf(last);
  for (const [name, address] of Object.entries(addressesOf(first))) assertEquals({ ...now, web0 }[name], address, name);
  assertEquals(new Set(Object.values(addressesOf(last))).size, 28);
});

Deno.test("a full subnet of the user's is an error, but former pods make room", async () => {
  const config = { addresses: "fixed", subnet: "10.9.8.0/28" };
  const some = (prefix: string, count: number) => Array.from({ length: count }, (_, n) => deployment(`${prefix}${n}`));
  await assertRejects(() => converted(some("a", 8), config), ConversionError, "10.9.8.0/28 has room for 7 fixed");
  const { plan } = await converted(some("a", 7), config);
  const addresses = Object.values(addressesOf(await converted(some("b", 7), config, { previous: plan })));
  assertEquals(new Set(addresses), new Set([8, 9, 10, 11, 12, 13, 14].map((n) => `10.9.8.${n}`)));
});

Deno.test("the project's own subnet widens for thousands of pods, and no address moves", () => {
  const config = { ...defaultConfig(), name: "big" };
  const small = openBook(config, undefined);
  const first = addressOf(small, "first");
  const book = openBook(config, closeBook(small));
  const all = [...Array.from({ length: 5000 }, (_, n) => addressOf(book, `pod ${n}`)), addressOf(book, "first")];
  const { subnet, ip_range: range } = ipamOf(book);
  assertEquals([new Set(all).size, all.at(-1), subnet.slice(-3)], [5001, first, "/19"]);
  assert(all.every((address) => holds(subnet, address) && !holds(range, address) && !/\.(0|255)$/.test(address)));
});

Deno.test("bad settings and a damaged state name their place", async () => {
  for (const subnet of ["10.0.0.1/24", "10.0.0.0", "10.0.0.0/30", "300.0.0.0/24", "fd00::/64"]) {
    await assertRejects(
      () => converted([], { subnet }),
      ConversionError,
      "dekube.yaml: subnet must be an IPv4 network",
    );
  }
  await assertRejects(() => converted([], { addresses: "all" }), ConversionError, "addresses must be auto, fixed or");
  const previous = { persisted: { "engine/addresses": "{" } };
  await assertRejects(
    () => converted([], {}, { previous }),
    ConversionError,
    "state.json: engine/addresses is damaged",
  );
});

Deno.test("what nginx or HAProxy looks up only once has a fixed address", async () => {
  const cases: [string, boolean][] = [
    ["location / { proxy_pass http://api.shop.svc.cluster.local/v1; }", true],
    ["fastcgi_pass api:9000;", true],
    ["proxy_pass http://${BACKEND};", true],
    ["upstream all {\n  server api.shop:80 max_fails=2;\n}", true],
    ["backend all\n  server one api:80 check", true],
    ["proxy_pass http://api:8080$request_uri;", false],
    ["# proxy_pass http://api;", false],
    ["upstream all { zone all 64k; server api:80 resolve; }", false],
    ["backend all\n  server one api:80 resolvers docker", false],
    ["defaults\n  default-server resolvers docker\nbackend all\n  server one api:80", false],
    ["proxy_pass http://example.org;", false],
  ];
  for (const [text, fixed] of cases) {
    const front = reader(text, { env: env({ BACKEND: "api:80" }) });
    const result = await converted([...front, deployment("shop/api"), service("shop/api", [[80, 8080]])]);
    assertEquals(Object.keys(addressesOf(result)), fixed ? ["api"] : [], text);
  }
});

Deno.test("where there can be no fixed address, each object that needs one is told why", async () => {
  const manifests = [deployment("shop/web", ASKS), members({})];
  const reasons = async (config: object) => {
    const result = await converted(manifests, config);
    assertEquals([ipam(result), addressesOf(result), result.services.web.environment.IP], [undefined, {}, "web"]);
    return result.warnings.filter(({ message }) => /address/.test(message))
      .map(({ object, message }) => `${object}: ${message.split(": ").at(-1)}`);
  };
  const both = (reason: string) => [`Deployment shop/web: ${reason}`, `StatefulSet shop/db: ${reason}`];
  assertEquals(await reasons({ network: "edge" }), both("the external network's subnet is not known"));
  assertEquals(await reasons({ depends: ["swarm"] }), both("the swarm extension allows no fixed addresses"));
  assertEquals(await reasons({ addresses: "dynamic" }), ["Deployment shop/web: `addresses` is dynamic"]);
});

Deno.test("an external network has fixed addresses once its subnet is known", async () => {
  const result = await converted([deployment("web", ASKS)], { network: "edge", subnet: "10.9.8.0/24" });
  assertEquals([result.plan.compose.networks, result.codes], [{ default: { name: "edge", external: true } }, []]);
  assert(holds("10.9.8.128/25", addressesOf(result).web));
});

Deno.test("status.podIP follows overrides", async () => {
  const withOverride = (web: object) => converted([deployment("web", ASKS)], { overrides: { web } });
  const stated = await withOverride({ networks: { default: { ipv4_address: "10.1.1.9" } } });
  assertEquals([stated.services.web.environment.IP, addressesOf(stated).web], ["10.1.1.9", "10.1.1.9"]);
  for (const override of [{ network_mode: "host" }, { networks: ["default"] }, { deploy: { replicas: 2 } }]) {
    const result = await withOverride(override);
    assertEquals([ipam(result), result.codes], [undefined, ["no-static-value"]]);
  }
});
