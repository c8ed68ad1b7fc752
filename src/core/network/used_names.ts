import type { ComposeService } from "../../pacts/compose.ts";
import { append, own } from "../../pacts/records.ts";
import { applyReplacements } from "../../pacts/replacements.ts";
import { normalizeService } from "../compose/normalize_service.ts";
import type { Context } from "../context.ts";
import { addHosts } from "./dns_names.ts";
import { CLUSTER_SUFFIX } from "./endpoints.ts";
import { findMentions, objectOf } from "./mentions.ts";

/** A name under `svc`, as a text has it. */
interface UsedName {
  /** In lower case, without a final dot, and without a first label that is computed. */
  host: string;
  service: string;
  namespace: string;
  /** The labels before the Service's name. */
  prefix: string[];
  /** Whether it ends in another domain than the cluster's. */
  foreign: boolean;
}

const HINT = /\.svc\b/;
const NAME = /(?<![\w.-])([\w.-]{3,253}?)\.svc((?:\.[a-z][a-z0-9-]*){0,6})(?![\w-])/g;
const RESOLVER = /(?<![\w.-])(?:kube-dns|coredns)\.kube-system(?:\.svc(?:\.cluster\.local)?)?\.?(?![\w-])/g;
/** Where Docker answers DNS questions, in every container. */
const DOCKER_RESOLVER = "127.0.0.11";

const REMEDIES = {
  absent: "If it is needed, add it to the manifests or under `services` with that alias, or use `replacements`.",
  elsewhere: "If the manifests were rendered for that namespace, pass it with `-n`. Otherwise use `replacements`.",
  foreign: "Render the chart for the cluster domain cluster.local, or use `replacements`.",
  member: "Run as many members as the configuration lists, or render the chart for fewer.",
};

function usedNames(text: string): UsedName[] {
  const names: UsedName[] = [];
  NAME.lastIndex = 0;
  for (let match; (match = NAME.exec(text));) {
    const { 1: head, 2: domain, index } = match;
    const before = text[index - 1] ?? " ";
    if (before === "/" && text[index - 2] !== "/") continue; // a file's name
    // The dash of ${NAME:-default} is no part of the name.
    const labels = head.slice(before === ":" && head[0] === "-" ? 1 : 0).toLowerCase().split(".");
    if ("$%})*]".includes(before) || labels[0] === "" || labels[0][0] === "-") labels.shift();
    if (labels.length < 2 || labels.includes("")) continue;
    const host = `${labels.join(".")}.svc${domain}`;
    const [service, namespace] = labels.splice(-2);
    names.push({ host, service, namespace, prefix: labels, foreign: domain !== "" && !host.endsWith(CLUSTER_SUFFIX) });
  }
  return names;
}

/**
 * Rendered charts often state no namespace, and yet name each other by the one that they were rendered for. A Service
 * that has its namespace only by default, and shares its name with no other, is served in those too.
 */
export function adoptNamespaces(ctx: Context): void {
  const { unplaced, k8sServices } = ctx.state;
  if (unplaced.size === 0) return;
  const read = (text: string) => usedNames(applyReplacements(text, ctx.replacements));
  const externalNames = [...ctx.services].flatMap(({ spec }) => spec?.externalName ? read(spec.externalName) : []);
  for (const found of [...findMentions(ctx, HINT, read).map((mention) => mention.found), ...externalNames]) {
    const [only, other] = ctx.services.named(found.service);
    const namespaces = unplaced.get(found.service);
    if (!only || other || !namespaces || found.foreign || namespaces.includes(found.namespace)) continue;
    if (found.namespace === only.metadata.namespace) continue;
    namespaces.push(found.namespace);
    k8sServices.revision++;
  }
}

/** Points the cluster resolver's name at Docker's, in the pods that use it. A hosts file needs each spelling. */
export function nameResolver(ctx: Context): void {
  for (const { found, pod } of findMentions(ctx, /dns\.kube-system/, (text) => text.match(RESOLVER) ?? [])) {
    const owner = own(ctx.state.services, pod.network);
    if (!owner || ctx.withOverrides(pod.network, owner).network_mode) continue;
    if (ctx.resolveService(found.replace(/\.$/, ""))?.pods.length) continue;
    addHosts(owner, [found.replace(/\.$/, ""), found].map((name) => `${name}:${DOCKER_RESOLVER}`));
  }
}

/** Warns of the names under `svc` that pods use and nothing answers. */
export function reportUnanswered(ctx: Context): void {
  let answered: Set<string> | undefined;
  const read = (text: string) =>
    usedNames(text).filter(({ host }) => !(answered ??= answeredNames(ctx)).has(host))
      .map((name) => ({ name, fault: faultOf(ctx, name) })).filter(({ fault }) => fault);
  const mentions = findMentions(ctx, HINT, read);
  if (mentions.length === 0) return;
  const needApi = new Set(ctx.warnings.filter(({ code }) => code === "kubernetes-api").map(({ object }) => object));
  const lacking = new Map<string, string[]>();
  for (const { found: { name, fault }, pod, inFile } of mentions) {
    const object = objectOf(pod);
    // Configuration files name the API as a matter of course, and a pod with rights on it has its own warning.
    if (name.service === "kubernetes" && (inFile || pod.apiAnswered?.length || needApi.has(object))) continue;
    append(lacking, `${fault} ${object}`, name.host);
  }
  for (const [key, hosts] of lacking) {
    const [fault, object] = key.split(/ (.*)/);
    ctx.warn({
      code: "missing-reference",
      object,
      message: `nothing answers ${[...new Set(hosts)].sort().join(", ")}`,
      remedy: REMEDIES[fault as keyof typeof REMEDIES],
    });
  }
}

/** What is wrong with a name that no alias answers. */
function faultOf(
  ctx: Context,
  { host, service, namespace, prefix, foreign }: UsedName,
): keyof typeof REMEDIES | undefined {
  const resolved = ctx.resolveService(foreign || prefix.length > 0 ? `${service}.${namespace}.svc` : host);
  // Without such a Service, `a.b.svc.c` is more likely a property than a host.
  if (foreign) return resolved && "foreign";
  if (!resolved) return ctx.services.named(service).length > 0 ? "elsewhere" : "absent";
  // A Service that leads nowhere has a warning of its own, unless the user left its pods out or replaced them.
  if (resolved.pods.length === 0) return resolved.skipped || own(ctx.config.services, service) ? "absent" : undefined;
  return prefix.length === 1 && /^[a-z].*-\d+$/.test(prefix[0]) ? "member" : undefined;
}

/** Every alias under `svc` and hosts entry in the project, the user's own included. */
function answeredNames(ctx: Context): Set<string> {
  const names = new Set<string>();
  const add = ({ networks, extra_hosts: hosts }: ComposeService) => {
    for (const key in networks) {
      for (const alias of networks[key]?.aliases ?? []) if (HINT.test(alias)) names.add(alias);
    }
    for (const entry of hosts ?? []) names.add(entry.split(/[:=]/)[0]);
  };
  for (const name in ctx.state.services) add(ctx.withOverrides(name, ctx.state.services[name]));
  for (const service of Object.values(ctx.config.services)) add(normalizeService(service, { lenient: true }));
  return names;
}
