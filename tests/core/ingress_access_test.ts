import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { ConversionError, convert, IngressProvider, Provider, readHtpasswd } from "../../mod.ts";
import { app, messages } from "./ingress_manifests.ts";

const BCRYPT = `$2y$05$${"a".repeat(53)}`;
const APR1 = "$apr1$salt$hush";

/** Converts one route with these access rules. */
function run(access, config = {}, extensions = []) {
  class Routes extends Provider {
    kinds = ["Route"];
    convert() {
      const source = "Route shop/admin";
      return {
        ingressEntries: [{ host: "shop.test", path: "/", upstream: "web:8080", scheme: "http", access, source }],
      };
    }
  }
  return convert({ manifests: app("web"), config, extensions: [Routes, ...extensions] });
}

const caddyfile = (plan) => plan.files.get("Caddyfile").content;
const isOpen = (plan) => caddyfile(plan).includes("reverse_proxy web:8080");

Deno.test("a hash that the proxy cannot check closes the route, and the warning's remedies open it", async () => {
  const access = [{ basicAuth: { users: { ada: APR1 } } }];
  const closed = await run(access);
  assert(!isOpen(closed) && caddyfile(closed).includes("respond 401"));
  assertStringIncludes(closed.diagnostics[0].remedy, "proxy: {unprotected: [shop/admin]}");
  assert(!JSON.stringify(closed.diagnostics).includes("hush"));

  const opened = await run(access, { proxy: { unprotected: ["shop/admin"] } });
  assertEquals([isOpen(opened), opened.diagnostics.map(({ severity }) => severity)], [true, ["security"]]);
  assertStringIncludes(
    (await run(access, { depends: ["nginx-provider"] })).files.get("nginx.conf").content,
    "auth_basic",
  );
});

Deno.test("users whom the proxy can check stay, and their hashes are only under secrets/", async () => {
  const plan = await run([{ basicAuth: { users: { ada: BCRYPT, old: APR1, "{$HOME}": BCRYPT } } }]);
  assertEquals(messages(plan, "access-refused"), ["caddy cannot check the passwords of 2 of its 3 users, who get 401"]);
  const holders = [...plan.files].filter(([, { content }]) => content.includes(BCRYPT));
  assertEquals(holders.map(([path, { content }]) => [path.split("/")[0], content]), [["secrets", `"ada" ${BCRYPT}\n`]]);
});

Deno.test("a second rule of one kind, and an empty allow-list, let nobody in", async () => {
  const ask = { forwardAuth: { url: "http://sso.test/" } };
  for (const access of [[ask, ask], [{ allow: [] }]]) assert(!isOpen(await run(access)));
});

Deno.test("an address list comes with a warning, until also_allow says whom to add", async () => {
  const access = [{ allow: ["192.0.2.0/24"] }];
  assertEquals(messages(await run(access), "client-address").length, 1);
  const plan = await run(access, { proxy: { also_allow: ["172.16.0.0/12"] } });
  assertEquals(plan.diagnostics, []);
  assertStringIncludes(caddyfile(plan), "not client_ip 192.0.2.0/24 172.16.0.0/12");
});

Deno.test("a provider that does not know of access rules is given a refusal", async () => {
  class Plain extends IngressProvider {
    name = "plain";
    buildService = () => ({});
    writeConfig(entries, ctx) {
      ctx.files.set("routes.json", { content: JSON.stringify(entries.map((one) => [one.upstream, one.response])) });
    }
  }
  const plan = await run([{ deny: ["::1"] }], {}, [Plain]);
  assertEquals(JSON.parse(plan.files.get("routes.json").content), [["", { status: 403 }]]);
});

Deno.test("an authentication server that does not run is reported", async () => {
  const plan = await run([{ forwardAuth: { url: "http://sso.auth.svc.cluster.local/verify" } }]);
  assertStringIncludes(messages(plan, "missing-reference")[0], "sso.auth.svc.cluster.local does not run");
});

Deno.test("a rule that is not well-formed is an error that names its object", async () => {
  const ranges = ["10.0.0.0/33", "10.0.0", "1.2.3.4.", "010.0.0.1", "::/129", "all", "1.2.3.4; allow all", ""];
  const rules = [
    ...ranges.map((range) => ({ allow: [range] })),
    { allow: undefined, deny: [] },
    { basicAuth: { users: { "a:b": BCRYPT } } },
    { basicAuth: { users: { ada: `${BCRYPT}\nroot:{PLAIN}x` } } },
    { forwardAuth: { url: "file:///etc/passwd" } },
    { forwardAuth: { url: "http://sso/a b" } },
  ];
  for (const rule of rules) {
    await assertRejects(() => run([rule]), ConversionError, "Route shop/admin: its route's access[0]");
  }
});

Deno.test("readHtpasswd passes over comments, and takes a name's first line", () => {
  assertEquals(readHtpasswd("# a:b\r\nada:one:comment\r\n\nada:two\nnobody\n"), { ada: "one" });
});
