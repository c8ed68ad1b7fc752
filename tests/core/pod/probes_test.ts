import { assertEquals } from "@std/assert";
import { deployment, env, service } from "../../support/manifests.ts";
import { convertedPod } from "../converted.ts";

const exec = (...command: string[]) => ({ exec: { command } });

Deno.test("readiness, else liveness, is the healthcheck, and a startup probe sets the start period", async () => {
  const { web } = await convertedPod({
    readinessProbe: { ...exec("ready"), periodSeconds: 4, timeoutSeconds: 2, failureThreshold: 5 },
    livenessProbe: exec("live"),
    startupProbe: { ...exec("start"), initialDelaySeconds: 1, periodSeconds: 2, failureThreshold: 30 },
  });
  assertEquals(web.healthcheck, {
    test: ["CMD", "ready"],
    interval: "4s",
    timeout: "2s",
    retries: 5,
    start_period: "61s",
  });
  const { web: other } = await convertedPod({ livenessProbe: exec("live") });
  assertEquals(other.healthcheck, { test: ["CMD", "live"], interval: "10s", timeout: "1s", retries: 3 });
});

Deno.test("a probe that cannot be converted is reported, and the next one serves", async () => {
  for (const readinessProbe of [{ grpc: { port: 1 } }, { tcpSocket: { port: "unnamed" } }, {}]) {
    const { web, codes } = await convertedPod({ readinessProbe, livenessProbe: exec("live") });
    assertEquals([web.healthcheck.test, codes], [["CMD", "live"], ["probe-dropped"]]);
  }
});

Deno.test("an HTTP probe dials the named port", async () => {
  const ports = [{ name: "http", containerPort: 8123 }];
  const { web } = await convertedPod({ ports, readinessProbe: { httpGet: { port: "http" } } });
  assertEquals(web.healthcheck.test.at(-1), "http://:8123/");
});

Deno.test("addresses are rewritten in a probe's command, and not in its headers", async () => {
  const api = [deployment("api"), service("api", [[80, 8080]])];
  const { web } = await convertedPod({ env: env({ A: "api" }), livenessProbe: exec("get", "$(A):80") }, {}, api);
  assertEquals(web.healthcheck.test, ["CMD", "get", "api:8080"]);
  const httpGet = { port: 1, httpHeaders: [{ name: "Host", value: "api:80" }] };
  const { web: other } = await convertedPod({ readinessProbe: { httpGet } }, {}, api);
  assertEquals(other.healthcheck.test.at(-1), "Host: api:80");
});
