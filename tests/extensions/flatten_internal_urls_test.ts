// deno-lint-ignore-file no-explicit-any
import { assertEquals, assertStringIncludes } from "@std/assert";
import { convert, Provider } from "../../mod.ts";
import { deployment, env, service, workload } from "../support/manifests.ts";

const STACK = [
  deployment("shop/server"),
  service("shop/api", [[80, 8080]], { selector: { app: "server" } }),
  workload("StatefulSet", "shop/db", {}, {}, { replicas: 2, serviceName: "members" }),
  service("shop/members", [[5432]], { clusterIP: "None", selector: { app: "db" } }),
];

async function converted(manifests: object[], extensions: any[] = []) {
  const plan = await convert({ manifests, extensions, config: { depends: ["flatten-internal-urls"] } });
  return { plan, services: plan.compose.services as any };
}

/** Takes variables as `[name, value, expected]`; without the last, the value must stay. */
async function check(cases: string[][]) {
  for (const [name, value, expected = value] of cases) {
    const { services } = await converted([...STACK, deployment("shop/client", { env: env({ [name]: value }) })]);
    assertEquals(services.client.environment[name].replaceAll("$$", "$"), expected);
  }
}

Deno.test("cluster names become names that resolve without aliases, with the container's port", () =>
  check([
    ["A", "api.shop.svc.cluster.local", "server"],
    ["A", "http://api.shop.svc.cluster.local.:8080/x", "http://server:8080/x"],
    ["A", "http://me:pw@api/x", "http://me:pw@server:8080/x"],
    ["A", "api.shop:80,API.shop.svc:9", "server:8080,server:9"],
    ["A", "dns:///api:9", "dns:///server:9"],
    ["A", "${TO:-api.shop.svc}", "${TO:-server}"],
    ["API_HOST", "api", "server"],
    ["A", "psql -h api.shop -d api", "psql -h server -d api"],
    ["A", "db-0.members:5432,db-1.members.shop.svc:5432", "db-0:5432,db-1:5432"],
    ["A", "${HOSTNAME}.members.shop.svc.cluster.local:1", "${HOSTNAME}:1"],
    ["A", "db-$i.members.shop.svc", "db-$i"],
    ["A", "postgres://db/x", "postgres://db-0/x"],
  ]));

Deno.test("text that only looks like a cluster name is left alone", () =>
  check([
    ["USER", "api"],
    ["A", "api.shop"],
    ["A", "https://api.shop.example.com/api"],
    ["A", "my-api.shop.svc.cluster.local"],
    ["A", "api.other.svc.cluster.local"],
    ["A", "amqp://api:1234@broker"],
    ["A", "registry.test/api:1"],
    ["APP_IMAGE", "api:1"],
    ["A", "/certs/api.shop.svc"],
    ["A", "${RELEASE}api.shop.svc"],
    ["A", "http://api${SUFFIX}"],
    ["A", "*.members.shop.svc"],
  ]));

Deno.test("each client of a contested short name gets its own namespace's", async () => {
  const { services } = await converted(["a", "b"].flatMap((namespace) => [
    deployment(`${namespace}/db`),
    service(`${namespace}/db`, [[1]]),
    deployment(`${namespace}/app`, { args: ["--host", "db"] }),
  ]));
  assertEquals([services["app-a"].command, services["app-b"].command], [["--host", "db-a"], ["--host", "db-b"]]);
  assertEquals(services["app-a"].dns_search, undefined);
});

Deno.test("a Service of several pods is reported where it is used", async () => {
  const { plan } = await converted([...STACK, deployment("shop/client", { args: ["members:5432"] })]);
  assertStringIncludes(
    plan.diagnostics.find(({ code }) => code === "field-approximated")!.message,
    "members (now db-0)",
  );
});

Deno.test("an HTTPS upstream is still asked for its cluster name", async () => {
  class Routes extends Provider {
    kinds = ["Route"];
    convert() {
      return { ingressEntries: [{ host: "a.test", path: "/", upstream: "api.shop.svc:8080", scheme: "https" }] };
    }
  }
  const { plan } = await converted(STACK, [Routes]);
  assertEquals(plan.ingressEntries.map(({ upstream, serverSni }) => [upstream, serverSni]), [[
    "server:8080",
    "api.shop.svc",
  ]]);
  assertStringIncludes(plan.files.get("Caddyfile")!.content as string, "server:8080");
});

Deno.test("an SRV record, whose targets are aliases, is reported", async () => {
  const client = deployment("shop/client", { env: env({ PEERS: "dnssrv+_sql._tcp.members.shop.svc" }) });
  const { plan } = await converted([...STACK, client]);
  assertStringIncludes(
    plan.diagnostics.map(({ message }) => message).join(),
    "not resolve: _sql._tcp.members.shop.svc",
  );
});
