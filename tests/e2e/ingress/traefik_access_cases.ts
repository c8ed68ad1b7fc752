// Traefik's access middlewares from both sides, and what closes a route.
import { assertEquals } from "@std/assert";
import { ingress, prefixed } from "../../core/ingress_manifests.ts";
import { configMap, deployment, secret, service } from "../../support/manifests.ts";
import { behind, ingressRoute, traefikObject } from "./traefik_objects.ts";

/** Of the password `secret`. */
const BCRYPT = "$2a$04$3XikLAvb.L5WkiYzb4rPVO/I5LXQip5VuRM0NZzptkKrdr13xvkxe";
const APR1 = "$apr1$saltsalt$LrttParrLPdxvgutaSXWJ0";

/** Wherever Docker puts a network. */
const HERE = { sourceRange: ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16"] };
const ELSEWHERE = { sourceRange: ["192.0.2.0/24", "2001:db8::1"] };

/** Decides by a header, and tells in `X-Asked` what it was asked. */
const DOORMAN = `events {} http { server { listen 9091; location / {
  add_header X-User $http_x_name;
  add_header Set-Cookie $http_x_cookie;
  add_header X-Asked "$request_method $request_uri $http_x_forwarded_method $http_x_forwarded_host$http_x_forwarded_uri $http_x_realm";
  if ($http_x_ticket = good) { return 204; }
  if ($http_x_ticket = stale) { return 302 https://login.test/again; }
  return 401;
} } }`;

const ASK = { address: "http://doorman.default.svc/verify", authResponseHeaders: ["X-User", "X-Asked"] };
const STAFF = { basicAuth: { secret: "traefik-staff" } };

const login = (user, password = "secret") => ({ curl: ["--user", `${user}:${password}`] });
const ticket = (value, more = {}) => ({ headers: { "X-Ticket": value, ...more } });
const annotated = (name, rules, values) =>
  ingress(name, rules, { ingressClassName: "traefik", annotations: prefixed("traefik.ingress.kubernetes.io", values) });

export const TRAEFIK_ACCESS_CASES = [
  {
    name: "traefik: basicAuth",
    manifests: [
      secret("traefik-staff", { users: `ada:${BCRYPT}\nold:${APR1}\n` }),
      secret("traefik-one", { username: "bob", password: "p $w{d}" }, { type: "kubernetes.io/basic-auth" }),
      ...behind("staff", [STAFF]),
      ...behind("typed", [
        { headers: { customRequestHeaders: { "X-User": "" } } },
        { basicAuth: { secret: "traefik-one", realm: "Shop", headerField: "X-User", removeHeader: true } },
      ]),
      ...behind("early", [{ headers: { accessControlAllowOriginList: ["*"] } }, STAFF]),
      ...behind("late", [STAFF, { headers: { accessControlAllowOriginList: ["*"] } }]),
      annotated("traefik-admin", [["site.traefik.test", "/admin", "Prefix", "a"]], {
        "router.middlewares": "default-staff0@kubernetescrd",
      }),
      annotated("traefik-site", [["site.traefik.test", "/", "Prefix", "b"]], {}),
    ],
    async check(proxy) {
      const preflight = {
        method: "OPTIONS",
        headers: { Origin: "https://ui.test", "Access-Control-Request-Method": "PUT" },
      };
      await proxy.expect([
        ["staff.traefik.test/", 401],
        ["staff.traefik.test/", 401, login("ada", "wrong")],
        ["staff.traefik.test/", "a", login("ada")],
        ["staff.traefik.test/", proxy.service === "nginx" ? "a" : 401, login("old")],
        ["typed.traefik.test/", 401, login("bob")],
        ["early.traefik.test/", 401, { method: "OPTIONS" }],
        ["late.traefik.test/", 401, preflight],
        ["site.traefik.test/admin.php", 401],
        ["site.traefik.test//%61dmin", 401],
        ["site.traefik.test/admin.php", "a", login("ada")],
        ["site.traefik.test/shop", "b"],
      ]);
      assertEquals((await proxy.request("early.traefik.test/", preflight)).status, 200);
      assertEquals(
        (await proxy.request("staff.traefik.test/")).headers.get("www-authenticate"),
        'Basic realm="traefik"',
      );
      assertEquals((await proxy.seen("staff.traefik.test/", login("ada"))).headers.Authorization?.length, 1);
      const { headers } = await proxy.seen("typed.traefik.test/", {
        ...login("bob", "p $w{d}"),
        headers: { "X-User": "root" },
      });
      assertEquals([headers["X-User"], headers.Authorization], [["bob"], undefined]);
    },
  },
  {
    name: "traefik: ipAllowList and ipWhiteList",
    manifests: [
      ...behind("inside", [{ ipAllowList: HERE }]),
      ...behind("outside", [{ ipAllowList: ELSEWHERE }]),
      ...behind("white", [{ ipWhiteList: HERE }]),
      ...behind("narrowed", [{ ipWhiteList: ELSEWHERE }, { ipAllowList: HERE }]),
      ...behind("chained", [{ chain: { middlewares: ["inside0", "staff0", "staff0"].map((name) => ({ name })) } }]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["inside.traefik.test/", "a"],
        ["outside.traefik.test/", 403],
        ["outside.traefik.test/", 403, { headers: { "X-Forwarded-For": "192.0.2.1" } }],
        ["white.traefik.test/", "a"],
        ["narrowed.traefik.test/", 403],
        ["chained.traefik.test/", 401],
        ["chained.traefik.test/", "a", login("ada")],
      ]),
  },
  {
    name: "traefik: forwardAuth",
    manifests: [
      configMap("doorman", { "nginx.conf": DOORMAN }),
      deployment("doorman", {
        image: "nginx:alpine",
        volumeMounts: [{ name: "conf", mountPath: "/etc/nginx/nginx.conf", subPath: "nginx.conf" }],
      }, { volumes: [{ name: "conf", configMap: { name: "doorman" } }] }),
      service("doorman", [[80, 9091]]),
      ...behind("asking", [{ headers: { customRequestHeaders: { "X-Realm": "shop", "X-User": "" } } }, {
        forwardAuth: ASK,
      }]),
      ...behind("cookie", [{ forwardAuth: { ...ASK, addAuthCookiesToResponse: ["id"] } }]),
      ...behind("signin", [{ forwardAuth: { ...ASK, authSigninURL: "https://login.test/start" } }]),
    ],
    async check(proxy) {
      await proxy.waitFor(["asking.traefik.test/", 401]);
      await proxy.expect([
        ["asking.traefik.test/", "302 https://login.test/again", ticket("stale")],
        ["signin.traefik.test/", "302 https://login.test/start"],
        ["signin.traefik.test/", "a", ticket("good")],
      ]);
      const sent = ticket("good", { "X-Name": "ada", "X-User": "root", "X-Forwarded-Uri": "/public" });
      const { headers } = await proxy.seen("asking.traefik.test/x?q=1", { ...sent, body: "data" });
      assertEquals([headers["X-User"], headers["X-Asked"]], [["ada"], [
        "GET /verify POST asking.traefik.test/x?q=1 shop",
      ]]);
      const renewed = await proxy.request("cookie.traefik.test/", ticket("good", { "X-Cookie": "id=1" }));
      assertEquals(renewed.headers.get("set-cookie"), "id=1");
      const nameless = await proxy.seen("signin.traefik.test/", ticket("good", { "X-User": "root" }));
      assertEquals(nameless.headers["X-User"], undefined);
    },
  },
  {
    name: "traefik: what cannot be enforced is refused",
    manifests: [
      ...behind("digest", [{ digestAuth: { secret: "traefik-staff" } }]),
      ...behind("plugin", [{ plugin: { bouncer: {} } }]),
      ...behind("nobody", [{ basicAuth: { secret: "absent" } }]),
      ...behind("mutual", [], "a", { tls: { options: { name: "mutual" } } }),
      traefikObject("TLSOption", "mutual", { clientAuth: { clientAuthType: "RequireAndVerifyClientCert" } }),
      ingressRoute("file", [
        ["Host(`file.traefik.test`) && PathPrefix(`/admin`)", "a", { middlewares: [{ name: "sso@file" }] }],
        ["Host(`file.traefik.test`)", "b"],
      ]),
      ...behind("access-opened", [{ plugin: { bouncer: {} } }, STAFF]),
    ],
    check: (proxy) =>
      proxy.expect([
        ["digest.traefik.test/", 401, login("ada")],
        ["plugin.traefik.test/", 403],
        ["nobody.traefik.test/", 401, login("ada")],
        ["https://mutual.traefik.test/", 403],
        ["file.traefik.test/admin", 403],
        ["file.traefik.test/", "b"],
        // `proxy.unprotected` names it, which lifts only the rule that cannot be enforced.
        ["access-opened.traefik.test/", 401],
        ["access-opened.traefik.test/", "a", login("ada")],
      ]),
  },
];
