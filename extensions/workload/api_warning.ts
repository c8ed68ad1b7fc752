import {
  type ComposeService,
  type Container,
  type ConvertContext,
  type IngressEntry,
  type Pod,
  type PodContainer,
  Transform,
} from "@dekube/h2c";
import { accountOf, type Right, rightsOf, tokenVolumes } from "./api_access.ts";

const READING = ["get", "list", "watch"];
/** No program stops for an event that it cannot record, and the others are checked at admission. */
const HARMLESS = ["events", "podsecuritypolicies", "securitycontextconstraints"];
const RESOURCES_SHOWN = 6;
/** What the image or the command of a container looks like when calling the API is all that it does. */
const API_TOOL = /kubectl|k8s-sidecar|k8s-wait-for|kube-rbac-proxy|leader-elector|certgen|kubernetes-entrypoint/;

/** Reports the pods that still mean to call the API, once other transforms have done what they can for them. */
export class ApiAccessTransform extends Transform {
  override name = "kubernetes-api";
  override priority = 8500;

  transform(_services: Record<string, ComposeService>, _entries: IngressEntry[], ctx: ConvertContext): void {
    const rights = rightsOf(ctx);
    // A chart's pods often share one account, whose rights are there for only one of them.
    const answered = new Map<string, Set<string>>();
    for (const pod of ctx.pods.filter(({ apiAnswered }) => apiAnswered)) {
      answered.set(accountOf(pod), new Set([...answered.get(accountOf(pod)) ?? [], ...pod.apiAnswered!]));
    }
    for (const pod of ctx.pods) {
      if (pod.skipped || pod.member || !pod.manifest) continue;
      const unmet = rights(pod.manifest, { spec: pod.spec }).flatMap((right) =>
        unmetPart(right, answered.get(accountOf(pod)))
      );
      if (unmet.length > 0) warn(pod, unmet, ctx);
    }
  }
}

/** A right without the resources that are harmless, or that are only read and have been answered for. */
function unmetPart(right: Right, answered?: Set<string>): Right[] {
  const { role, resources = [], verbs = [] } = right;
  if (role) return role === "ClusterRole view" && answered ? [] : [right];
  const onlyReads = answered && verbs.every((verb) => READING.includes(verb));
  const left = resources.filter((resource) => {
    const [base] = resource.split("/");
    return !HARMLESS.includes(base) && !(onlyReads && (base === "*" || answered.has(base)));
  });
  return left.length > 0 ? [{ resources: left, verbs }] : [];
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
  if (kind === "Job" || kind === "CronJob") return "If it only tends the cluster, list it under `exclude`.";
  const staying = containers.filter((each) => /^(main|sidecar)$/.test(each.role) && !isApiTool(each.spec ?? { name }));
  if (staying.length === 0 || !callers.every(({ spec }) => isApiTool(spec))) {
    return "If it fails for that, turn the feature off in the chart's values, or by its setting under `overrides`.";
  }
  return `Leave that out with \`exclude: [${callers.map(({ spec }) => `${name}/${spec.name}`).join(", ")}]\`.`;
}

function describeRights(rights: Right[]): string {
  const byVerbs = Map.groupBy(rights, ({ role, verbs = [] }) => {
    if (role) return `those of ${role}`;
    return verbs.every((verb) => READING.includes(verb)) ? "read" : "change";
  });
  return Array.from(byVerbs, ([what, group]) => {
    const all = [...new Set(group.flatMap(({ resources = [] }) => resources))].map((each) =>
      each.replace(/^\*$/, "anything")
    );
    const more = all.length > RESOURCES_SHOWN ? ` and ${all.length - RESOURCES_SHOWN} more` : "";
    return `${what} ${all.slice(0, RESOURCES_SHOWN).join(", ")}${more}`.trim();
  }).join("; ");
}
