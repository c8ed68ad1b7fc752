// Gateway API's matches, precedence, weights and filters, and text that must stay text.
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { gatewayObject, ingress, to } from "../../core/ingress_manifests.ts";
import { LISTENER_CASES } from "./gateway_listener_cases.ts";

function route(name, rules, spec = {}, kind = "HTTPRoute") {
  const hostnames = [`${name.replace(/\d$/, "")}.gw.test`];
  return gatewayObject(kind, name, { parentRefs: [{ name: "main" }], hostnames, rules, ...spec });
}

const prefix = (value) => ({ path: { type: "PathPrefix", value } });
const when = (match, backend) => ({ matches: [match], ...to(backend) });
const pairs = (values) => Object.entries(values).map(([name, value]) => ({ name, value }));
const filter = (type, value, field = type[0].toLowerCase() + type.slice(1)) => ({ type, [field]: value });
const rewrite = (from, path, hostname = undefined) => ({
  ...when(prefix(from), "a"),
  filters: [filter("URLRewrite", { path, hostname }, "urlRewrite")],
});
const redirect = (from, target) => ({ matches: [prefix(from)], filters: [filter("RequestRedirect", target)] });

const PIECES = [
  "{",
  "}",
  "$",
  "\\",
  '"',
  "'",
  "`",
  "#",
  " ",
  ";",
  "<<",
  "{host}",
  "{$HOME}",
  "$host",
  "{env.HOME}",
  "n",
  "TEXT",
];
const RANDOM = await fc.sample(fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 6 }), {
  seed: 7,
  numRuns: 50,
});
/** Text that means something in one proxy's configuration or the other's. */
const AWKWARD = [...PIECES, '"; return 500; #', "} respond 500 {", "{args[0]}", "{block}", "*", "a\\\\", "import"]
  .concat(RANDOM.map((pieces) => pieces.join(""))).map((text) => text.trim()).filter(Boolean);
const AWKWARD_HEADERS = Object.fromEntries(AWKWARD.map((text, index) => [`X-${index}`, text]));
const AWKWARD_PATHS = [
  "/a b",
  '/"q"',
  "/{host}",
  "/{$HOME}",
  "/$host",
  "/a*",
  "/x.y",
  "/a;b#c",
  "/back\\n",
  "/`t`",
  "/<<a",
];
const encodePath = (path) => `/${encodeURIComponent(path.slice(1))}`;

export const GATEWAY_CASES = [
  ...LISTENER_CASES,
  {
    name: "gateway: hostnames and listeners",
    manifests: [
      gatewayObject("Gateway", "main", { listeners: [{ name: "http", port: 80, protocol: "HTTP" }] }),
      gatewayObject("Gateway", "split", {
        listeners: [
          { name: "http", port: 80, protocol: "HTTP", hostname: "*.split.test" },
          { name: "https", port: 443, protocol: "HTTPS", hostname: "*.split.test" },
        ],
      }),
      route("deep", [to("a")], { hostnames: ["*.deep.test"] }),
      route("deeper", [when(prefix("/b"), "b")], { hostnames: ["*.er.deep.test"] }),
      route("named", [when(prefix("/c"), "c")], { hostnames: ["x.er.deep.test"] }),
      route("upgrade", [redirect("/", { scheme: "https", statusCode: 301 })], {
        parentRefs: [{ name: "split", sectionName: "http" }],
        hostnames: [],
      }),
      route("secured", [to("b")], {
        parentRefs: [{ name: "split", sectionName: "https" }],
        hostnames: ["app.split.test", "outside.test"],
      }),
    ],
    check: (proxy) =>
      proxy.expect([
        ["one.deep.test/", "a"],
        ["https://two.one.deep.test/", "a"],
        ["deep.test/", 404],
        ["y.er.deep.test/b", "b"],
        ["y.er.deep.test/c", "a"],
        ["x.er.deep.test/c", "c"],
        ["x.er.deep.test/b", "b"],
        ["app.split.test/x?y=1", "301 https://app.split.test/x?y=1"],
        ["https://app.split.test/x", "b"],
        ["https://other.split.test/x", 404],
        ["https://outside.test/", 404],
      ]),
  },
  {
    name: "gateway: matches",
    manifests: [route("match", [
      when({ path: { type: "Exact", value: "/exact" } }, "a"),
      when({ path: { type: "RegularExpression", value: "/item/[0-9]{2}" } }, "a"),
      when({ ...prefix("/method"), method: "POST" }, "a"),
      when({ ...prefix("/header"), headers: pairs({ version: "two", color: "b*" }) }, "a"),
      when({ ...prefix("/header"), headers: [{ name: "version", type: "RegularExpression", value: "v[0-9]" }] }, "b"),
      when({ ...prefix("/query"), queryParams: pairs({ animal: "blue whale", n: "1" }) }, "a"),
      when({ ...prefix("/query"), queryParams: [{ name: "id", type: "RegularExpression", value: "[0-9]+" }] }, "b"),
      { matches: [prefix("/either"), prefix("/or")], ...to("c") },
    ])],
    check: (proxy) =>
      proxy.expect([
        ["match.gw.test/exact", "a"],
        ["match.gw.test/exact/", 404],
        ["match.gw.test/item/12", "a"],
        ["match.gw.test/item/123", 404],
        ["match.gw.test/method", "a", { method: "POST" }],
        ["match.gw.test/method", 404],
        ["match.gw.test/header", "a", { headers: { Version: "two", Color: "b*" } }],
        ["match.gw.test/header", 404, { headers: { Version: "two", Color: "blue" } }],
        ["match.gw.test/header", 404, { headers: { Version: "TWO", Color: "b*" } }],
        ["match.gw.test/header", "b", { headers: { Version: "v3" } }],
        ["match.gw.test/header", 404, { headers: { Version: "v33" } }],
        ["match.gw.test/query?n=1&animal=blue%20whale", "a"],
        ["match.gw.test/query?animal=blue+whale&n=1", "a"],
        ["match.gw.test/query?ANIMAL=blue+whale&n=1", 404],
        ["match.gw.test/query?animal=blue+whale&n=11", 404],
        ["match.gw.test/query?id=42", "b"],
        ["match.gw.test/query?xid=42", 404],
        ["match.gw.test/or/x", "c"],
      ]),
  },
  {
    name: "gateway: precedence, and an Ingress for the same host",
    manifests: [
      route("order1", [
        when({ ...prefix("/p"), queryParams: pairs({ q: "1" }) }, "a"),
        when({ ...prefix("/p"), headers: pairs({ h: "1" }) }, "b"),
        when({ ...prefix("/p"), method: "PUT" }, "c"),
        when(prefix("/p/longer"), "a"),
        when(prefix("/tie"), "a"),
      ]),
      route("order2", [{ matches: [prefix("/tie")], backendRefs: [{ name: "b", port: 80 }, { name: "c", port: 80 }] }]),
      ingress("order", [["order.gw.test", "/", "Prefix", "c"], ["order.gw.test", "/tie/ingress", "Prefix", "b"]]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["order.gw.test/p?q=1", "a"],
        ["order.gw.test/p?q=1", "b", { headers: { h: "1" } }],
        ["order.gw.test/p?q=1", "c", { headers: { h: "1" }, method: "PUT" }],
        ["order.gw.test/p/longer", "a", { headers: { h: "1" }, method: "PUT" }],
        ["order.gw.test/tie", "a"],
        ["order.gw.test/tie/ingress", "b"],
        ["order.gw.test/p", "c"],
      ]),
  },
  {
    name: "gateway: weights, and backends that are not valid",
    manifests: [route("weights", [
      {
        matches: [prefix("/split")],
        backendRefs: Object.entries({ a: 7, b: 2, c: 0, absent: 1 }).map(([name, weight]) => ({
          name,
          weight,
          port: 80,
        })),
      },
      { matches: [prefix("/none")] },
      { ...when(prefix("/guarded"), "a"), filters: [{ type: "Unheard" }] },
    ])],
    async check(proxy) {
      // Six standard deviations either way.
      const counts = await proxy.spread("weights.gw.test/split", 600);
      const near = (key, share) => Math.abs(counts[key] - 600 * share) < 6 * Math.sqrt(600 * share * (1 - share));
      assert(near("a", 0.7) && near("b", 0.2) && near("500", 0.1) && !counts.c, JSON.stringify(counts));
      await proxy.expect([["weights.gw.test/none", 500], ["weights.gw.test/guarded", 500]]);
    },
  },
  {
    name: "gateway: rewrites and redirects",
    manifests: [route("filters", [
      rewrite("/foo", { replacePrefixMatch: "/xyz" }),
      rewrite("/slash/", { replacePrefixMatch: "/xyz/" }),
      rewrite("/strip", { replacePrefixMatch: "/" }),
      rewrite("/full", { replaceFullPath: "/one" }, "other.test"),
      redirect("/host", { hostname: "other.test" }),
      redirect("/port", { scheme: "https", port: 8443, statusCode: 301 }),
      redirect("/old", { path: { replacePrefixMatch: "/new" } }),
      redirect("/gone", { scheme: "https", port: 443, path: { replaceFullPath: "/here" } }),
    ])],
    async check(proxy) {
      await proxy.expect([
        ["filters.gw.test/foo/bar?q=1", "a /xyz/bar?q=1"],
        ["filters.gw.test/foo", "a /xyz"],
        ["filters.gw.test/foo/", "a /xyz/"],
        ["filters.gw.test/slash/bar", "a /xyz/bar"],
        ["filters.gw.test/strip/bar", "a /bar"],
        ["filters.gw.test/strip", "a /"],
        ["filters.gw.test/full/x", "a /one"],
        ["filters.gw.test/host/x?q=1", "302 http://other.test/host/x?q=1"],
        ["filters.gw.test/port", "301 https://filters.gw.test:8443/port"],
        ["filters.gw.test/old/x?q=1", "302 http://filters.gw.test/new/x?q=1"],
        ["filters.gw.test/gone/x", "302 https://filters.gw.test/here"],
      ]);
      assertEquals((await proxy.seen("filters.gw.test/full")).host, "other.test");
    },
  },
  {
    name: "gateway: header filters and CORS",
    manifests: [route("headers", [{
      ...to("a", { filters: [filter("RequestHeaderModifier", { set: pairs({ "X-Backend": "a" }) })] }),
      filters: [
        filter("RequestHeaderModifier", {
          set: pairs({ "X-Set": "new" }),
          add: pairs({ "X-Add": "2" }),
          remove: ["X-Drop"],
        }),
        filter("ResponseHeaderModifier", { set: pairs({ defer: "set" }), add: pairs({ "X-Added": "yes" }) }),
        filter("CORS", { allowOrigins: ["*"], allowCredentials: true, allowMethods: ["*"] }, "cors"),
      ],
      matches: [{}, { headers: pairs({ Origin: "https://twice.test" }) }],
    }])],
    async check(proxy) {
      const reply = await proxy.request("headers.gw.test/", {
        headers: { "X-Set": "old", "X-Add": "1", "X-Drop": "1" },
      });
      const { headers } = reply.json();
      assertEquals(["Set", "Add", "Drop", "Backend"].map((name) => headers[`X-${name}`]?.join()), [
        "new",
        "1,2",
        undefined,
        "a",
      ]);
      assertEquals([reply.headers.get("defer"), reply.headers.get("x-added")], ["set", "yes"]);
      for (const Origin of ["https://app.test", "https://twice.test"]) {
        const asked = { Origin, "Access-Control-Request-Method": "PUT" };
        const preflight = await proxy.request("headers.gw.test/", { method: "OPTIONS", headers: asked });
        const allowed = ["origin", "methods"].map((name) => preflight.headers.get(`access-control-allow-${name}`));
        assertEquals([preflight.status, ...allowed], [204, Origin, "PUT"]);
      }
      await proxy.expect([["headers.gw.test/", "a", { method: "OPTIONS", headers: { Origin: "https://app.test" } }]]);
    },
  },
  {
    name: "gateway: GRPCRoute",
    manifests: [route(
      "grpc",
      [
        when({ method: { method: "Add" } }, "c"),
        when({ method: { service: "shop.Cart" } }, "b"),
        when({ method: { service: "shop.Cart", method: "Empty" } }, "a"),
      ],
      {},
      "GRPCRoute",
    )],
    async check(proxy) {
      const rows = [["shop.Cart/Empty", "a"], ["shop.Cart/Add", "b"], ["shop.List/Add", "c"], ["shop.List/Empty", 404]];
      await proxy.expect(rows.map(([call, outcome]) => [`https://grpc.gw.test/${call}`, outcome]));
      assertEquals((await proxy.seen("https://grpc.gw.test/shop.Cart/Add")).protocol, "HTTP/2.0");
    },
  },
  {
    name: "text from manifests stays text",
    manifests: [
      // Under a wildcard, where Caddy's import reads the text once more.
      route("text", [
        {
          ...when(prefix("/values"), "a"),
          filters: ["Request", "Response"].map((side) =>
            filter(`${side}HeaderModifier`, { set: pairs(AWKWARD_HEADERS) })
          ),
        },
        when({ ...prefix("/headers"), headers: pairs(AWKWARD_HEADERS) }, "b"),
        when({ ...prefix("/query"), queryParams: pairs(AWKWARD_HEADERS) }, "c"),
        rewrite("/rewritten", { replaceFullPath: '/{host} $host "x"' }),
      ], { hostnames: ["*.text.test"] }),
      ingress("text", AWKWARD_PATHS.map((path) => ["paths.text.test", path, "Exact", "a"])),
    ],
    async check(proxy) {
      const reply = await proxy.request("x.text.test/values");
      const names = Object.keys(AWKWARD_HEADERS);
      assertEquals(names.map((name) => reply.json().headers[name]?.join()), AWKWARD);
      assertEquals(names.map((name) => reply.headers.get(name)), AWKWARD);
      await proxy.expect([
        ["x.text.test/headers", "b", { headers: AWKWARD_HEADERS }],
        [`x.text.test/query?${new URLSearchParams(AWKWARD_HEADERS)}`, "c"],
        ["x.text.test/rewritten", "a /%7Bhost%7D%20%24host%20%22x%22"],
        ...AWKWARD_PATHS.map((path) => [`paths.text.test${encodePath(path)}`, "a"]),
        ["paths.text.test/aa", 404],
        ["paths.text.test/xzy", 404],
      ]);
    },
  },
];
