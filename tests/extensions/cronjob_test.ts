// deno-lint-ignore-file no-explicit-any
import { assert, assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { parseSchedule } from "../../extensions/cronjob/cron_syntax.ts";
import { offsetTable } from "../../extensions/cronjob/time_zone.ts";
import { ConversionError, convert } from "../../mod.ts";
import { deployment, service, workload } from "../support/manifests.ts";

function cronJob(name: string, spec: object = {}, container: object = {}, pod: object = {}) {
  const jobTemplate = { spec: workload("Job", name, container, pod).spec };
  return {
    apiVersion: "batch/v1",
    kind: "CronJob",
    metadata: { name },
    spec: { schedule: "@daily", jobTemplate, ...spec },
  };
}

async function converted(manifests: object[], schedule = false, config: object = {}) {
  const extensions = { cronjob: { schedule } };
  const plan = await convert({ manifests, config: { depends: ["cronjob"], extensions, ...config } });
  const file = (path: string) => plan.files.get(`configmaps/cronjob-scheduler_files/${path}`)?.content as string;
  const warnings = plan.diagnostics.filter(({ severity }) => severity !== "note");
  return { services: plan.compose.services as any, file, warnings };
}

Deno.test("all services of a job are under the profile, and only the scheduler gets the socket", async () => {
  const job = cronJob("job", {}, { volumeMounts: [{ name: "tmp", mountPath: "/tmp" }] }, {
    initContainers: [{ name: "first", image: "busybox" }],
    sidecars: [{ name: "side", image: "busybox" }],
    volumes: [{ name: "tmp", emptyDir: {} }],
  });
  const { services, warnings } = await converted([job]);
  assertEquals(Object.keys(services).length, 4);
  for (const each of Object.values<any>(services)) assertEquals(each.profiles, ["cronjob"]);
  assert(warnings.some(({ code }) => code === "not-scheduled") && !JSON.stringify(services).includes("docker.sock"));

  const scheduled = await converted([job], true);
  const withSocket = Object.keys(scheduled.services).filter((name) =>
    /\.sock/.test(JSON.stringify(scheduled.services[name]))
  );
  assertEquals(withSocket, ["cronjob-scheduler"]);
  assertStringIncludes(scheduled.file("jobs/job"), "policy='Forbid'");
});

Deno.test("a job that has its server's name and labels takes neither its service name nor its aliases", async () => {
  const { services } = await converted([deployment("web"), service("web", [[80]]), cronJob("web")]);
  assertEquals([services.web.profiles, services["web-cronjob"].networks], [undefined, undefined]);
});

Deno.test("suspended and excluded jobs are not scheduled", async () => {
  const jobs = [cronJob("paused", { suspend: true }), cronJob("gone")];
  assertEquals(Object.keys((await converted(jobs, true, { exclude: ["gone"] })).services), ["paused"]);
});

Deno.test("bad input names the field", async () => {
  const cases: [object, string][] = [
    [{ schedule: "61 * * * *" }, "CronJob default/job: spec.schedule has an invalid minute"],
    [{ schedule: 5 }, "spec.schedule must be a string"],
    [{ timeZone: "Mars/Olympus" }, "spec.timeZone is not a time zone"],
    [{ timeZone: "../../etc" }, "spec.timeZone is not a time zone"],
    [{ concurrencyPolicy: "'; reboot" }, "spec.concurrencyPolicy must be"],
    [{ jobTemplate: { spec: {} } }, "spec.jobTemplate.spec.template is missing"],
  ];
  for (const [spec, message] of cases) {
    await assertRejects(() => converted([cronJob("job", spec)], true), ConversionError, message);
  }
});

Deno.test("schedules are read as Kubernetes reads them", () => {
  assertEquals(parseSchedule("TZ=Asia/Tokyo 10/25 1-9/4,23 ? Nov-DEC sun,6"), {
    zone: "Asia/Tokyo",
    minutes: [10, 35],
    hours: [1, 5, 9, 23],
    days: Array.from({ length: 31 }, (_, index) => index + 1),
    months: [11, 12],
    weekdays: [0, 6],
    eitherDay: false,
  });
  assertEquals(parseSchedule("@every 1h30m"), { zone: undefined, every: 5400 });
  assertEquals(parseSchedule("@annually"), parseSchedule("0 0 1 1 *"));
  for (const bad of ["", "* * * *", "* * * * * *", "* * * * 7", "5-1 * * * *", "*/0 * * * *", "@reboot", "@every 1d"]) {
    assertThrows(() => parseSchedule(bad), SyntaxError, undefined, bad);
  }
});

Deno.test("a zone's table has its changes of offset", () => {
  assertEquals(offsetTable("Asia/Kolkata"), "0 19800\n");
  assertStringIncludes(offsetTable("Europe/Paris"), `\n${Date.parse("2027-03-28T01:00Z") / 1000} 7200\n`);
});
