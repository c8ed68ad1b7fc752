import {
  type ComposeService,
  type Container,
  type ConvertContext,
  type IngressEntry,
  type Pod,
  type PodContainer,
  Transform,
} from "@dekube/h2c";
import { onlyReads, type Right, tokenVolumes, unmetRights } from "./api_access.ts";

const RESOURCES_SHOWN = 6;
/** What the image or the command of a container looks like when calling the API is all that it does. */
const API_TOOL = /kubectl|k8s-sidecar|k8s-wait-for|kube-rbac-proxy|leader-elector|certgen|kubernetes-entrypoint/;

/** Reports the pods that still mean to call the API, once other transforms have done what they can for them. */
export class ApiAccessTransform extends Transform {
  override name = "kubernetes-api";
  override priority = 8500;

  transform(_services: Record<string, ComposeService>, _entries: IngressEntry[], ctx: ConvertContext): void {
    const rightsLeft = unmetRights(ctx);
    for (const pod of ctx.pods) {
      const unmet = pod.skipped || pod.member ? [] : rightsLeft(pod);
      if (unmet.length > 0) warn(pod, unmet, ctx);
    }
  }
}

function warn(pod: Pod, rights: Right[], ctx: ConvertContext): void {
  const callers = callersOf(pod, ctx);
  if (callers.length === 0) return;
  const names = callers.map(({ spec }) => spec.name);
  const subject = names.length > 1 ? `the containers ${names.join(", ")} have` : `the container ${names[0]} has`;
  ctx.warn({
    code: "kubernetes-api",
    object: pod.manifest,
    message: `${subject} rights on the Kubernetes API, which does not exist here: ${describeRights(rights)}`,
    remedy: remedyFor(pod, callers),
  });
}

/** The containers that hold a token; of those, the ones that plainly use it, or else those that keep running. */
function callersOf({ containers, spec, manifest }: Pod, ctx: ConvertContext): Required<PodContainer>[] {
  const tokens = tokenVolumes(spec);
  const all = containers.filter((each): each is Required<PodContainer> => each.spec !== undefined);
  const holders = all.filter(({ spec }) => spec.volumeMounts?.some(({ name }) => tokens.includes(name)));
  if (spec.automountServiceAccountToken === false) return holders;
  const tools = all.filter(({ spec }) => isApiTool(spec));
  // The rights were for a tool that the user has left out.
  const isExplained = [...spec.containers ?? [], ...spec.initContainers ?? []]
    .some((each) => isApiTool(each) && ctx.isExcluded(`${manifest!.metadata.name}/${each.name}`));
  return tools.length > 0 || isExplained ? tools : all.filter(({ role }) => role !== "init");
}

function isApiTool({ image = "", command = [], args = [] }: Container): boolean {
  return [image, ...command, ...args].some((text) => API_TOOL.test(text));
}

/** Offers `exclude` only for what can go while the application stays: a Job, or a tool beside other containers. */
function remedyFor({ manifest, containers }: Pod, callers: Required<PodContainer>[]): string {
  const { kind, metadata: { name } } = manifest!;
  const isStaying = ({ role, spec }: PodContainer) => /^(main|sidecar)$/.test(role) && !(spec && isApiTool(spec));
  if (containers.some(isStaying) && callers.every(({ spec }) => isApiTool(spec))) {
    return `Leave that out with \`exclude: [${callers.map(({ spec }) => `${name}/${spec.name}`).join(", ")}]\`.`;
  }
  return kind === "Job" || kind === "CronJob"
    ? "If it only tends the cluster, list it under `exclude`."
    : "If it fails for that, turn the feature off in the chart's values, or by its setting under `overrides`.";
}

function describeRights(rights: Right[]): string {
  const byVerbs = Map.groupBy(
    rights,
    (right) => right.role ? `those of ${right.role}` : onlyReads(right) ? "read" : "change",
  );
  return Array.from(byVerbs, ([what, group]) => {
    const all = [...new Set(group.flatMap(({ resources = [] }) => resources))].map((each) =>
      each.replace(/^\*$/, "anything")
    );
    const more = all.length > RESOURCES_SHOWN ? ` and ${all.length - RESOURCES_SHOWN} more` : "";
    return `${what} ${all.slice(0, RESOURCES_SHOWN).join(", ")}${more}`.trim();
  }).join("; ");
}
