import { type ComposeService, ConversionError, type ConvertContext, type Manifest, type Pod } from "@dekube/h2c";
import { parseSchedule, type Schedule } from "./cron_syntax.ts";
import { DUE_SH, RUN_SH, SCHEDULER_SH } from "./scripts/texts.ts";
import { cronJobSpec } from "./spec.ts";
import { offsetTable } from "./time_zone.ts";

type Services = Record<string, ComposeService>;

/** Where the scheduler's container has its scripts and tables. */
const FOLDER = "/etc/cronjobs";
const DEFAULT_BACKOFF_LIMIT = 6;
const ZONE_NAME = /^[A-Za-z][\w+-]*(\/[\w+-]+)*$/;

/** Adds the service that runs these CronJobs' pods on time, with its scripts and tables. */
export function addScheduler(
  pods: Pod[],
  services: Services,
  options: { image: string; socket: string },
  ctx: ConvertContext,
): void {
  const suspended = pods.filter((pod) => cronJobSpec(pod.manifest!).suspend);
  for (const { service } of suspended) ctx.note(`${service} is suspended, so it runs only on demand`);
  const active = pods.filter((pod) => !suspended.includes(pod));
  if (active.length === 0) return;

  const files = new Map([["scheduler.sh", SCHEDULER_SH], ["due.sh", DUE_SH], ["run.sh", RUN_SH]]);
  files.set("schedules", active.map((pod) => `${pod.service} ${scheduleLine(pod.manifest!, files)}\n`).join(""));
  for (const pod of active) files.set(`jobs/${pod.service}`, jobSettings(pod, services, ctx));

  const name = ctx.serviceName("cronjob-scheduler");
  const folder = `configmaps/${name}_files`;
  for (const [path, content] of files) ctx.files.set(`${folder}/${path}`, { content });
  services[name] = {
    image: options.image,
    restart: "always",
    entrypoint: ["sh", `${FOLDER}/scheduler.sh`],
    network_mode: "none",
    stop_grace_period: "60s",
    labels: { "io.dekube.role": "cronjob-scheduler" },
    volumes: [
      { type: "bind", source: options.socket, target: "/var/run/docker.sock", bind: { create_host_path: false } },
      { type: "bind", source: `./${folder}`, target: FOLDER, read_only: true, origin: { kind: "files", volume: name } },
    ],
  };
  ctx.note(`${name} mounts ${options.socket} to start the jobs, which gives it full control of Docker`);
}

/** What due.sh reads of a job. Adds the table of its time zone to `files`. */
function scheduleLine(manifest: Manifest, files: Map<string, string>): string {
  const spec = cronJobSpec(manifest);
  let schedule: Schedule;
  try {
    schedule = parseSchedule(spec.schedule);
  } catch (error) {
    throw error instanceof SyntaxError ? new ConversionError(`spec.schedule ${error.message}`, manifest) : error;
  }
  const zone = schedule.zone ?? (spec.timeZone || "UTC");
  const file = zone.replaceAll("/", ".").toLowerCase();
  try {
    if (!ZONE_NAME.test(zone)) throw new RangeError();
    if (!files.has(`zones/${file}`)) files.set(`zones/${file}`, offsetTable(zone));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const field = schedule.zone ? "the zone in spec.schedule" : "spec.timeZone";
    throw new ConversionError(`${field} is not a time zone such as Europe/Paris`, manifest);
  }
  if ("every" in schedule) return `${file} ${schedule.every}`;
  const { minutes, hours, days, months, weekdays, eitherDay } = schedule;
  return [file, 0, minutes, hours, days, months, weekdays, eitherDay ? "either" : "both"].join(" ");
}

/** Shell variables for one job. They hold only numbers and service names. */
function jobSettings(pod: Pod, services: Services, ctx: ConvertContext): string {
  const { startingDeadlineSeconds = "", jobTemplate: { spec: job } } = cronJobSpec(pod.manifest!);
  const others = pod.containers.filter(({ service }) => service !== pod.service && !ctx.isExcluded(service));
  const settings = {
    policy: policyOf(pod, services, ctx),
    latest: startingDeadlineSeconds,
    retries: job.backoffLimit ?? DEFAULT_BACKOFF_LIMIT,
    deadline: job.activeDeadlineSeconds ?? "",
    sidecars: others.filter(({ role }) => role === "sidecar").map(({ service }) => service).join(" "),
    others: others.map(({ service }) => service).join(" "),
  };
  return Object.entries(settings).map(([key, value]) => `${key}='${value}'\n`).join("");
}

/** Runs of one job would share all but their first container, so those that have more than it cannot overlap. */
function policyOf(pod: Pod, services: Services, ctx: ConvertContext): string {
  const policy = cronJobSpec(pod.manifest!).concurrencyPolicy || "Allow";
  const shares = pod.containers.some(({ service, role }) =>
    role === "sidecar" || role === "native-sidecar" ||
    services[service]?.volumes?.some(({ type, origin }) => type === "volume" && origin?.kind === "emptyDir")
  );
  if (policy !== "Allow" || !shares) return policy;
  ctx.warn({
    code: "field-approximated",
    object: pod.manifest,
    message: "a run waits for the one before it, as they would share sidecars or emptyDirs",
    remedy: "Set concurrencyPolicy to Forbid or Replace.",
  });
  return "Forbid";
}
