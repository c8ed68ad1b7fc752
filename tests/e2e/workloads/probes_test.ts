import { assertEquals, assertStringIncludes } from "@std/assert";
import { convert } from "../../../mod.ts";
import { configMap, deployment, env } from "../../support/manifests.ts";
import { eventually, run, Stack } from "../support/mod.ts";

const HOSTILE = `it's "$(exit 1)" \`false\` $HOME \\n\\c %s; #`;

// Bound to the pod's address alone, as many programs are: a probe of localhost would fail.
const CADDYFILE = `{
  admin off
  local_certs
  skip_install_trust
  auto_https disable_redirects
  default_sni pod
  default_bind pod
}
(routes) {
  route {
    respond /ok 200
    respond /none 204
    redir /moved /ok 302
    respond /broken "HTTP/1.1 200 OK" 500
    @text expression {header.X-Text} == {env.TEXT} && {host} == "shop.test"
    respond @text 200
    @path expression {uri} == {env.URI}
    respond @path 200
    respond 404
  }
}
http://:8080 {
  import routes
}
https://pod:8443, https://:8443 {
  import routes
}
https://pod:8445, https://:8445 {
  tls {
    protocols tls1.3
  }
  import routes
}
`;

const bare = (name: string, more = {}) => ({
  name,
  image: "h2c-test/no-shell",
  command: ["/opt/busybox", "sleep", "9999"],
  securityContext: { runAsUser: 4321, readOnlyRootFilesystem: true, capabilities: { drop: ["ALL"] } },
  env: env({ http_proxy: "http://127.0.0.1:9", https_proxy: "http://127.0.0.1:9", PATH: "/nowhere" }),
  ...more,
});
const often = { periodSeconds: 1, timeoutSeconds: 5, failureThreshold: 60 };

const manifests = [
  configMap("server", { Caddyfile: CADDYFILE }),
  deployment("pod", {
    image: "caddy:2-alpine",
    env: env({ TEXT: HOSTILE.replaceAll("$", "$$$$"), URI: "/a'b;$$(false)/%20%C3%A9?x=`id`&y=%s" }),
    volumeMounts: [{ name: "server", mountPath: "/etc/caddy" }],
  }, {
    volumes: [{ name: "server", configMap: { name: "server" } }],
    sidecars: [
      bare("bare", {
        ports: [{ name: "web", containerPort: 8080 }],
        readinessProbe: { httpGet: { port: "web", path: "/ok" }, ...often },
      }),
    ],
  }),
  deployment("alone", bare("alone", { command: [], readinessProbe: { httpGet: { port: 8080 }, ...often } })),
];

/** The command that Docker runs for a probe. */
async function commandOf(readinessProbe: object): Promise<string[]> {
  const { compose } = await convert({ manifests: [deployment("pod", { readinessProbe })] });
  const { test } = compose.services.pod.healthcheck as { test: string[] };
  return test.slice(1).map((word) => word.replaceAll("$$", "$"));
}

Deno.test("probes work in an image without a shell, as non-root, on a read-only root", async (t) => {
  await using stack = await Stack.start({ manifests });

  await t.step("Docker finds it healthy, in a pod with a helper and in one without", async () => {
    await stack.up(["--wait"]);
    for (const name of ["pod-sidecar-bare", "alone"]) {
      assertEquals((await stack.inspect(name)).State.Health.Status, "healthy");
    }
  });

  const http = (path: string, more = {}) => ({ httpGet: { port: 8080, path, ...more } });
  const headers = (text: string) => ({
    httpHeaders: [{ name: "X-Text", value: text }, { name: "Host", value: "shop.test" }],
  });
  const https = { port: 8443, scheme: "HTTPS" };
  const cases: [string, object, boolean][] = [
    ["200", http("ok"), true],
    ["204", http("/none"), true],
    ["a redirect", http("/moved"), true],
    ["404", http("/missing"), false],
    ["500", http("/broken"), false],
    ["a closed port", http("/ok", { port: 8081 }), false],
    ["a stated host", http("/ok", { host: "pod" }), true],
    ["headers arrive as written", http("/text", headers(HOSTILE)), true],
    ["other headers", http("/text", headers("other")), false],
    ["the path arrives as written", http("/a'b;$(false)/ é?x=`id`&y=%s"), true],
    ["HTTPS", http("/ok", https), true],
    ["HTTPS with 500", http("/broken", https), false],
    ["HTTPS on a closed port", http("/ok", { ...https, port: 8444 }), false],
    ["HTTPS on a plain port", http("/ok", { ...https, port: 8080 }), false],
    ["HTTPS with only TLS 1.3, where the port must do", http("/ok", { ...https, port: 8445 }), true],
    ["TCP", { tcpSocket: { port: 8080 } }, true],
    ["TCP on a closed port", { tcpSocket: { port: 8081 } }, false],
  ];
  const container = await stack.containerId("pod-sidecar-bare");
  const secure = await commandOf(http("/ok", https));
  await eventually(async () =>
    assertStringIncludes((await run("docker", ["exec", container, ...secure])).stderr, "HTTP/")
  );
  for (const [name, probe, passes] of cases) {
    await t.step(name, async () => {
      const result = await run("docker", ["exec", container, ...await commandOf(probe)]);
      assertEquals(result.code === 0, passes, JSON.stringify(result));
    });
  }
});
