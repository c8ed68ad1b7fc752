import type { Context } from "../context.ts";
import { writeAddresses } from "./fixed_addresses.ts";

/** Settles what depends on the pods as the transforms left them. */
export function finishNetwork(ctx: Context): void {
  const sets = Map.groupBy(ctx.pods.filter(({ member }) => member !== undefined), ({ manifest }) => manifest);
  for (const pod of ctx.pods) {
    const isOneOfSeveral = pod.member !== undefined && sets.get(pod.manifest)!.length > 1;
    if (isOneOfSeveral || ctx.config.addresses === "fixed") ctx.podAddress(pod);
  }
  writeAddresses(ctx.state);
}
