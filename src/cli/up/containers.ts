import { ConversionError } from "../../pacts/diagnostics.ts";
import { compareText } from "../../pacts/records.ts";
import { docker, eachLine, spawnDocker, tryDocker } from "./docker.ts";

/** The exit code after SIGKILL. */
export const KILLED = 137;
const LABEL = "com.docker.compose";
const FORMAT = '{"id":{{json .Id}},"state":{{json .State}},"restarts":{{json .RestartCount}},' +
  '"policy":{{json .HostConfig.RestartPolicy.Name}},"memory":{{json .HostConfig.Memory}},"config":{{json .Config}}}';

/** What Docker knows of one container. */
export type Container = {
  id: string;
  service: string;
  /** The compose files that it was made from. */
  files: string[];
  state: {
    Status: "created" | "running" | "paused" | "restarting" | "removing" | "exited" | "dead";
    ExitCode: number;
    OOMKilled?: boolean;
    Error?: string;
    StartedAt: string;
    Health?: { Status: string; Log?: { ExitCode: number; Output: string }[] | null } | null;
  };
  restarts: number;
  policy: string;
  /** Its limit in bytes, or 0. */
  memory: number;
  probe: string[];
};

/** How a container last ended. Docker forgets this as soon as it has restarted it. */
export type Exit = { code: number; outOfMemory: boolean };

/** The containers of a project, without those of `docker compose run`. */
export async function listContainers(project: string): Promise<Container[]> {
  const filters = [`project=${project}`, "oneoff=False"].map((label) => `--filter=label=${LABEL}.${label}`);
  const ids = await docker("ps", "--all", "--quiet", ...filters);
  if (ids.length === 0) return [];
  const { success, stdout, stderr } = await tryDocker("container", "inspect", "--format", FORMAT, ...ids);
  // If one has been removed meanwhile, the others are still printed.
  if (!success && !/no such/i.test(stderr)) throw new ConversionError(`docker inspect failed:\n${stderr}`);
  return stdout.split("\n").filter((line) => line.endsWith("}")).map((line) => {
    const { config: { Labels, Healthcheck }, ...container } = JSON.parse(line);
    const files = Labels[`${LABEL}.project.config_files`]?.split(",") ?? [];
    return { ...container, service: Labels[`${LABEL}.service`], files, probe: Healthcheck?.Test?.slice(1) ?? [] };
  });
}

/** Fills `exits`, by container, from the events that Docker still has and, without `until`, from those to come. */
export function followExits(
  project: string,
  exits: Map<string, Exit>,
  until?: number,
): { child: Deno.ChildProcess; ended: Promise<void> } {
  const filters = [`label=${LABEL}.project=${project}`, "event=die", "event=oom"].map((text) => `--filter=${text}`);
  const period = ["--since=1", ...until === undefined ? [] : [`--until=${Math.floor(until / 1000)}`]];
  const format = '--format={{.Action}} {{.Actor.ID}} {{index .Actor.Attributes "exitCode"}}';
  const child = spawnDocker(["events", ...period, ...filters, format]);
  const ended = eachLine(child, (line) => {
    const [action, id, code] = line.split(" ");
    const { code: before = KILLED, outOfMemory = false } = exits.get(id) ?? {};
    if (action === "oom") exits.set(id, { code: before, outOfMemory: true });
    else if (action === "die") {
      exits.set(id, { code: Number(code), outOfMemory: outOfMemory && Number(code) === KILLED });
    }
  });
  return { child, ended };
}

/** A container's last lines of output, from both streams in their order. What a crash loop repeats is there once. */
export async function lastLines(id: string, count: number): Promise<string[]> {
  const { stdout, stderr, success } = await tryDocker("logs", "--timestamps", `--tail=${count * 2}`, id);
  const stamped = success ? `${stdout}\n${stderr}`.split(/\r?\n/).filter(Boolean) : [];
  const time = (line: string) => line.split(" ", 1)[0];
  const lines = stamped.sort((a, b) => compareText(time(a), time(b))).map((line) => line.slice(time(line).length + 1));
  const period = lines.findIndex((_, shift) =>
    shift > 0 && shift * 2 <= lines.length && lines.slice(shift).every((line, index) => line === lines[index])
  );
  return lines.slice(period < 0 ? -count : -period);
}
