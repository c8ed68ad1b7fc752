// The effect of each annotation of ingress-nginx, and of those of HAProxy that are not standard cases.
import { assert, assertEquals } from "@std/assert";
import { ingress, prefixed } from "../../core/ingress_manifests.ts";

const nginx = (...parts) => annotated("nginx", ...parts);
const haproxy = (...parts) => annotated("haproxy", ...parts);

/** An Ingress for `<host>.<controller>.test`. A digit at the end of `name` is not part of the host. */
function annotated(controller, name, values, [path, pathType, ...backend] = ["/", "Prefix", "a"], more = {}) {
  const annotations = prefixed(
    controller === "haproxy" ? "haproxy.org" : `${controller}.ingress.kubernetes.io`,
    values,
  );
  const rule = [`${name.replace(/\d$/, "")}.${controller}.test`, path, pathType, ...backend];
  return ingress(`${controller}-${name}`, [rule], { ingressClassName: controller, annotations, ...more });
}

const PATTERN = "ImplementationSpecific";
const CANARY = { canary: "true", "canary-by-header": "X-Try" };
const TO_B = ["/", "Prefix", "b"];
const cors = (reply, ...names) => names.map((name) => reply.headers.get(`access-control-${name}`));

export const ANNOTATION_CASES = [
  {
    name: "nginx: rewrite-target and use-regex",
    manifests: [
      nginx("groups", { "rewrite-target": "/$2", "use-regex": "true" }, ["/something(/|$)(.*)", PATTERN, "a"]),
      nginx("whole", { "rewrite-target": "/" }, ["/app", "Prefix", "a"]),
      nginx("regex1", { "use-regex": "true" }, ["/foo/[a-z0-9]{3}$", PATTERN, "a"]),
      nginx("regex2", { "use-regex": "true" }, ["/foo", PATTERN, "b"]),
      nginx("text", {}, ["/v1.0", PATTERN, "a"]),
      nginx("away", { "rewrite-target": "https://other.test/$1" }, ["/go/(.*)", PATTERN, "a"]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["groups.nginx.test/something", "a /"],
        ["groups.nginx.test/Something/new?x=1", "a /new?x=1"],
        ["groups.nginx.test/somethingelse", 404],
        ["whole.nginx.test/app/deep/file", "a /"],
        ["regex.nginx.test/FOO/ab1", "a"],
        ["regex.nginx.test/foo/abcd", "b"],
        ["text.nginx.test/v1.0beta", "a"],
        ["text.nginx.test/v1x0", 404],
        ["away.nginx.test/go/there?x=1", "302 https://other.test/there?x=1"],
      ]),
  },
  {
    name: "nginx: redirects and aliases",
    manifests: [
      nginx("moved", { "permanent-redirect": "https://new.test/page?from=old" }),
      nginx("kept", { "permanent-redirect": "https://new.test/v2$request_uri", "permanent-redirect-code": "308" }),
      nginx("paused", { "temporal-redirect": "http://status.test:8080" }),
      nginx("root", { "app-root": "/app1", "from-to-www-redirect": "true", "server-alias": "alias.test" }),
      nginx("forced", { "force-ssl-redirect": "true" }),
      nginx("both", { "ssl-redirect": "false" }, undefined, { tls: [{ hosts: ["both.nginx.test"] }] }),
    ],
    check: (proxy) =>
      proxy.expect([
        ["moved.nginx.test/x?y", "301 https://new.test/page?from=old"],
        ["kept.nginx.test/x?y=1", "308 https://new.test/v2/x?y=1"],
        ["paused.nginx.test/x", "302 http://status.test:8080/"],
        ["root.nginx.test/", "302 http://root.nginx.test/app1"],
        ["root.nginx.test/app1", "a"],
        ["www.root.nginx.test/x", "308 http://root.nginx.test/x"],
        ["alias.test/x", "a"],
        ["forced.nginx.test/x", "308 https://forced.nginx.test/x"],
        ["both.nginx.test/x", "a"],
      ]),
  },
  {
    name: "nginx: backend-protocol and proxy-ssl",
    manifests: [
      nginx("https", { "backend-protocol": "HTTPS" }, ["/", "Prefix", "secure", 443]),
      nginx("grpc", { "backend-protocol": "GRPC" }),
      nginx("grpcs", { "backend-protocol": "GRPCS" }, ["/", "Prefix", "secure", 443]),
      nginx(
        "verified",
        { "backend-protocol": "HTTPS", "proxy-ssl-verify": "on", "proxy-ssl-secret": "default/wrong-ca" },
        ["/", "Prefix", "secure", 443],
      ),
    ],
    async check(proxy) {
      await proxy.expect([["https.nginx.test/", "secure"], ["verified.nginx.test/", 502]]);
      for (const host of ["grpc.nginx.test", "grpcs.nginx.test"]) {
        const seen = await proxy.seen(`https://${host}/shop.Cart/Add`);
        assertEquals([seen.protocol, seen.uri, seen.host], ["HTTP/2.0", "/shop.Cart/Add", host]);
      }
    },
  },
  {
    name: "nginx: CORS",
    manifests: [
      nginx("open", { "enable-cors": "true" }),
      nginx("listed", {
        "enable-cors": "true",
        "cors-allow-origin": "https://one.test, https://*.two.test",
        "cors-allow-methods": "PUT, GET",
        "cors-allow-headers": "X-Token",
        "cors-expose-headers": "X-Total",
        "cors-allow-credentials": "false",
        "cors-max-age": "600",
      }),
    ],
    async check(proxy) {
      const ask = (host, Origin, method) => proxy.request(`${host}.nginx.test/`, { method, headers: { Origin } });
      const open = await ask("open", "https://any.test", "OPTIONS");
      assertEquals([open.status, ...cors(open, "allow-origin", "allow-credentials", "max-age")], [
        204,
        "*",
        "true",
        "1728000",
      ]);
      const preflight = await ask("listed", "https://app.two.test", "OPTIONS");
      assertEquals(
        [
          preflight.status,
          ...cors(preflight, "allow-origin", "allow-methods", "allow-headers", "max-age", "allow-credentials"),
        ],
        [204, "https://app.two.test", "PUT, GET", "X-Token", "600", null],
      );
      const simple = await ask("listed", "https://one.test", "GET");
      assertEquals([simple.json().name, ...cors(simple, "allow-origin", "expose-headers")], [
        "a",
        "https://one.test",
        "X-Total",
      ]);
      const stranger = await ask("listed", "https://one.test.other.test", "OPTIONS");
      assertEquals([stranger.json().name, ...cors(stranger, "allow-origin")], ["a", null]);
      assertEquals(cors(await ask("listed", "https://deep.app.two.test", "GET"), "allow-origin"), [null]);
    },
  },
  {
    name: "nginx: body size and headers",
    manifests: [nginx("headers", {
      "proxy-body-size": "1k",
      "upstream-vhost": "internal.test",
      "x-forwarded-prefix": "/shop",
      "configuration-snippet": `more_set_headers "Content-Type: application/x-mine" "X-Two: a; b";
        add_header X-Added 'it is' always; # a comment
        proxy_set_header X-Copy $http_x_original;
        more_clear_input_headers X-Private;`,
    })],
    async check(proxy) {
      const url = "headers.nginx.test/";
      const statusFor = async (size) => (await proxy.request(url, { body: "x".repeat(size) })).status;
      assertEquals([await statusFor(1024), await statusFor(1025)], [200, 413]);
      const reply = await proxy.request(url, { headers: { "X-Original": "mine", "X-Private": "1" } });
      const names = ["content-type", "x-two", "x-added"];
      assertEquals(names.map((name) => reply.headers.get(name)), ["application/x-mine", "a; b", "it is"]);
      const { host, headers } = reply.json();
      assertEquals(
        [host, headers["X-Forwarded-Prefix"], headers["X-Copy"], headers["X-Private"], headers["X-Forwarded-Proto"]],
        ["internal.test", ["/shop"], ["mine"], undefined, ["http"]],
      );
    },
  },
  {
    name: "nginx: canaries",
    manifests: [
      nginx("canary1", {}),
      nginx("canary2", { canary: "true", "canary-by-header": "X-Try", "canary-by-cookie": "try" }, [
        "/",
        "Prefix",
        "b",
      ]),
      nginx("weight1", {}),
      nginx("weight2", { canary: "true", "canary-weight": "25" }, ["/", "Prefix", "b"]),
    ],
    async check(proxy) {
      await proxy.expect([
        ["canary.nginx.test/", "a"],
        ["canary.nginx.test/", "b", { headers: { "X-Try": "always" } }],
        ["canary.nginx.test/", "b", { headers: { Cookie: "x=1; try=always" } }],
      ]);
      // Six standard deviations either way.
      const { a, b } = await proxy.spread("weight.nginx.test/", 400);
      assert(a + b === 400 && b > 48 && b < 152, `${a} and ${b}`);
    },
  },
  {
    name: "nginx: canaries by a header's value or pattern",
    manifests: [
      nginx("value1", {}),
      nginx("value2", { ...CANARY, "canary-by-header-value": "v.2", "canary-by-header-pattern": "x" }, TO_B),
      nginx("pattern1", {}),
      nginx("pattern2", { ...CANARY, "canary-by-header-pattern": "beta-[0-9]+$" }, TO_B),
    ],
    check: (proxy) =>
      proxy.expect([
        ["value", "v.2", "b"],
        ["value", "vx2", "a"],
        ["value", "always", "a"],
        ["pattern", "my-beta-12", "b"],
        ["pattern", "beta-12x", "a"],
        ["pattern", "always", "a"],
      ].map(([host, value, backend]) => [`${host}.nginx.test/`, backend, { headers: { "X-Try": value } }])),
  },
  {
    name: "nginx: a canary is only another backend for the main rule",
    manifests: [
      nginx("heir1", { "rewrite-target": "/", "denylist-source-range": "192.0.2.1" }, ["/shop", "Prefix", "a"], {
        tls: [{ hosts: ["heir.nginx.test"] }],
      }),
      nginx("heir2", { ...CANARY, "canary-by-cookie": "try", "canary-weight": "100", "rewrite-target": "/own" }, [
        "/shop",
        "Prefix",
        "b",
      ]),
      nginx("shut1", { "allowlist-source-range": "192.0.2.1" }),
      nginx("shut2", CANARY, TO_B),
      nginx("alone", { canary: "true", "canary-weight": "100" }),
    ],
    check: (proxy) =>
      proxy.expect([
        ["https://heir.nginx.test/shop", "b /"],
        ["heir.nginx.test/shop", "308 https://heir.nginx.test/shop"],
        ["https://heir.nginx.test/shop", "a /", { headers: { "X-Try": "never", Cookie: "try=always" } }],
        ["https://heir.nginx.test/shop", "a /", { headers: { Cookie: "try=never" } }],
        ["https://heir.nginx.test/shop", "b /", { headers: { "X-Try": "always", Cookie: "try=never" } }],
        ["shut.nginx.test/", 403, { headers: { "X-Try": "always" } }],
        ["alone.nginx.test/", 404],
      ]),
  },
  {
    name: "nginx: TLS, patterns and the order of paths go by host",
    manifests: [
      nginx("site1", { "ssl-redirect": "false" }, undefined, { tls: [{ hosts: ["site.nginx.test"] }] }),
      nginx("site2", {}, ["/admin", "Prefix", "b"]),
      nginx("site3", { "ssl-redirect": "false" }, ["/plain", "Prefix", "b"]),
      nginx("rank1", {}, ["/.well-known", PATTERN, "a"]),
      nginx("rank2", {}, ["/.well-known/", "Prefix", "b"]),
      nginx("loose1", { "use-regex": "true" }, ["/x", "Exact", "a"]),
      nginx("loose2", {}, ["/other", "Prefix", "b"]),
      nginx("loose3", {}, ["/x", "Prefix", "c"]),
      nginx("loose4", {}, ["/y", "Exact", "a"]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["site.nginx.test/", "a"],
        ["site.nginx.test/admin", "308 https://site.nginx.test/admin"],
        ["https://site.nginx.test/admin", "b"],
        ["site.nginx.test/plain", "b"],
        ["rank.nginx.test/.well-known/x", "b"],
        ["rank.nginx.test/.well-known", "b"],
        ["rank.nginx.test/.well-knownx", "a"],
        ["loose.nginx.test/x/y", "c"],
        ["loose.nginx.test/xy", "a"],
        ["loose.nginx.test/y/z", "a"],
        ["loose.nginx.test/OTHERS", "b"],
      ]),
  },
  {
    name: "nginx: proxy-ssl-name",
    manifests: [["named", "inner.test"], ["misnamed", "other.test"]].map(([name, sni]) =>
      nginx(name, {
        "backend-protocol": "HTTPS",
        "proxy-ssl-verify": "on",
        "proxy-ssl-secret": "default/right-ca",
        "proxy-ssl-server-name": "on",
        "proxy-ssl-name": sni,
      }, ["/", "Prefix", "secure", 443])
    ),
    async check(proxy) {
      assertEquals((await proxy.seen("named.nginx.test/")).sni, "inner.test");
      await proxy.expect([["misnamed.nginx.test/", 502]]);
    },
  },
  {
    name: "haproxy: headers, server-proto and ssl-redirect",
    manifests: [
      haproxy("host", { "set-host": "internal.test" }),
      haproxy("headers", { "request-set-header": 'X-One 1\nX-Two "a b"\n', "response-set-header": "X-Three 3" }),
      haproxy("proto", { "server-proto": "h2" }),
      haproxy("forced", { "ssl-redirect": "true" }),
      haproxy("both", { "ssl-redirect": "false" }, undefined, { tls: [{ hosts: ["both.haproxy.test"] }] }),
    ],
    async check(proxy) {
      assertEquals((await proxy.seen("host.haproxy.test/")).host, "internal.test");
      const reply = await proxy.request("headers.haproxy.test/", { headers: { "X-One": "mine" } });
      const { "X-One": one, "X-Two": two } = reply.json().headers;
      assertEquals([one, two, reply.headers.get("x-three")], [["1"], ["a b"], "3"]);
      assertEquals((await proxy.seen("proto.haproxy.test/")).protocol, "HTTP/2.0");
      await proxy.expect([
        ["forced.haproxy.test/x", "308 https://forced.haproxy.test/x"],
        ["https://forced.haproxy.test/x", "a"],
        ["both.haproxy.test/x", "a"],
      ]);
    },
  },
];
