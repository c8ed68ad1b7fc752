import { assertEquals } from "@std/assert";
import { convertedPod } from "../converted.ts";

const container = (name: string, more = {}) => ({ name, image: "busybox", ...more });
const native = (name: string, more = {}) => container(name, { restartPolicy: "Always", ...more });
const STARTED = { condition: "service_started" };
const DONE = { condition: "service_completed_successfully" };

Deno.test("init containers run one after another, to completion, before the rest", async () => {
  const { services, names } = await convertedPod({}, {
    initContainers: [container("a"), container("b")],
    sidecars: [container("s")],
  });
  assertEquals(names, ["web", "web-init-a", "web-init-b", "web-pod", "web-sidecar-s"]);
  assertEquals(services["web-init-b"].depends_on, { "web-init-a": DONE, "web-pod": { ...STARTED, restart: true } });
  assertEquals(services.web.depends_on, {
    "web-init-a": DONE,
    "web-init-b": DONE,
    "web-pod": { ...STARTED, restart: true },
  });
  assertEquals(services["web-sidecar-s"].depends_on["web-init-b"], DONE);
  assertEquals(services["web-init-a"].restart, "on-failure:12");
});

Deno.test("every container joins the helper's network, and what follows a native sidecar waits for its start", async () => {
  const { services } = await convertedPod({}, { initContainers: [container("a"), native("n"), container("b")] });
  for (const name of ["web-init-a", "web-init-n", "web-init-b", "web"]) {
    assertEquals(services[name].network_mode, "service:web-pod");
  }
  assertEquals(services["web-init-b"].depends_on["web-init-n"], STARTED);
  assertEquals([services["web-init-n"].restart, services["web-pod"].hostname], ["always", "web"]);
});

Deno.test("a native sidecar's startup probe is waited for, whatever its kind", async () => {
  for (const startupProbe of [{ exec: { command: ["x"] } }, { httpGet: { port: 1 } }, { grpc: { port: 1 } }]) {
    const { web, codes } = await convertedPod({}, { initContainers: [native("n", { startupProbe })] });
    assertEquals([web.depends_on["web-init-n"].condition, codes], ["service_healthy", []]);
  }
});

Deno.test("a container's own restartPolicy wins over the pod's", async () => {
  const { services } = await convertedPod({ restartPolicy: "OnFailure" }, {
    initContainers: [container("a", { restartPolicy: "Never" })],
  });
  assertEquals([services.web.restart, services["web-init-a"].restart], ["on-failure", "no"]);
});
