// IngressRoute: its rule language, priorities, entry points and services.
import { assert, assertEquals } from "@std/assert";
import { ingress, middleware } from "../../core/ingress_manifests.ts";
import { behind, ingressRoute, traefikObject } from "./traefik_objects.ts";

/** Routes on `<name>.route.test`, from rules without the host. */
const on = (name, routes, spec = {}) =>
  ingressRoute(
    name,
    routes.map(([rule, ...rest]) => [`Host(\`${name.replace(/\d$/, "")}.route.test\`) && (${rule})`, ...rest]),
    spec,
  );
const weights = (values) => Object.entries(values).map(([name, weight]) => ({ name, weight, port: 80 }));
const nested = (name, weight = undefined) => ({ name, kind: "TraefikService", weight });
const secure = (name, spec) => [
  traefikObject("ServersTransport", name, spec),
  ...behind(name, [], [{ name: "secure", port: 443, serversTransport: name }]),
];

export const INGRESS_ROUTE_CASES = [
  {
    name: "IngressRoute: the matchers of Traefik 3",
    manifests: [
      on("three", [
        ["Path(`/exact`) || PathPrefix(`/pre.fix`)", "a"],
        ["PathRegexp(`\\.(png|jpg)$`) && !PathPrefix(`/private`)", "b"],
        ['Path("/method") && !(Method(`get`) || Method(`HEAD`))', "a"],
        ["Path(`/header`) && Header(`X-A`, `1`) && !HeaderRegexp(`X-B`, `^no|never`)", "a"],
        ["Path(`/any`) && HeaderRegexp(`X-A`, `.*`)", "a"],
        ["Path(`/query`) && (Query(`a`, `x y`) || Query(`flag`) || QueryRegexp(`n`, `^[0-9]*$`))", "a"],
        ["Path(`/unless`) && !Query(`a`, `1`)", "a"],
        ["Path(`/near`) && ClientIP(`0.0.0.0/0`) && !ClientIP(`192.0.2.0/24`)", "a"],
        ["Path(`/far`) && (ClientIP(`192.0.2.7`) || !ClientIP(`0.0.0.0/0`))", "a"],
      ]),
      ingressRoute("hosts", [
        ["Host(`one.route.test`) || Host(`TWO.route.test.`)", "a"],
        ["HostRegexp(`^.+\\.wide\\.route\\.test$`) && !Host(`not.wide.route.test`)", "b"],
        ["HostRegexp(`^shop-[0-9]{2}\\.route\\.test$`)", "c"],
        ["HostRegexp(`^loose\\.route\\.`)", "c"],
      ]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["three.route.test/exact", "a"],
        ["three.route.test/exact/", 404],
        ["three.route.test/pre.fixes", "a"],
        ["three.route.test/preXfix", 404],
        ["three.route.test/deep/logo.png", "b"],
        ["three.route.test/private/logo.png", 404],
        ["three.route.test/method", "a", { method: "PUT" }],
        ["three.route.test/method", 404],
        ["three.route.test/header", "a", { headers: { "X-A": "1" } }],
        ["three.route.test/header", "a", { headers: { "X-A": "1", "X-B": "a no" } }],
        ["three.route.test/header", 404, { headers: { "X-A": "1", "X-B": "oh never" } }],
        ["three.route.test/header", 404, { headers: { "X-A": "11" } }],
        ["three.route.test/any", "a", { headers: { "X-A": "x" } }],
        ["three.route.test/any", 404],
        ["three.route.test/query?a=x+y", "a"],
        ["three.route.test/query?flag", "a"],
        ["three.route.test/query?flag=1", 404],
        ["three.route.test/query?z=1&n=12", "a"],
        ["three.route.test/query?n=x", 404],
        ["three.route.test/query", 404],
        ["three.route.test/unless?a=2", "a"],
        ["three.route.test/unless?a=1", 404],
        ["three.route.test/near", "a"],
        ["three.route.test/far", 404, { headers: { "X-Forwarded-For": "192.0.2.7" } }],
        ["one.route.test/", "a"],
        ["https://two.route.test/", "a"],
        ["x.y.wide.route.test/", "b"],
        ["NOT.wide.route.test/", 404],
        ["SHOP-12.route.test:80/", "c"],
        ["shop-123.route.test/", 404],
        ["loose.route.other/", "c"],
      ]),
  },
  {
    name: "IngressRoute: the matchers of Traefik 2",
    manifests: [ingressRoute("two", [
      ["Host(`old.route.test`, `older.route.test`) && PathPrefix(`/a`, `/b`) && Method(`GET`, `PUT`)", "a"],
      ["Host(`old.route.test`) && Path(`/item/{id:[0-9]{1,2}}/{view}`)", "b"],
      ["Host(`old.route.test`) && Headers(`X-A`, `1`) && Query(`k=v`, `n={n:[0-9]+}`)", "c"],
      ["HostRegexp(`{name:[a-z]+}.old.route.test`)", "c"],
    ])],
    check: (proxy) =>
      proxy.expect([
        ["older.route.test/b/x", "a", { method: "PUT" }],
        ["old.route.test/a", 404, { method: "POST" }],
        ["old.route.test/item/12/full", "b"],
        ["old.route.test/item/123/full", 404],
        ["old.route.test/item/12/full/more", 404],
        ["old.route.test/?k=v&n=3", "c", { headers: { "X-A": "1" } }],
        ["old.route.test/?k=v&n=x", 404, { headers: { "X-A": "1" } }],
        ["https://abc.old.route.test/", "c"],
        ["ab1.old.route.test/", 404],
      ]),
  },
  {
    name: "IngressRoute: priorities, across hosts and beside Ingresses",
    manifests: [
      on("rank", [
        ["PathPrefix(`/`)", "a"],
        ["Path(`/both/x`)", "a"],
        ["PathPrefix(`/both`) && Method(`GET`)", "b"],
        ["PathPrefix(`/low/and/long`)", "b", { priority: 1 }],
        ["PathPrefix(`/top`)", "b", { priority: 500 }],
      ]),
      ingress("rank", [["rank.route.test", "/ingress", "Prefix", "c"], ["rank.route.test", "/top/x", "Exact", "c"]]),
      ingressRoute("everywhere", [
        ["PathPrefix(`/.traefik/high`)", "c", { priority: 1000 }],
        ["PathPrefix(`/.traefik/low`)", "c"],
      ]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["rank.route.test/both/x", "b"],
        ["rank.route.test/low/and/long", "a"],
        ["rank.route.test/ingress", "c"],
        ["rank.route.test/top/x", "b"],
        ["rank.route.test/.traefik/high", "c"],
        ["rank.route.test/.traefik/low", "a"],
        ["unnamed.route.test/.traefik/low", "c"],
      ]),
  },
  {
    name: "IngressRoute: entry points",
    manifests: [
      middleware("to-https", { redirectScheme: { scheme: "https", permanent: true } }),
      on("twin1", [["Method(`GET`)", "a"]], { entryPoints: ["web"] }),
      on("twin2", [["Method(`GET`)", "b"]], { entryPoints: ["websecure"] }),
      on("up1", [["Method(`GET`)", [nested("noop@internal")], { middlewares: [{ name: "to-https" }] }]], {
        entryPoints: ["web"],
      }),
      on("up2", [["Method(`GET`)", "b"]], { tls: {} }),
      on("tls", [["Method(`GET`)", "b"]], { tls: { certResolver: "public" } }),
    ],
    check: (proxy) =>
      proxy.expect([
        ["twin.route.test/", "a"],
        ["https://twin.route.test/", "b"],
        ["up.route.test/x?y", "301 https://up.route.test/x?y"],
        ["https://up.route.test/x", "b"],
        ["tls.route.test/", "308 https://tls.route.test/"],
      ]),
  },
  {
    name: "IngressRoute: TraefikService and ServersTransport",
    manifests: [
      traefikObject("TraefikService", "pair", { weighted: { services: weights({ b: 3, c: 1, socket: 0 }) } }),
      traefikObject("TraefikService", "mirror", { mirroring: { name: "b", port: 80, mirrors: weights({ c: 1 }) } }),
      middleware("inner", { addPrefix: { prefix: "/inner" } }),
      middleware("outer", { addPrefix: { prefix: "/outer" } }),
      on("services", [
        ["Path(`/split`)", [...weights({ a: 1 }), nested("pair", 4)]],
        ["Path(`/mirror`)", [nested("mirror")]],
        ["Path(`/absent`)", [nested("api@internal")]],
        ["Path(`/h2c`)", [{ name: "a", port: "http", scheme: "h2c" }]],
        ["Path(`/own`)", [{ name: "a", port: 80, middlewares: [{ name: "inner" }] }], {
          middlewares: [{ name: "outer" }],
        }],
      ]),
      ...secure("verified", { serverName: "inner.test", rootCAsSecrets: ["wrong-ca", "right-ca"] }),
      ...secure("unverified", { serverName: "inner.test", rootCAs: [{ secret: "wrong-ca" }] }),
      ...secure("unchecked", { insecureSkipVerify: true }),
      ...["verified", "unverified"].flatMap((name) =>
        behind(`asks-${name}`, [{ forwardAuth: { address: `https://${name}.traefik.test/` } }])
      ),
    ],
    async check(proxy) {
      // Six standard deviations either way.
      const counts = await proxy.spread("services.route.test/split", 600);
      const near = (key, share) => Math.abs(counts[key] - 600 * share) < 6 * Math.sqrt(600 * share * (1 - share));
      assert(near("a", 0.2) && near("b", 0.6) && near("c", 0.2), JSON.stringify(counts));
      await proxy.expect([
        ["services.route.test/mirror", "b"],
        ["services.route.test/absent", 503],
        ["services.route.test/own", "a /inner/outer/own"],
        ["unverified.traefik.test/", 502],
        ["unchecked.traefik.test/", "secure"],
        ["asks-verified.traefik.test/", "a"],
      ]);
      assert((await proxy.request("asks-unverified.traefik.test/")).status >= 500);
      assertEquals((await proxy.seen("services.route.test/h2c")).protocol, "HTTP/2.0");
      assertEquals((await proxy.seen("verified.traefik.test/")).sni, "inner.test");
    },
  },
];
