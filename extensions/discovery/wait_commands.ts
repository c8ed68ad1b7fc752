// Reads what a container waits for from its command.

import { type ComposeService, type LabelSelector, parseSelector } from "@dekube/h2c";
import { shellCommands } from "./shell_commands.ts";

/** Objects of one kind, by name or by label, and the state that they must reach. */
export interface Wait {
  /** In lower case and singular. */
  kind: string;
  name?: string;
  selector?: LabelSelector;
  /** Default: the pod's own. `*` is any. */
  namespace?: string;
  /** `ended` is also reached by a failure. */
  until: "exists" | "ready" | "ended";
}

const KINDS: Record<string, string> = {
  po: "pod",
  svc: "service",
  deploy: "deployment",
  sts: "statefulset",
  ds: "daemonset",
  rs: "replicaset",
  cm: "configmap",
};
const SHORT_FLAGS: Record<string, string> = { n: "namespace", l: "selector", o: "output", A: "all-namespaces" };
const VALUE_FLAGS = ["namespace", "selector", "for", "timeout", "request-timeout", "output"];
const SWITCHES = ["all", "all-namespaces", "watch", "w"];
/** The goals of `kubectl wait` that mean that a workload is up, or that a Job has succeeded. */
const READY = new RegExp(
  "^(condition=(ready|available|complete|containersready)(=true)?|" +
    String
      .raw`jsonpath=\{?\.status\.(phase\}?=(running|succeeded)|(succeeded|(ready|available)replicas)\}?=[1-9]\d*))$`,
  "i",
);
/** Commands that a script may run besides, and that leave nothing behind. */
const IDLE = ["echo", "printf", "sleep", "set", "date", "true", ":"];

/** What a container waits for, or `undefined` if it does anything else. */
export function waitsOf(
  { image = "", entrypoint, command = [], environment = {} }: ComposeService,
): Wait[] | undefined {
  const [, program] = /(kubectl|k8s-wait-for)(?:[:@][^/]*)?$/.exec(image) ?? [];
  const words = [...entrypoint ?? [program ?? ""], ...command];
  if (environment.KUBECONFIG) return undefined;
  const isScript = /(^|\/)(ba|a|da)?sh$/.test(words[0]) && words.slice(1, -1).every((word) => /^-[ceux]+$/.test(word));
  const commands = isScript && words.length > 2 ? shellCommands(words.at(-1)!, environment) : [words];
  const found = commands?.filter(([name]) => !IDLE.includes(name)).map(readCommand) ?? [];
  return found.length > 0 && found.every((waits) => waits !== undefined) ? found.flat() : undefined;
}

function readCommand([program, ...rest]: string[]): Wait[] | undefined {
  const parsed = readFlags(rest);
  if (!parsed) return undefined;
  const { flags, operands: [verb = "", ...operands] } = parsed;
  if (/(^|\/)(wait_for\.sh|k8s-wait-for)$/.test(program)) {
    const [, kind, lenience] = /^(pod|service|job)(-we|-wr)?$/.exec(verb) ?? [];
    return kind ? targets([kind, ...operands], flags, lenience === "-we" ? "ended" : "ready") : undefined;
  }
  if (!/(^|\/)kubectl$/.test(program)) return undefined;
  if (verb === "rollout" && operands[0] === "status") return targets(operands.slice(1), flags, "ready");
  if (verb === "get" || (verb === "wait" && flags.for === "create")) return targets(operands, flags, "exists");
  return verb === "wait" && READY.test(flags.for?.replaceAll("'", "") ?? "")
    ? targets(operands, flags, "ready")
    : undefined;
}

/** `undefined` for a flag that is not known here, and may well lead to another cluster. */
function readFlags(words: string[]): { flags: Record<string, string>; operands: string[] } | undefined {
  const flags: Record<string, string> = {};
  const operands: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const [, long, given, short, attached] = /^--([^=]+)(?:=(.*))?$|^-(\w)=?(.+)?$/s.exec(words[index]) ?? [];
    const name = long ?? SHORT_FLAGS[short] ?? short;
    if (name === undefined) operands.push(words[index]);
    else if (VALUE_FLAGS.includes(name)) flags[name] = given ?? attached ?? words[++index];
    else if (SWITCHES.includes(name)) flags[name] = given ?? "true";
    else return undefined;
  }
  return { flags, operands };
}

/** kubectl names objects as `kind/name…`, as `kind name…`, or as a kind and a selector. */
function targets(operands: string[], flags: Record<string, string>, until: Wait["until"]): Wait[] | undefined {
  const [first, ...names] = operands;
  if (!first) return undefined;
  const namespace = flags["all-namespaces"] === "true" ? "*" : flags.namespace || undefined;
  const wait = (type: string, which: Pick<Wait, "name" | "selector">): Wait => {
    const kind = type.toLowerCase().replace(/\..*/, "");
    return { kind: Object.hasOwn(KINDS, kind) ? KINDS[kind] : kind.replace(/s$/, ""), ...which, namespace, until };
  };
  if (first.includes("/")) return operands.map((each) => each.split("/")).map(([type, name]) => wait(type, { name }));
  if (names.length > 0) return names.map((name) => wait(first, { name }));
  const selector = parseSelector(flags.selector ?? "");
  return selector && [wait(first, { selector })];
}
