import { Interrupted, SIGNALS, stop } from "../../io/sources/program.ts";
import type { Board } from "./board.ts";
import type { ComposeFlags } from "./compose_flags.ts";
import { ComposeRun } from "./compose_run.ts";
import { type Container, type Exit, followExits, listContainers } from "./containers.ts";
import type { Project } from "./project.ts";
import { isUp, type Unit, unitsOf } from "./states.ts";
import { CrashWatch } from "./verdict.ts";

const POLL_MS = 600;

/** How the wait ended. */
export type Outcome = {
  units: Unit[];
  end: "up" | "failed" | "timeout" | Interrupted;
  /** What Compose said, if it failed for a reason of its own. */
  messages?: string[];
  /** What it was still doing. */
  activity?: string;
};

/** Runs Compose, and watches the containers until all are up, one cannot be, the time is over or a signal comes. */
export async function startAndWatch(
  project: Project,
  { flags, deadline, board }: { flags: ComposeFlags; deadline: number; board: Board },
): Promise<Outcome> {
  await using cleanup = new AsyncDisposableStack();
  let interrupted: Interrupted | undefined;
  for (const [signal, code] of SIGNALS) {
    const listener = () => interrupted ??= new Interrupted(code);
    Deno.addSignalListener(signal, listener);
    cleanup.defer(() => Deno.removeSignalListener(signal, listener));
  }
  const exits = new Map<string, Exit>();
  cleanup.adopt(followExits(project.name, exits).child, stop);
  const start = (args: string[]) => cleanup.use(new ComposeRun(project, args, (line) => board.remark(line)));
  let run = start([...flags.up, ...flags.services]);
  const crashes = new CrashWatch();
  let units = unitsOf(project, [], exits);

  for (let [isReal, isComplete] = [false, false];; await pause()) {
    // Read before the look, so that what Compose did last is in it.
    const { success, lostPatience } = run;
    isReal ||= run.isStarting || success !== undefined;
    const containers = await listContainers(project.name).catch(async (error) => {
      // Ctrl-C reaches the programs that we run too, and may reach them first.
      await pause();
      return interrupted ? [] : Promise.reject(error);
    });
    if (interrupted) return { units, end: interrupted };
    if (success && !isComplete) forgetUnmade(project, containers);
    isComplete = success === true;
    units = unitsOf(project, containers, exits);
    const activity = success === undefined ? run.activity : "";
    board.show(isReal ? units : [], activity);

    const members = units.flatMap(({ members }) => members);
    if (success === false && !lostPatience) return { units, end: "failed", messages: run.messages };
    if (success && members.every(isUp)) return { units, end: "up" };
    const hasEnded = success !== undefined && members.some(({ state }) => state === "failed" || state === "stopped");
    if (hasEnded || (isReal && crashes.isHopeless(members, project.now()))) return { units, end: "failed" };
    if (Date.now() >= deadline) return { units, end: "timeout", activity };
    // Compose gave up on a container that has come up since. Kubernetes would have waited for it.
    const left = members.filter((member) => !isUp(member));
    if (lostPatience && left.every(({ state }) => state === "waiting")) {
      run = start(["--no-recreate", ...left.length > 0 ? left.map(({ service }) => service) : flags.services]);
    }
  }
}

function pause(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, POLL_MS));
}

/** Compose may have been told to leave services out, as with `--scale`. */
function forgetUnmade({ services }: Project, containers: Container[]): void {
  const made = new Set(containers.map(({ service }) => service));
  for (const name of services.keys()) if (!made.has(name)) services.delete(name);
}
