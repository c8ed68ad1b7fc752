// What the cases of the routing suite share: the providers, the backends and a way to ask.
import { assertEquals } from "@std/assert/equals";
import { configMap, deployment, env, secret, service } from "../../support/manifests.ts";
import { eventually, run, succeeded } from "../support/mod.ts";

/** To put another ingress provider through the suite, add it here. */
export const PROVIDERS = [
  { service: "caddy", depends: [], extensions: {} },
  { service: "nginx", depends: ["nginx-provider"], extensions: { nginx: { tls_internal: true } } },
];

/** A self-signed certificate and its key. */
export async function certificate(...names) {
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "-"];
  const subject = ["-subj", "/CN=test", "-addext", `subjectAltName=${names.map((name) => `DNS:${name}`).join()}`];
  const pem = succeeded(await run("openssl", ["req", "-x509", ...key, ...subject]), "openssl");
  const start = pem.indexOf("-----BEGIN CERTIFICATE");
  return { "tls.key": pem.slice(0, start), "tls.crt": pem.slice(start) };
}

/** An echo server whose Service's port is not the container's. */
export function echo(name) {
  const container = { image: "h2c-test/echo", env: env({ NAME: name }), ports: [{ name: "web", containerPort: 8080 }] };
  return [deployment(name, container), service(name, [{ name: "http", port: 80, targetPort: "web" }])];
}

/** The echo servers `a`, `b` and `c`; `secure`, with TLS, and the Secrets `right-ca` and `wrong-ca`, the first also as a ConfigMap; and `socket`. */
export async function backends() {
  const own = await certificate("secure.default.svc.cluster.local", "inner.test");
  const secure = deployment("secure", {
    image: "h2c-test/echo",
    env: env({ NAME: "secure", PORT: "8443", TLS_CERT: "/tls/tls.crt", TLS_KEY: "/tls/tls.key" }),
    volumeMounts: [{ name: "tls", mountPath: "/tls" }],
  }, { volumes: [{ name: "tls", secret: { secretName: "right-ca" } }] });
  const upgrade = String.raw`while read -r line && [ ${"$"}{#line} -gt 1 ]; do head="$head$line"; done
    echo "$head" | grep -qi 'upgrade: websocket' || exit
    printf 'HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n'; cat`;
  const socket = deployment("socket", {
    image: "alpine/socat",
    args: ["TCP-LISTEN:8080,fork,reuseaddr", "EXEC:sh /script/upgrade"],
    volumeMounts: [{ name: "script", mountPath: "/script" }],
  }, { volumes: [{ name: "script", configMap: { name: "socket" } }] });
  return [
    ...["a", "b", "c"].flatMap(echo),
    ...[
      secure,
      service("secure", [[443, 8443]]),
      socket,
      service("socket", [[80, 8080]]),
      configMap("socket", { upgrade }),
    ],
    configMap("right-ca", { "ca.crt": own["tls.crt"] }),
    ...[secret("right-ca", own), secret("wrong-ca", await certificate("inner.test"))],
  ];
}

/** Sends requests through a stack's proxy. A URL without a scheme is plain HTTP. */
export class Proxy {
  constructor(readonly stack, readonly service) {}

  request(url, options = {}) {
    return this.stack.request(/^https?:/.test(url) ? url : `http://${url}`, { via: this.service, ...options });
  }

  /** What the backend saw. */
  async seen(url, options = {}) {
    return (await this.request(url, options)).json();
  }

  /** The backend's name and the URI it got, a redirect's status and target, or a status. */
  async outcome(url, options = {}) {
    const reply = await this.request(url, options);
    if (reply.headers.has("location")) return `${reply.status} ${reply.headers.get("location")}`;
    return reply.status === 200 ? `${reply.json().name} ${reply.json().uri}` : String(reply.status);
  }

  /** Checks rows of `[url, outcome, options?]`. A backend's name alone means that it got the URI unchanged. */
  async expect(rows) {
    const label = (url, options) => `${url} ${JSON.stringify(options ?? "")}`;
    const whole = (url, outcome) => /^[a-z]+$/.test(outcome) ? `${outcome} ${/(?<![:/])\/.*/.exec(url)[0]}` : outcome;
    const actual = [];
    for (const [url, , options] of rows) actual.push(`${label(url, options)}: ${await this.outcome(url, options)}`);
    assertEquals(
      actual,
      rows.map(([url, outcome, options]) => `${label(url, options)}: ${whole(url, String(outcome))}`),
    );
  }

  async waitFor(...rows) {
    try {
      for (const row of rows) await eventually(() => this.expect([row]));
    } catch (cause) {
      throw new Error(await this.stack.diagnosis(), { cause });
    }
  }

  /** How many of so many requests each backend, or each error status, got. */
  async spread(url, count) {
    const curl = ["curl", "--silent", "--connect-to", `::${this.service}:`, "--write-out", "\n=%{http_code}\n"];
    const { stdout } = await (await this.stack.client()).exec([...curl, `http://${url}?[1-${count}]`]);
    const counts = {};
    for (const [, name, status] of stdout.matchAll(/"name":"(\w+)"|^=([^2]\d\d)$/gm)) {
      counts[name ?? status] = (counts[name ?? status] ?? 0) + 1;
    }
    return counts;
  }
}
