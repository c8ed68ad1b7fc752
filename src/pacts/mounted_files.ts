import type { ComposeService } from "./compose.ts";
import type { ConvertContext } from "./context.ts";
import type { Pod } from "./pod.ts";
import { append, own } from "./records.ts";

/** A text file of the plan, and the pods that mount it. */
export type MountedFile = { path: string; content: string; pods: Pod[] };

/**
 * The plan's files that hold or match `text` and that a pod mounts, for a transform that adapts a configuration.
 *
 * @example
 * ```ts
 * import { type ComposeService, type ConvertContext, mountedFiles } from "@dekube/h2c";
 *
 * function runAlone(services: Record<string, ComposeService>, ctx: ConvertContext) {
 *   for (const { path, content } of mountedFiles("leader_election: true", services, ctx)) {
 *     const changed = content.replace("leader_election: true", "leader_election: false");
 *     ctx.files.set(path, { ...ctx.files.get(path), content: changed });
 *   }
 * }
 * ```
 */
export function mountedFiles(
  text: string | RegExp,
  services: Record<string, ComposeService>,
  ctx: Pick<ConvertContext, "files" | "pods">,
): MountedFile[] {
  const files: MountedFile[] = [];
  const bySource = new Map<string, MountedFile[]>();
  for (const [path, { content }] of ctx.files) {
    if (typeof content !== "string") continue;
    if ((typeof text === "string" ? content.indexOf(text) : content.search(text)) < 0) continue;
    const file = { path, content, pods: [] };
    files.push(file);
    for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) {
      append(bySource, `./${path.slice(0, end)}`, file);
    }
  }
  for (const pod of files.length > 0 ? ctx.pods : []) {
    const mounts = pod.containers.flatMap(({ service }) => own(services, service)?.volumes ?? []);
    for (const file of new Set(mounts.flatMap(({ source = "" }) => bySource.get(source) ?? []))) file.pods.push(pod);
  }
  return files.filter(({ pods }) => pods.length > 0);
}
