import type { ComposeService, Mount } from "../../../pacts/compose.ts";
import type { Pod, PodContainer } from "../../../pacts/pod.ts";

/** A container of a pod whose helper is being worked out. */
export interface Member extends PodContainer {
  definition: ComposeService;
  /** As it will be with `overrides`. */
  final: ComposeService;
}

/** What a pod's helper has to do, as the steps of scripts/pod.sh and the mounts that they work on. */
export class Draft {
  readonly mounts: Mount[] = [];
  /** The steps before any container starts. */
  readonly steps: string[] = [];
  /** The steps that follow an init container. */
  readonly later = new Map<Member, string[]>();
  readonly #names = new Map<string, string>();

  constructor(readonly pod: Pod, readonly members: Member[]) {}

  /** Whether the helper has this folder or volume already. */
  has(source: string): boolean {
    return this.#names.has(source);
  }

  /** Mounts all of a folder or volume in the helper, once, and returns its name in steps. */
  mount(type: Mount["type"], source: string, wanted: string): string {
    let name = this.#names.get(source);
    if (name !== undefined) return name;
    this.#names.set(source, name = freeName(wanted.replace(/[^\w-]/g, "-"), new Set(this.#names.values())));
    this.mounts.push({
      type,
      source,
      target: `/volumes/${name}`,
      ...type === "bind" && { bind: { create_host_path: true } },
    });
    return name;
  }
}

function freeName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}-${count}`;
  return name;
}
