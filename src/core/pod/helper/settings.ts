// How dekube.yaml reaches a pod's helper, also under the names of the helpers that it replaced.

import type { ServiceDefinition } from "../../../pacts/compose.ts";
import type { Pod } from "../../../pacts/pod.ts";
import { isRecord, own } from "../../../pacts/records.ts";
import { deepMerge } from "../../compose/overrides.ts";
import type { Context } from "../../context.ts";
import { moveKeys, moveSysctls, NETWORK_KEYS } from "../network_keys.ts";

const HELPER_NAME = /^(.+)-(emptydir|subpaths|started|pod)$/;
/** What made a former helper the one that it was. The rest, such as `image` or `logging`, suits its successor. */
const OWN_WORK = ["entrypoint", "command", "volumes", "depends_on", "restart", "healthcheck", "network_mode"];

/** Sets each `network_mode` of `overrides` now, so that names, ports and helpers follow it. A pod moves as a whole. */
export function applyNetworkModes(ctx: Context): void {
  const { services } = ctx.state;
  for (const [name, { network_mode: mode }] of Object.entries(ctx.config.overrides)) {
    if (mode === undefined || !Object.hasOwn(services, name)) continue;
    const pod = ctx.network.podOf(name);
    const before = services[name].network_mode;
    services[name].network_mode = mode === null ? undefined : String(mode);
    if (mode === "host") moveSysctls(services[name], {}, true);
    if (pod?.network !== name || (mode !== "host" && before !== "host")) continue;
    for (const { service, role } of pod.containers.filter(({ service }) => service !== name && services[service])) {
      if (own(ctx.config.overrides, service)?.network_mode !== undefined) continue;
      services[service].network_mode = mode === "host" ? mode : role === "init" ? undefined : `service:${name}`;
      if (mode === "host") moveSysctls(services[service], {}, true);
    }
  }
}

/** Before helpers exist: what `overrides` says of a helper's network goes to the container that holds it till then. */
export function gatherNetworkOverrides(ctx: Context): void {
  const { overrides } = ctx.config;
  for (const name of Object.keys(overrides).filter((each) => each.endsWith("-pod"))) {
    const pod = podOfHelper(name, ctx);
    if (!pod) continue;
    const [override, network] = [{ ...overrides[name] }, { ...own(overrides, pod.network) }];
    moveKeys(NETWORK_KEYS, override, network);
    Object.assign(overrides, { [name]: override, [pod.network]: network });
  }
}

/** Once helpers exist: points the settings that name one that does not at its successor, if the pod has one. */
export function followFormerHelpers(ctx: Context): void {
  const { overrides, services } = ctx.config;
  for (const name of Object.keys(overrides)) {
    const pod = podOfHelper(name, ctx);
    if (!pod) continue;
    const successor = successorOf(pod);
    const kept = Object.entries(overrides[name]).filter(([key]) => ![...OWN_WORK, ...NETWORK_KEYS].includes(key));
    delete overrides[name];
    if (successor) overrides[successor] = deepMerge(Object.fromEntries(kept), own(overrides, successor) ?? {}, true);
    if (kept.length === 0 && name.endsWith("-pod")) continue;
    ctx.note(`overrides.${name} names a helper that ${successor ? `is now ${successor}` : "its pod no longer needs"}`);
  }
  for (const section of [overrides, services]) {
    for (const name in section) section[name] = withSuccessors(name, section[name], ctx);
  }
}

function successorOf({ containers: [first] }: Pod): string | undefined {
  return first?.role === "helper" ? first.service : undefined;
}

/** The pod that a name means, if it is named like a helper of one and is no service. */
function podOfHelper(name: string, ctx: Context): Pod | undefined {
  const [, stem] = HELPER_NAME.exec(name) ?? [];
  const exists = Object.hasOwn(ctx.state.services, name) || Object.hasOwn(ctx.config.services, name);
  const pod = stem === undefined || exists ? undefined : ctx.network.podOf(stem);
  return pod?.skipped ? undefined : pod;
}

/** The user's own references to such a helper. Its successor does not end, so they wait for it to start. */
function withSuccessors(self: string, service: ServiceDefinition, ctx: Context): ServiceDefinition {
  const { depends_on: dependencies, network_mode: mode } = service;
  const result = { ...service };
  const joined = typeof mode === "string" && mode.startsWith("service:") && podOfHelper(mode.slice(8), ctx);
  if (joined) result.network_mode = `service:${joined.network}`;
  if (Array.isArray(service.volumes_from)) {
    result.volumes_from = service.volumes_from.flatMap((entry) => lenderOf(self, String(entry), ctx));
  }
  /** A pod's own containers wait for their helper anyway. */
  const instead = (pod: Pod) => ctx.network.podOf(self) === pod ? [] : [successorOf(pod) ?? pod.service];
  if (Array.isArray(dependencies)) {
    const names = dependencies.flatMap((name) => {
      const pod = podOfHelper(String(name), ctx);
      return pod ? instead(pod) : [name];
    });
    result.depends_on = [...new Set(names)];
  } else if (isRecord(dependencies)) {
    result.depends_on = Object.fromEntries(
      Object.entries(dependencies).flatMap(([name, dependency]) => {
        const pod = dependency !== null && podOfHelper(name, ctx);
        return pod ? instead(pod).map((other) => [other, { condition: "service_started" }]) : [[name, dependency]];
      }),
    );
  }
  return result;
}

/** An entry of `volumes_from`. The successor has the same volumes at other paths, which the user must hear of. */
function lenderOf(self: string, entry: string, ctx: Context): string[] {
  const [name, ...mode] = entry.split(":");
  const pod = podOfHelper(name, ctx);
  if (!pod) return [entry];
  const lender = successorOf(pod) ?? pod.service;
  ctx.warn({
    code: "field-approximated",
    object: "dekube.yaml",
    message: `volumes_from of ${self} names the former helper ${name}; ${lender} has its volumes, at other paths`,
    remedy: `Name ${lender} there, and use the paths that \`docker compose config ${lender}\` shows.`,
  });
  return lender === self ? [] : [[lender, ...mode].join(":")];
}
