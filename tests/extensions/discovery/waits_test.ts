import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { deployment, env, secret, service, workload } from "../../support/manifests.ts";
import { converted, granted } from "./support.ts";

const readinessProbe = { exec: { command: ["true"] } };
const OTHERS = [
  workload("Job", "migrate"),
  workload("StatefulSet", "db", { readinessProbe }),
  service("db", [[5432, 5432]]),
  deployment("lab/cache", { readinessProbe }),
  secret("keys", {}),
];

const waiting = (container: object, name = "web") =>
  deployment(name, {}, { initContainers: [{ name: "wait", image: "bitnami/kubectl:1.33", ...container }] });
const script = (text: string) => ({ command: ["/bin/sh", "-ec", text], env: env({ NS: "lab" }) });
const args = (text: string, image?: string) => ({ args: text.split(" "), ...image && { image } });

/** What `web` waits for, or "stays" when its init container does. */
async function outcome(container: object) {
  const { services } = await converted([waiting(container), ...OTHERS]);
  if (services["web-init-wait"]) return "stays";
  const dependencies = Object.entries<{ condition: string }>(services.web.depends_on ?? {});
  return dependencies.map(([name, { condition }]) => `${name} ${condition.split("_")[1]}`).sort().join(", ");
}

Deno.test("each way of waiting becomes depends_on", async () => {
  const waitFor = "ghcr.io/groundnuty/k8s-wait-for:v2.0";
  const cases: [object, string][] = [
    [args("wait --for=condition=complete job/migrate --timeout 5m"), "migrate completed"],
    [args("wait --for condition=Complete jobs.batch migrate"), "migrate completed"],
    [args("wait --for=condition=complete job -l app=migrate"), "migrate completed"],
    [args("-n lab wait --for=condition=Available deploy/cache"), "cache healthy"],
    [args("wait pods -lapp=db --for=condition=ready"), "db healthy"],
    [args("wait pod/db-0 --for=jsonpath={.status.phase}=Running"), "db healthy"],
    [args("wait deployment -A --selector=!none --for=condition=available"), "cache healthy"],
    [args("rollout status sts/db"), "db healthy"],
    [args("wait --for=create secret/keys"), ""],
    [args("job-wr migrate", waitFor), "migrate completed"],
    [args("service db", waitFor), "db healthy"],
    [args("pod -lapp=cache -n lab", waitFor), "cache healthy"],
    [script('# first\necho "waiting; for db"\nkubectl rollout status \\\n statefulset db && echo done'), "db healthy"],
    [
      script(`until kubectl get job migrate >/dev/null 2>&1; do sleep 2; done
        while ! kubectl wait -n "\${NS}" --for='condition=available' deployment/cache; do sleep 1; done
        kubectl wait --for=condition=complete job/migrate`),
      "cache healthy, migrate completed",
    ],
  ];
  for (const [container, expected] of cases) {
    assertEquals(await outcome(container), expected, JSON.stringify(container));
  }
});

Deno.test("an init container that does anything else stays", async () => {
  const cases = [
    args("apply -f /m"),
    args("wait --for=delete job/migrate"),
    args("wait --for=condition=failed job/migrate"),
    args("--context other rollout status sts/db"),
    args("job migrate", "busybox"),
    script("kubectl rollout status sts/db; touch /ready"),
    script("kubectl get secret keys -o yaml > /shared/keys"),
    script("kubectl get pods | grep Running"),
    script("kubectl rollout status sts/$(cat /name)"),
    script("kubectl rollout status sts/$UNSET"),
    script("echo 'kubectl rollout status sts/db'"),
    script("kubectl rollout status 'sts/db"),
  ];
  for (const container of cases) assertEquals(await outcome(container), "stays", JSON.stringify(container));
});

Deno.test("job-we lets the pod start after a failure too", async () => {
  const { services } = await converted([waiting(args("job-we migrate", "groundnuty/k8s-wait-for")), ...OTHERS]);
  assertEquals(services.web.depends_on.migrate.required, false);
});

Deno.test("a met wait leaves no warning, also when its subject is excluded", async () => {
  const manifests = [waiting(args("wait --for=condition=complete job/migrate")), OTHERS[0]];
  const { services, warnings } = await converted([...manifests, ...granted("get,watch jobs")], {
    exclude: ["migrate"],
  });
  assertEquals([Object.keys(services), warnings], [["web"], []]);
});

Deno.test("a subject that is missing, or that closes a circle, is reported and the pod starts", async () => {
  const missing = await converted([waiting(args("rollout status deploy/gone"))]);
  assertStringIncludes(missing.messages, "waits for the deployment gone, which is not in the manifests");
  assertEquals(Object.keys(missing.services), ["web"]);

  const job = (name: string, other: string) =>
    workload("Job", name, {}, waiting(args(`wait --for=condition=complete job/${other}`)).spec.template.spec);
  const { services, messages } = await converted([job("a", "b"), job("b", "a")]);
  assertStringIncludes(messages, "which waits for it in turn");
  assert(services.a.depends_on.b && !services.b.depends_on);
});

Deno.test("a pre-install hook that only waited for the API still runs between what it needs and the rest", async () => {
  const hook = workload("Job", "schema", {}, waiting(args("rollout status sts/db")).spec.template.spec);
  hook.metadata.annotations = { "helm.sh/hook": "pre-install,pre-upgrade" };
  const { services } = await converted([hook, OTHERS[1], deployment("web"), ...granted("get statefulsets")]);
  assertEquals([Object.keys(services.schema.depends_on), Object.keys(services.web.depends_on)], [["db"], ["schema"]]);
});
