// Each access rule from both sides, and the headers that a client must not be able to forge.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { ingress, prefixed } from "../../core/ingress_manifests.ts";
import { configMap, deployment, secret, service } from "../../support/manifests.ts";

/** Of the password `secret`. */
const BCRYPT = "$2a$04$3XikLAvb.L5WkiYzb4rPVO/I5LXQip5VuRM0NZzptkKrdr13xvkxe";
const APR1 = "$apr1$saltsalt$LrttParrLPdxvgutaSXWJ0";
const SHA512 = "$6$saltsalt$TVLlQcbpFVof5W3Yz4DTP6gRstiNuHwwTt6GLc1E5n0U0aDehy0S5knV8wiOQSpT0Y77vwPZN.Pq.H91p5hVO1";

/** Wherever Docker puts a network. */
const HERE = "10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16";
const ELSEWHERE = "192.0.2.0/24, 2001:db8::/32, 198.51.100.7";

function guarded(controller, name, values, path = "/", backend = "a") {
  const annotations = prefixed(controller === "nginx" ? "nginx.ingress.kubernetes.io" : "haproxy.org", values);
  const rules = [[`${name.replace(/\d$/, "")}.access.test`, path, "Prefix", backend]];
  return ingress(`access-${name}`, rules, { ingressClassName: controller, annotations });
}
const nginx = (...parts) => guarded("nginx", ...parts);
const haproxy = (...parts) => guarded("haproxy", ...parts);

const basic = (name) => ({ "auth-type": "basic", "auth-secret": name });
const login = (user, password = "secret") => ({ curl: ["--user", `${user}:${password}`] });
const session = (value, more = {}) => ({ headers: { Cookie: `session=${value}`, ...more } });

/** Decides by a cookie, and tells in `X-Asked` what it was asked. */
const AUTH_SERVER = `events {} http { server { listen 4180; location / {
  add_header X-Asked "$request_method $request_uri|$http_x_original_url|$http_x_forwarded_method|$http_x_key" always;
  if ($cookie_session = good) { rewrite ^ /_/good last; }
  if ($cookie_session = nameless) { return 200; }
  if ($cookie_session = banned) { return 403 "go away"; }
  if ($cookie_session = stale) { return 302 https://login.test/again; }
  return 401 "who are you";
} location = /_/good {
  add_header X-Asked "$request_method $request_uri|$http_x_original_url|$http_x_forwarded_method|$http_x_key";
  add_header X-User ada;
  add_header Set-Cookie "session=renewed";
  return 204;
} } }`;

const ASK = { "auth-url": "http://gate.default.svc.cluster.local/verify", "auth-response-headers": "x-user, X-Asked" };

/** What `dekube.yaml` needs for these cases. */
export const ACCESS_CONFIG = { proxy: { unprotected: ["default/access-opened"] } };

export const ACCESS_CASES = [
  {
    name: "basic authentication",
    manifests: [
      secret("staff", { auth: `ada:${BCRYPT}\r\n# former\nbob smith:{PLAIN}secret\nold:${APR1}\n` }),
      secret("by-key", { ada: `${BCRYPT}\n`, root: SHA512 }),
      secret("only-apr1", { auth: `old:${APR1}` }),
      nginx("basic1", { ...basic("staff"), "auth-realm": 'Staff "only" {host} $uri', "enable-cors": "true" }, "/admin"),
      nginx("basic2", {}, "/", "b"),
      nginx("map", { ...basic("default/by-key"), "auth-secret-type": "auth-map", "auth-realm": "off" }),
      nginx("apr", basic("only-apr1")),
      nginx("small", { ...basic("staff"), "proxy-body-size": "10" }),
      haproxy("hapassword", { "auth-type": "basic-auth", "auth-secret": "default/by-key" }),
    ],
    async check(proxy) {
      const onlyNginx = proxy.service === "nginx" ? "a" : 401;
      await proxy.expect([
        ["basic.access.test/admin", 401],
        ["basic.access.test/admin", 401, login("ada", "wrong")],
        ["basic.access.test/admin", 401, login("bob smith", "wrong")],
        ["basic.access.test/admin", 401, login("nobody")],
        ["basic.access.test/x/../%61dmin/", 401],
        ["basic.access.test//admin", 401],
        ["basic.access.test/admin", "a", login("ada")],
        ["https://basic.access.test/admin", "a", login("bob smith")],
        ["basic.access.test/admin", onlyNginx, login("old")],
        ["basic.access.test/admin", 204, { method: "OPTIONS" }],
        ["basic.access.test/", "b"],
        ["map.access.test/", 401],
        ["map.access.test/", "a", login("ada")],
        ["apr.access.test/", 401],
        ["apr.access.test/", onlyNginx, login("old")],
        ["small.access.test/", 413, { ...login("ada"), body: "eleven long" }],
        ["hapassword.access.test/", 401],
        ["hapassword.access.test/", "a", login("ada")],
        ["hapassword.access.test/", onlyNginx, login("root")],
      ]);
      const challenge = (await proxy.request("basic.access.test/admin")).headers.get("www-authenticate");
      assertEquals(challenge, 'Basic realm="Staff only host uri"');
      // ingress-nginx keeps the password from the backend, and HAProxy does not.
      assertEquals((await proxy.seen("basic.access.test/admin", login("ada"))).headers.Authorization, undefined);
      assert((await proxy.seen("hapassword.access.test/", login("ada"))).headers.Authorization);
    },
  },
  {
    name: "allow and deny lists",
    manifests: [
      nginx("inside", { "allowlist-source-range": HERE, "denylist-source-range": ELSEWHERE }),
      nginx("outside", { "whitelist-source-range": ELSEWHERE }),
      nginx("denied", { "allowlist-source-range": HERE, "denylist-source-range": HERE }),
      nginx("both", { "allowlist-source-range": ELSEWHERE, ...basic("staff") }),
      nginx("anyinside", { "allowlist-source-range": HERE, ...basic("staff"), satisfy: "any" }),
      nginx("anyoutside", { "allowlist-source-range": ELSEWHERE, ...basic("staff"), satisfy: "any" }),
      haproxy("hainside", { "allow-list": HERE }),
      haproxy("haoutside", { "allow-list": ELSEWHERE }),
      haproxy("hadenied", { blacklist: HERE }),
    ],
    check: (proxy) =>
      proxy.expect([
        ["inside.access.test/", "a"],
        ["outside.access.test/", 403],
        ["outside.access.test/", 403, { headers: { "X-Forwarded-For": "192.0.2.1", "X-Real-IP": "192.0.2.1" } }],
        ["denied.access.test/", 403],
        ["both.access.test/", 403, login("ada")],
        ["anyinside.access.test/", "a"],
        ["anyoutside.access.test/", 401],
        ["anyoutside.access.test/", "a", login("ada")],
        ["hainside.access.test/", "a"],
        ["haoutside.access.test/", 403],
        ["hadenied.access.test/", 403],
      ]),
  },
  {
    name: "forward authentication",
    manifests: [
      configMap("gate", { "nginx.conf": AUTH_SERVER }),
      configMap("gate-headers", { "X-Key": "k1" }),
      deployment("gate", {
        image: "nginx:alpine",
        volumeMounts: [{ name: "conf", mountPath: "/etc/nginx/nginx.conf", subPath: "nginx.conf" }],
      }, { volumes: [{ name: "conf", configMap: { name: "gate" } }] }),
      service("gate", [[80, 4180]]),
      nginx("forward", { ...ASK, "auth-proxy-set-headers": "gate-headers", "rewrite-target": "/new" }),
      nginx("twice", { ...ASK, ...basic("staff") }),
      nginx("afar", { ...ASK, "allowlist-source-range": ELSEWHERE }),
      nginx("sso1", { "auth-url": "https://$host/oauth2/auth", "auth-signin": "https://$host/oauth2/start" }),
      nginx("sso2", {}, "/oauth2", "gate"),
      nginx("loop", { "auth-url": "http://$host/auth" }),
      nginx("down", { "auth-url": "http://gate:4181/" }),
    ],
    async check(proxy) {
      await proxy.waitFor(["forward.access.test/", 401]);
      await proxy.expect([
        ["forward.access.test/", "302 https://login.test/again", session("stale")],
        ["twice.access.test/", 401, session("good")],
        ["twice.access.test/", 401, login("ada")],
        ["twice.access.test/", "a", { ...login("ada"), ...session("good") }],
        ["afar.access.test/", 403, session("good")],
        ["sso.access.test/page", "a", session("good")],
        ["sso.access.test/page", 403, session("banned")],
        ["loop.access.test/", 403, session("good")],
        ["down.access.test/", 502, session("good")],
      ]);
      const refused = await proxy.request("forward.access.test/", { ...session("banned"), body: "data" });
      assertEquals([refused.status, refused.body], [403, "go away"]);

      const forged = { "X-User": "root", X_User: "root" };
      const reply = await proxy.request("forward.access.test/old?q=1", { ...session("good", forged), body: "data" });
      const { method, uri, headers } = reply.json();
      assertEquals([method, uri, headers["Content-Length"], headers["X-User"]], ["POST", "/new?q=1", ["4"], ["ada"]]);
      assertEquals(headers["X-Asked"], ["GET /verify|http://forward.access.test/old?q=1|POST|k1"]);
      assertEquals(reply.headers.get("set-cookie"), "session=renewed");
      const nameless = await proxy.seen("forward.access.test/", session("nameless", forged));
      assertEquals(Object.keys(nameless.headers).filter((name) => /^x.user$/i.test(name)), []);

      const page = "http://sso.access.test/a%2Fb?x=1&y=a+b%20c";
      const signIn = new URL((await proxy.request(page)).headers.get("location"));
      assertEquals([signIn.origin + signIn.pathname, ...signIn.searchParams], [
        "https://sso.access.test/oauth2/start",
        ["rd", page],
      ]);
    },
  },
  {
    name: "what cannot be enforced is refused, unless it is opened on purpose",
    manifests: [
      nginx("snippet", { "configuration-snippet": "if ($http_x_key != k) { return 403; }" }),
      nginx("tuned", { "configuration-snippet": "proxy_read_timeout 1h;", "server-snippet": "gzip on;" }),
      nginx("mtls1", { "auth-tls-secret": "default/right-ca" }),
      nginx("mtls2", {}, "/other"),
      nginx("optional", { "auth-tls-secret": "default/right-ca", "auth-tls-verify-client": "optional" }),
      nginx("digest", { "auth-type": "digest", "auth-secret": "staff" }),
      nginx("lost", basic("absent")),
      nginx("opened", { "auth-tls-secret": "default/right-ca", ...basic("staff") }),
      haproxy("hasnippet", { "backend-config-snippet": "http-request deny" }),
    ],
    async check(proxy) {
      await proxy.expect([
        ...["snippet", "mtls", "digest", "lost", "hasnippet"].map((host) => [`${host}.access.test/`, 403]),
        ["mtls.access.test/other", 403],
        ["tuned.access.test/", "a"],
        ["opened.access.test/", 401],
        ["opened.access.test/", "a", login("ada")],
      ]);
      const { headers } = await proxy.seen("optional.access.test/", {
        headers: { "ssl-client-verify": "SUCCESS", "ssl-client-subject-dn": "CN=root" },
      });
      assertEquals([headers["Ssl-Client-Verify"], headers["Ssl-Client-Subject-Dn"]], [["NONE"], undefined]);
    },
  },
  {
    name: "a client cannot forge the headers that a controller sets",
    manifests: [nginx("forged1", {}), nginx("forged2", { "upstream-vhost": "forged.access.test" }, "/own")],
    async check(proxy) {
      const expected = {
        "X-Forwarded-Host": "forged.access.test",
        "X-Forwarded-Port": "443",
        "X-Forwarded-Proto": "https",
        "X-Forwarded-Scheme": "https",
        "X-Scheme": "https",
      };
      const others = ["X-Real-IP", "X_Real_IP", "X-Forwarded-For", "X-Original-Forwarded-For", "Proxy"];
      const forged = Object.fromEntries([...Object.keys(expected), ...others].map((name) => [name, "192.0.2.66"]));
      for (const path of ["/", "/own"]) {
        const { headers } = await proxy.seen(`https://forged.access.test${path}`, { headers: forged });
        assertEquals(Object.keys(headers).filter((name) => headers[name].join().includes("192.0.2.66")), []);
        for (const name in expected) assertEquals(headers[name], [expected[name]], name);
        assertEquals(headers["X-Real-Ip"], headers["X-Forwarded-For"]);
        assertMatch(headers["X-Request-Id"][0], /^[\da-f-]{32,}$/);
      }
      const { headers } = await proxy.seen("forged.access.test/", { headers: { "X-Request-ID": "mine" } });
      assertEquals([headers["X-Request-Id"], headers["X-Forwarded-Port"]], [["mine"], ["80"]]);
    },
  },
];
