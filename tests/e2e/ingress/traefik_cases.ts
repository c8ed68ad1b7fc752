// Traefik's annotations and middlewares.
import { assert, assertEquals } from "@std/assert";
import { ingress, middleware, prefixed } from "../../core/ingress_manifests.ts";
import { TRAEFIK_ACCESS_CASES } from "./traefik_access_cases.ts";
import { behind } from "./traefik_objects.ts";
import { INGRESS_ROUTE_CASES } from "./traefik_route_cases.ts";

/** An Ingress with these middlewares, in this order. */
function traefik(name, path, specs, values = {}, backend = ["a"]) {
  const middlewares = specs.map((_, index) => `default-${name}${index}@kubernetescrd`).join(", ");
  const annotations = prefixed("traefik.ingress.kubernetes.io", { "router.middlewares": middlewares, ...values });
  return [
    ingress(`traefik-${name}`, [[`${name}.traefik.test`, path, "Prefix", ...backend]], { annotations }),
    ...specs.map((spec, index) => middleware(`${name}${index}`, spec)),
  ];
}

/** An Ingress without middlewares. A digit at the end of `name` is not part of the host. */
function router(name, values, [path, pathType, ...backend] = ["/", "Prefix", "a"]) {
  const annotations = prefixed("traefik.ingress.kubernetes.io", values);
  const rule = [`${name.replace(/\d$/, "")}.traefik.test`, path, pathType, ...backend];
  return ingress(`traefik-${name}`, [rule], { ingressClassName: "traefik", annotations });
}

const PATTERN = "ImplementationSpecific";
const ASKS = { "Access-Control-Request-Method": "PUT", "Access-Control-Request-Headers": "x-b" };

/** A reply's status, then its `Access-Control-Allow-` headers for origin, methods, headers and credentials. */
async function cors(proxy, name, method, headers) {
  const reply = await proxy.request(`${name}.traefik.test/`, { method, headers });
  const allowed = ["origin", "methods", "headers", "credentials"];
  return [
    reply.body ? reply.json().method : reply.status,
    ...allowed.map((one) => reply.headers.get(`access-control-allow-${one}`)),
  ];
}

export const TRAEFIK_CASES = [
  {
    name: "traefik: path middlewares",
    manifests: [
      ...traefik("strip", "/api", [{ stripPrefix: { prefixes: ["/api"] } }]),
      ...traefik("twice", "/api", ["/api", "/v1"].map((prefix) => ({ stripPrefix: { prefixes: [prefix] } }))),
      ...traefik("several", "/", [{ stripPrefix: { prefixes: ["/one", "/two"] } }]),
      ...traefik("pattern", "/", [{ stripPrefixRegex: { regex: ["/v([0-9]+)/"] } }]),
      ...traefik("both", "/api", [{ stripPrefix: { prefixes: ["/api"] } }, { addPrefix: { prefix: "/v2" } }]),
      ...traefik("fixed", "/", [{ chain: { middlewares: [{ name: "to-fixed" }] } }]),
      middleware("to-fixed", { replacePath: { path: "/fixed" } }),
      ...traefik("part", "/", [{ replacePathRegex: { regex: "/old/([a-z]+)", replacement: "/${1}2/new" } }]),
      ...traefik("named", "/api", [
        { stripPrefix: { prefixes: ["/api"] } },
        { replacePathRegex: { regex: "^/u/(?P<id>\\d+)$", replacement: "/users/$id/$1st" } },
      ]),
    ],
    async check(proxy) {
      await proxy.expect([
        ["strip.traefik.test/api", "a /"],
        ["strip.traefik.test/api/api/a%2Fb?q=1", "a /api/a%2Fb?q=1"],
        ["strip.traefik.test/%61pi/x", "a /x"],
        ["strip.traefik.test/apis/x", "a /s/x"],
        ["named.traefik.test/api/u/7", "a /users/7/"],
        ["twice.traefik.test/api/v1/x", "a /x"],
        ["several.traefik.test/two/x", "a /x"],
        ["several.traefik.test/three/x", "a"],
        ["pattern.traefik.test/v12/x", "a /x"],
        ["both.traefik.test/api/x", "a /v2/x"],
        ["fixed.traefik.test/x?q=1", "a /fixed?q=1"],
        ["part.traefik.test/before/old/abc/after", "a /before/abc2/new/after"],
      ]);
      const told = async (url) => {
        const { headers } = await proxy.seen(url, {
          headers: { "X-Forwarded-Prefix": "/own", "X-Forwarded-Uri": "/own" },
        });
        return [headers["X-Forwarded-Prefix"], headers["X-Replaced-Path"], headers["X-Forwarded-Uri"]].map((values) =>
          values?.join()
        );
      };
      assertEquals(await told("strip.traefik.test/api"), ["/api", undefined, undefined]);
      assertEquals(await told("twice.traefik.test/api/x"), ["/api", undefined, undefined]);
      assertEquals(await told("several.traefik.test/two/x"), ["/two", undefined, undefined]);
      assertEquals(await told("several.traefik.test/three"), [undefined, undefined, undefined]);
      assertEquals(await told("pattern.traefik.test/v12/x?q=1"), ["/v12/", undefined, undefined]);
      assertEquals(await told("fixed.traefik.test/old%20one?q=1"), [undefined, "/old%20one", undefined]);
      assertEquals(await told("part.traefik.test/x/old/abc"), [undefined, "/x/old/abc", undefined]);
      assertEquals(await told("part.traefik.test/x"), [undefined, undefined, undefined]);
      assertEquals(await told("named.traefik.test/api/u/7"), ["/api", "/u/7", undefined]);
    },
  },
  {
    name: "traefik: headers, TLS and the backend's scheme",
    manifests: [
      ...traefik("headers", "/", [{
        headers: {
          customRequestHeaders: { "X-Script-Name": "test", "X-Private": "" },
          customResponseHeaders: { "X-Custom": "value", "Content-Type": "" },
          frameDeny: true,
          stsSeconds: 60,
          stsPreload: true,
          accessControlAllowOriginList: ["https://one.test"],
        },
      }, { buffering: { maxRequestBodyBytes: 10 } }]),
      ...traefik("tls", "/", [], { "router.tls": "true" }),
      ...traefik("upgrade", "/", [{ redirectScheme: { scheme: "https" } }]),
      ...traefik("guarded", "/", [{ redirectScheme: { scheme: "https", permanent: true } }, { digestAuth: {} }]),
      ...traefik("implied", "/", [], {}, ["secure", 443]),
      ...traefik("h2c", "/", [], { "service.serversscheme": "h2c" }),
    ],
    async check(proxy) {
      const reply = await proxy.request("https://headers.traefik.test/", {
        headers: { "X-Private": "1", Origin: "https://one.test" },
      });
      const names = ["x-custom", "x-frame-options", "strict-transport-security", "access-control-allow-origin"];
      assertEquals(names.map((name) => reply.headers.get(name)), [
        "value",
        "DENY",
        "max-age=60; preload",
        "https://one.test",
      ]);
      assert(reply.headers.get("content-type") !== "application/json");
      assertEquals([reply.json().headers["X-Script-Name"], reply.json().headers["X-Private"]], [["test"], undefined]);
      const { headers: plain } = await proxy.request("headers.traefik.test/");
      assertEquals([plain.get("x-frame-options"), plain.get("strict-transport-security")], ["DENY", null]);
      await proxy.expect([
        ["headers.traefik.test/", 413, { body: "eleven long" }],
        ["tls.traefik.test/", "308 https://tls.traefik.test/"],
        ["https://tls.traefik.test/", "a"],
        ["upgrade.traefik.test/", "302 https://upgrade.traefik.test/"],
        ["upgrade.traefik.test/x?y", "307 https://upgrade.traefik.test/x?y", { method: "POST" }],
        ["https://upgrade.traefik.test/", "a"],
        ["guarded.traefik.test/", "301 https://guarded.traefik.test/"],
        ["guarded.traefik.test/", "308 https://guarded.traefik.test/", { method: "POST" }],
        ["https://guarded.traefik.test/", 401],
        ["implied.traefik.test/", "secure"],
      ]);
      assertEquals((await proxy.seen("h2c.traefik.test/")).protocol, "HTTP/2.0");
    },
  },
  {
    name: "traefik: priority, path matcher, entry points and the Host header",
    manifests: [
      router("high1", { "router.priority": "1000" }),
      router("high2", {}, ["/long/path", "Prefix", "b"]),
      router("low1", {}),
      router("low2", { "router.priority": "1" }, ["/long/path", "Prefix", "b"]),
      router("exact", { "router.pathmatcher": "Path" }, ["/one", PATTERN, "a"]),
      router("regexp", { "router.pathmatcher": "PathRegexp" }, ["/[a-z]+\\.png$", PATTERN, "a"]),
      router("secure", { "router.entrypoints": "websecure" }),
      router("either", { "router.entrypoints": "web, websecure" }),
      router("hidden", { "service.passhostheader": "false" }),
    ],
    async check(proxy) {
      await proxy.expect([
        ["high.traefik.test/long/path", "a"],
        ["low.traefik.test/long/path", "a"],
        ["exact.traefik.test/one", "a"],
        ["exact.traefik.test/one/more", 404],
        ["regexp.traefik.test/deep/logo.png", "a"],
        ["regexp.traefik.test/logo.png/x", 404],
        ["secure.traefik.test/", "308 https://secure.traefik.test/"],
        ["https://secure.traefik.test/", "a"],
        ["either.traefik.test/", "a"],
        ["https://either.traefik.test/", "a"],
      ]);
      assertEquals((await proxy.seen("hidden.traefik.test/")).host, "a.default.svc.cluster.local:8080");
    },
  },
  {
    name: "traefik: CORS",
    manifests: [
      ...traefik("any", "/", [{
        headers: { accessControlAllowOriginList: ["*"], accessControlAllowMethods: ["GET"] },
      }]),
      ...traefik("unlisted", "/", [{
        headers: {
          accessControlAllowMethods: ["PUT"],
          accessControlAllowHeaders: ["x-a"],
          accessControlAllowCredentials: true,
          customResponseHeaders: { "Access-Control-Allow-Origin": "https://ui.test" },
        },
      }]),
      ...behind("listed", [{
        headers: {
          accessControlAllowOriginList: ["https://ui.test"],
          accessControlAllowOriginListRegex: ["\\.ui\\.test$"],
          accessControlAllowHeaders: ["*"],
          accessControlAllowCredentials: true,
        },
      }]),
    ],
    async check(proxy) {
      const Origin = "https://ui.test";
      assertEquals(await cors(proxy, "any", "OPTIONS", {}), ["OPTIONS", "*", null, null, null]);
      assertEquals(await cors(proxy, "any", "OPTIONS", { Origin }), ["OPTIONS", "*", null, null, null]);
      assertEquals(await cors(proxy, "any", "OPTIONS", { Origin, ...ASKS }), [200, "*", "GET", null, null]);
      assertEquals(await cors(proxy, "unlisted", "OPTIONS", { Origin, ...ASKS }), [200, null, "PUT", "x-a", "true"]);
      assertEquals(await cors(proxy, "unlisted", "GET", { Origin }), ["GET", Origin, null, null, "true"]);
      for (const [Origin, granted] of [["https://ui.test", true], ["https://a.ui.test", true], ["https://no.test"]]) {
        const origin = granted ? Origin : null;
        assertEquals(await cors(proxy, "listed", "OPTIONS", { Origin, ...ASKS }), [200, origin, null, "x-b", "true"]);
        assertEquals(await cors(proxy, "listed", "GET", { Origin }), ["GET", origin, null, null, "true"]);
      }
    },
  },
  {
    name: "traefik: redirectRegex",
    manifests: [
      ...behind("dav", [{
        redirectRegex: {
          regex: "https?://(.*)/.well-known/(?:card|cal)dav",
          replacement: "https://${1}/dav?from=wk",
          permanent: true,
        },
      }]),
      ...behind("same", [{
        redirectRegex: { regex: "^https?://([^/]+)/(?:old/)?(.*)", replacement: "https://$1/$2" },
      }]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["dav.traefik.test/.well-known/caldav", "301 https://dav.traefik.test/dav?from=wk"],
        ["dav.traefik.test/.well-known/caldav", "308 https://dav.traefik.test/dav?from=wk", { method: "PROPFIND" }],
        ["dav.traefik.test/other", "a"],
        ["same.traefik.test/x%20y?q=%2F", "302 https://same.traefik.test/x%20y?q=%2F"],
        ["https://same.traefik.test/old/x", "307 https://same.traefik.test/x", { method: "POST" }],
        ["https://same.traefik.test/x", "a"],
      ]),
  },
  ...INGRESS_ROUTE_CASES,
  ...TRAEFIK_ACCESS_CASES,
];
