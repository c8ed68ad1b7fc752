import type { Pod } from "../../pacts/pod.ts";
import { own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import type { DnsServer } from "./dns_clients.ts";
import { addHosts } from "./dns_names.ts";
import { addDnsServer } from "./dns_server.ts";
import { clusterNames } from "./endpoints.ts";
import { obstacleFor, writeAddresses } from "./fixed_addresses.ts";
import { objectOf } from "./mentions.ts";
import { upstreamPods } from "./upstreams.ts";
import { reportUnanswered } from "./used_names.ts";

/** Each member lists the others, so the file would grow with the square of a larger set. */
const MAX_LISTED_MEMBERS = 16;

/** Settles what depends on the pods as the transforms left them: fixed addresses, and the DNS server. */
export function finishNetwork(ctx: Context): DnsServer | undefined {
  const running = ctx.pods.filter(({ skipped }) => !skipped);
  const sets = Map.groupBy(running.filter(({ member }) => member !== undefined), ({ manifest }) => manifest);
  for (const members of sets.values()) {
    if (members.length < 2) continue;
    for (const pod of members) fixAddress(ctx, pod, "a member that is recreated may get another address");
    if (members.length <= MAX_LISTED_MEMBERS) addReverseNames(ctx, members);
  }
  // Swarm gives each service an address that outlives its containers.
  for (const pod of ctx.state.addresses.refusedBy ? [] : upstreamPods(ctx)) {
    fixAddress(ctx, pod, "a proxy looks its address up only once, and that may change when it is recreated");
  }
  for (const pod of ctx.config.addresses === "fixed" ? running : []) fixAddress(ctx, pod, "it has no fixed address");
  reportUnanswered(ctx);
  const server = addDnsServer(ctx);
  writeAddresses(ctx.state);
  return server;
}

function fixAddress(ctx: Context, pod: Pod, otherwise: string): void {
  if (ctx.podAddress(pod) || pod.spec.hostNetwork || ctx.config.addresses === "dynamic") return;
  const { reason, remedy } = obstacleFor(ctx.state, pod)!;
  ctx.warn({ code: "field-approximated", object: objectOf(pod), message: `${otherwise}: ${reason}`, remedy });
}

/** Docker answers a reverse question itself, with a container's name. Resolvers read the hosts file first. */
function addReverseNames(ctx: Context, members: Pod[]): void {
  const entries = members.map((pod) => {
    const address = pod.hostname && pod.subdomain && ctx.podAddress(pod);
    return address ? [`${clusterNames(`${pod.hostname}.${pod.subdomain}`, pod.namespace).at(-1)}:${address}`] : [];
  });
  members.forEach((pod, index) => {
    const owner = own(ctx.state.services, pod.network);
    if (owner && entries[index].length > 0) addHosts(owner, entries.toSpliced(index, 1).flat());
  });
}
