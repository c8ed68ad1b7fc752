import { assertEquals, assertStringIncludes } from "@std/assert";
import { convert } from "../../mod.ts";
import { app, ingress, messages, prefixed } from "../core/ingress_manifests.ts";

function run(values, { ingressClassName = undefined, config = { depends: ["nginx"] } } = {}) {
  const annotations = prefixed("nginx.ingress.kubernetes.io", values);
  const shop = ingress("shop", [["shop.test", "/", "Prefix", "web"]], { annotations, ingressClassName });
  return convert({ manifests: [...app("web"), shop], config });
}

Deno.test("a classless Ingress with its annotations goes to nginx, loaded or bundled", async () => {
  for (const config of [{ depends: ["nginx"] }, { distribution: "kubernetes2simple" }]) {
    const plan = await run({ "backend-protocol": "HTTPS" }, { config });
    assertEquals([plan.ingressEntries[0].scheme, plan.diagnostics], ["https", []]);
  }
  const without = await run({ "backend-protocol": "HTTPS" }, { config: {} });
  assertStringIncludes(without.diagnostics[0].remedy, "h2c manage install nginx");
});

Deno.test("another controller's class is left to that controller", async () => {
  const config = { depends: ["nginx"], ingress_types: { edge: "haproxy" } };
  const plan = await run({ "backend-protocol": "HTTPS" }, { config, ingressClassName: "edge" });
  assertEquals(plan.ingressEntries[0].scheme, "http");
});

Deno.test("a snippet's headers apply; the rest closes the route, unless it is known to keep nobody out", async () => {
  const rest = {
    "deny all;": "access-refused",
    "open": "access-refused",
    "location /private { add_header X-Inner 1; }": "access-refused",
    "proxy_set_header X-User $remote_user;": "access-refused",
    'if ($host = a) { add_header X-Inner "1"; }': "annotation-dropped",
    'add_header X-Id "$req_id"; proxy_read_timeout 1h;': "annotation-dropped",
  };
  for (const [more, code] of Object.entries(rest)) {
    const plan = await run({ "configuration-snippet": `more_set_headers "X-Outer: 1";\n${more}` });
    assertEquals(plan.ingressEntries[0].responseHeaders, { "X-Outer": "1" });
    assertEquals(plan.diagnostics.map(({ code }) => code), [code], more);
  }
  assertEquals((await run({ "configuration-snippet": 'more_set_headers "X-Outer: 1"; # deny all;' })).diagnostics, []);
});

Deno.test("a value that cannot be translated is reported", async () => {
  const values = {
    "backend-protocol": "FCGI",
    "rewrite-target": "/?p=$1",
    "upstream-vhost": "$host",
    "proxy-body-size": "big",
  };
  for (const [name, value] of Object.entries(values)) {
    assertStringIncludes(messages(await run({ [name]: value }), "annotation-dropped")[0], name);
  }
});

Deno.test("the sign-in page learns where the client wanted to go, unless its URL says so", async () => {
  const signIn = async (url, more = {}) =>
    (await run({ "auth-url": "http://web/check", "auth-signin": url, ...more })).ingressEntries[0].access[0]
      .forwardAuth;
  const back = "{scheme}://{authority}{escapedUri}";
  assertEquals((await signIn("https://sso.test/?a=1")).signIn, `https://sso.test/?a=1&rd=${back}`);
  assertEquals(
    (await signIn("https://sso.test/", { "auth-signin-redirect-param": "to" })).signIn,
    `https://sso.test/?to=${back}`,
  );
  const { signIn: own, url } = await signIn("https://$host/start?rd=$escaped_request_uri");
  assertEquals([own, url], ["https://{authority}/start?rd={escapedUri}", "http://web:8080/check"]);
  assertEquals((await run({ "auth-url": "http://web/$cookie_x" })).ingressEntries[0].access, [{ refuse: 403 }]);
});

Deno.test("a canary that takes all requests is no conflict, and one without a main rule is reported", async () => {
  const annotations = prefixed("nginx.ingress.kubernetes.io", { canary: "true", "canary-weight": "100" });
  const rule = (name, more) =>
    ingress(name, [["shop.test", "/", "Prefix", name]], { ingressClassName: "nginx", ...more });
  const manifests = [...app("next"), rule("next", { annotations })];
  const config = { depends: ["nginx"] };
  assertEquals(
    (await convert({ manifests: [...manifests, ...app("main"), rule("main", {})], config })).diagnostics,
    [],
  );
  assertStringIncludes(
    messages(await convert({ manifests, config }), "field-dropped")[0],
    "no other Ingress has the rule",
  );
});
