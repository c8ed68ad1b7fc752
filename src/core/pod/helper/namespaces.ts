import type { ComposeService, ServiceDefinition } from "../../../pacts/compose.ts";
import type { Config } from "../../../pacts/config.ts";
import { own } from "../../../pacts/records.ts";
import { moveKeys, moveSysctls, NETWORK_KEYS } from "../network_keys.ts";
import type { Draft, Member } from "./draft.ts";

/** A pod's helper, with its entry under `overrides`. */
export interface Holder {
  name: string;
  service: ComposeService;
  override: ServiceDefinition;
}

/** Gives the helper the pod's network with all that belongs to it, whoever set that, and has the containers join. */
export function holdNetwork({ pod, members }: Draft, holder: Holder, config: Config): void {
  const { overrides } = config;
  const owner = members.find(({ service }) => service === pod.network)!;
  const joining = members.filter((member) => member !== owner && isInPod(member, owner, overrides));
  for (const member of [owner, ...joining]) {
    move(member, holder, overrides, (from, to) => {
      moveKeys(member === owner ? [...NETWORK_KEYS, "network_mode"] : NETWORK_KEYS, from, to);
      moveSysctls(from, to, true);
    });
    member.definition.network_mode = `service:${holder.name}`;
    // What joined the first container also waited for it.
    if (member.definition.depends_on?.[owner.service]?.restart) delete member.definition.depends_on[owner.service];
  }
  // Docker answers for a service's name, and its container's, only while it has a network of its own.
  if (!holder.service.network_mode) {
    const { networks } = holder.service;
    // On a network that other projects share, only the container's name is this project's alone.
    const usual = config.network && config.name ? `${config.name}-${owner.service}-1` : undefined;
    const container = owner.final.container_name ?? usual;
    const names = [owner.service, ...typeof container === "string" && !container.includes("$") ? [container] : []];
    const aliases = [...new Set([...names, ...networks?.default?.aliases ?? []])];
    holder.service.networks = { ...networks, default: { ...networks?.default, aliases } };
    answerOnEach(holder.override, names);
  }
  pod.network = holder.name;
}

/** Lets the containers that run side by side share their IPC namespace, and their processes if the pod says so. */
export function holdProcesses({ pod, members }: Draft, holder: Holder, overrides: Config["overrides"]): void {
  const joined = `service:${holder.name}`;
  const sharesIpc = members.filter(({ role }) => role !== "init" && role !== "helper").length > 1;
  for (const member of members.filter(({ role }) => role !== "helper")) {
    if (pod.spec.shareProcessNamespace) member.definition.pid ??= joined;
    if (!sharesIpc || member.final.ipc) continue;
    member.definition.ipc = joined;
    holder.service.ipc = "shareable";
    move(member, holder, overrides, (from, to) => {
      moveKeys(["shm_size"], from, to);
      moveSysctls(from, to, false);
    });
  }
}

/** A container that was given a network mode of its own keeps it. */
function isInPod({ service, definition }: Member, owner: Member, overrides: Config["overrides"]): boolean {
  if (Object.hasOwn(own(overrides, service) ?? {}, "network_mode")) return false;
  return [undefined, `service:${owner.service}`, owner.final.network_mode].includes(definition.network_mode);
}

/** Moves fields from a container to the helper, in what was generated and in `overrides` alike. */
function move(
  { service, definition }: Member,
  holder: Holder,
  overrides: Config["overrides"],
  mover: (from: ServiceDefinition, to: ServiceDefinition) => void,
): void {
  mover(definition, holder.service);
  if (own(overrides, service)) mover(overrides[service] = { ...overrides[service] }, holder.override);
}

/** On the networks that the user adds, too, the first container's names lead to the pod. */
function answerOnEach(override: ServiceDefinition, names: string[]): void {
  const { networks } = override;
  if (typeof networks !== "object" || networks === null) return;
  const entries = Array.isArray(networks) ? networks.map((network) => [network, {}]) : Object.entries(networks);
  override.networks = Object.fromEntries(entries.map(([network, settings]) => {
    const isGenerated = network === "default" && !Array.isArray(settings?.aliases);
    if (isGenerated || settings === null) return [network, settings];
    return [network, { ...settings, aliases: [...new Set([names, settings.aliases ?? []].flat())] }];
  }));
  // A list replaces the networks, and a mapping would add to them.
  if (Array.isArray(networks) && !networks.includes("default")) Object.assign(override.networks!, { default: null });
}
