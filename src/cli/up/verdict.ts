import { isUp, type Member } from "./states.ts";

const CRASHES = 3;
/**
 * An application may crash until its database is up, which on Kubernetes does no harm. So a crash is final only in a
 * run that began this long after the last step forward of any container: longer while others are still on their way.
 */
const PATIENCE_MS = { alone: 20_000, withOthers: 90_000 };

/** Tells a crash loop from a container that waits, by crashing, for another. */
export class CrashWatch {
  readonly #steps = new Set<string>();
  /** When each container's current run began, and how often it had crashed by then. */
  readonly #runs = new Map<string, { restarts: number; began: number }>();
  #lastStep = 0;

  /** Takes the next look at the project, and says whether waiting has become pointless. */
  isHopeless(members: Member[], now: number): boolean {
    for (const member of members) this.#noteSteps(member, now);
    const patience = members.some((member) => isOnItsWay(member)) ? PATIENCE_MS.withOthers : PATIENCE_MS.alone;
    let hopeless = false;
    for (const { container } of members) {
      if (!container) continue;
      const { id, restarts, state } = container;
      const [before, began] = [this.#runs.get(id), Date.parse(state.StartedAt)];
      this.#runs.set(id, { restarts, began });
      if (!before || restarts <= before.restarts || restarts < CRASHES) continue;
      const crashedRunBegan = state.Status === "restarting" ? began : before.began;
      hopeless ||= crashedRunBegan >= this.#lastStep + patience;
    }
    return hopeless;
  }

  #noteSteps({ container, state }: Member, now: number): void {
    if (!container || state === "waiting") return;
    const isProven = state === "completed" || container.state.Health?.Status === "healthy";
    for (const step of [container.id, ...isProven ? [`${container.id} up`] : []]) {
      if (!this.#steps.has(step)) this.#lastStep = now;
      this.#steps.add(step);
    }
  }
}

function isOnItsWay(member: Member): boolean {
  return !isUp(member) && member.container?.restarts === 0 && member.container.state.Status === "running";
}
