import { describe } from "../../pacts/diagnostics.ts";
import type { Pod } from "../../pacts/pod.ts";
import { isRecord, own } from "../../pacts/records.ts";
import type { RunState } from "../state.ts";
import { addressOf, BOOK_KEY, closeBook, ipamOf } from "./address_book.ts";

/** Why there can be no fixed address, and how to get one. */
export interface Obstacle {
  reason: string;
  remedy: string;
}

/** Gives a pod a fixed address, or the one that it has. */
export function podAddress(state: RunState, pod: Pod): string | undefined {
  if (pod.skipped || pod.spec.hostNetwork) return undefined;
  return statedAddress(state, pod) ?? (obstacleFor(state, pod) ? undefined : addressOf(state.addresses, holderOf(pod)));
}

/** What keeps the project, or one of its pods, from having a fixed address. */
export function obstacleFor({ config, addresses }: RunState, pod?: Pod): Obstacle | undefined {
  if (addresses.refusedBy) {
    return {
      reason: `the ${addresses.refusedBy} extension allows no fixed addresses`,
      remedy: "Have the program use host names, under `overrides` or in the chart's values, or run it with Compose.",
    };
  }
  if (config.addresses === "dynamic") {
    return { reason: "`addresses` is dynamic", remedy: "Remove `addresses` from dekube.yaml." };
  }
  if (config.network && !config.subnet) {
    return {
      reason: "the external network's subnet is not known",
      remedy: "Create the network with `--subnet`, and with its lower half as `--ip-range`. Then set `subnet` to it.",
    };
  }
  const override = (pod && own(config.overrides, pod.service)) ?? {};
  const key = conflictingKey(override);
  return key === undefined ? undefined : {
    reason: `overrides.${pod!.service}.${key} rules out a fixed address`,
    remedy: "Remove that override; `networks` written as a mapping keeps the address.",
  };
}

function conflictingKey({ network_mode: mode, networks, scale, deploy }: Record<string, unknown>): string | undefined {
  if (mode) return "network_mode";
  if (networks === null || Array.isArray(networks) || (isRecord(networks) && networks.default === null)) {
    return "networks";
  }
  if (Number(scale) > 1) return "scale";
  return isRecord(deploy) && Number(deploy.replicas) > 1 ? "deploy.replicas" : undefined;
}

/** The address that the user gave a pod under `overrides`. */
function statedAddress({ config }: RunState, pod: Pod): string | undefined {
  const { networks } = own(config.overrides, pod.service) ?? {};
  const address = isRecord(networks) && isRecord(networks.default) && networks.default.ipv4_address;
  return typeof address === "string" && !address.includes("$") ? address : undefined;
}

/** A service's name gains its namespace when another namespace gets that name too; the address must stay. */
function holderOf({ manifest, service: current, formerService: service = current }: Pod): string {
  if (!manifest) return service;
  const { name, namespace } = manifest.metadata;
  return `${describe(manifest)} ${service.replace(`${name}-${namespace}`, name)}`;
}

/** Puts the addresses that were asked for on the pods' networks, declares the subnet, and keeps them for the next run. */
export function writeAddresses(state: RunState): void {
  const { addresses: book, composeExtras: extras } = state;
  if (book.used.size === 0) return;
  for (const pod of state.pods) {
    const owner = own(state.services, pod.network);
    if (!owner || owner.network_mode || !book.used.has(holderOf(pod))) continue;
    const settings = { ...owner.networks?.default, ipv4_address: addressOf(book, holderOf(pod)) };
    owner.networks = { ...owner.networks, default: settings };
  }
  state.persisted.set(BOOK_KEY, closeBook(book));
  if (state.config.network) return;
  const networks = isRecord(extras.networks) ? extras.networks : {};
  extras.networks = { ...networks, default: { ...networks.default as object, ipam: { config: [ipamOf(book)] } } };
}
