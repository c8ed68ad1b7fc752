import type { ConvertContext, Manifest, Pod } from "@dekube/h2c";
import type { WorkloadSpec } from "./spec.ts";

/**
 * Tells the user of the ways in which Compose runs many pods differently. As warnings they would bury the ones
 * that need action, so each is one note, however many pods it concerns.
 */
export function noteDifferences(pod: Pod, ctx: ConvertContext): void {
  for (const [applies, note] of DIFFERENCES) if (applies(pod)) ctx.note(note);
}

const DIFFERENCES: [applies: (pod: Pod) => boolean, note: string][] = [
  [
    ({ manifest }) => manifest!.kind !== "StatefulSet" && (specOf(manifest!).replicas ?? 1) > 1,
    "Workloads other than StatefulSets run one pod, whatever `replicas` says.",
  ],
  [
    ({ containers, spec }) =>
      containers.some(({ role, spec }) => role === "init" && !spec?.command?.length) &&
      spec.volumes?.some(({ emptyDir }) => emptyDir) === true,
    "Each `up` repeats an init container that has no `command`, on emptyDirs as they are. " +
    "To prevent that, give its image's entrypoint as `entrypoint` under `overrides`.",
  ],
  [
    ({ manifest }) => manifest!.kind === "Job" && (specOf(manifest!).backoffLimit ?? 0) > 0,
    "Docker spends a Job's `backoffLimit` within seconds. If one gives up too early, run `docker compose up -d` again.",
  ],
];

/** It was checked when its pod was made. */
function specOf({ spec }: Manifest): WorkloadSpec {
  return spec as WorkloadSpec;
}
