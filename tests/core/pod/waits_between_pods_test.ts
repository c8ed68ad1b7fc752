import { assertEquals } from "@std/assert";
import { deployment, workload } from "../../support/manifests.ts";
import { converted } from "../converted.ts";

const other = [{ name: "x", image: "busybox" }];
const set = workload("StatefulSet", "db", {}, { initContainers: other }, { replicas: 3 });
const hook = {
  ...workload("Job", "migrate"),
  metadata: { name: "migrate", annotations: { "helm.sh/hook": "pre-install,pre-upgrade" } },
};
const waits = ({ depends_on = {} }) => Object.keys(depends_on);

Deno.test("a workload does not wait for a hook that dekube.yaml has wait for it, in whatever way", async () => {
  const ways = [{ depends_on: ["mine"] }, { network_mode: "service:web" }, { volumes_from: ["web:ro"] }, {
    links: ["web:app"],
  }];
  for (const migrate of ways) {
    const config = { overrides: { migrate }, services: { mine: { image: "x", depends_on: ["web"] } } };
    const { services, notes } = await converted([hook, deployment("web"), deployment("worker")], config);
    assertEquals([waits(services.web), waits(services.worker)], [[], ["migrate"]]);
    assertEquals(notes.includes("web does not wait for migrate, since dekube.yaml has migrate wait for it"), true);
  }
});

Deno.test("a member does not wait for one that dekube.yaml has wait for it", async () => {
  const { services } = await converted([set], { overrides: { db: { depends_on: ["db-1"] } } });
  assertEquals(["db", "db-1-pod", "db-2-pod"].map((name) => waits(services[name])), [["db-1", "db-pod"], [], ["db-1"]]);
});

Deno.test("a circle that is all the user's is left for Compose to report", async () => {
  const overrides = { a: { depends_on: { b: {} } }, b: { depends_on: { a: {} } } };
  const { services } = await converted([deployment("a"), deployment("b")], { overrides });
  assertEquals([waits(services.a), waits(services.b)], [["b"], ["a"]]);
});

Deno.test("no other pod requires a container that dekube.yaml puts under a profile", async () => {
  const off = { profiles: ["all"] };
  const overrides = { "db-1": off, "db-2": off, "job-sidecar-x": off };
  const { services } = await converted([set, workload("Job", "job", {}, { sidecars: other })], { overrides });
  assertEquals(services["db-2-pod"].depends_on["db-1"], { condition: "service_started", required: false });
  assertEquals(services["h2c-jobs"].depends_on["job-sidecar-x"].required, false);
  assertEquals(services["h2c-jobs"].deploy, { mode: "replicated", replicas: 0 });
  assertEquals(services["db-1-pod"].depends_on.db, { condition: "service_started" });
});
