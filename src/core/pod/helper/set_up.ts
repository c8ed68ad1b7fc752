// The helper that runs once, before the pods and for all of them.

import type { ComposeService, Dependency } from "../../../pacts/compose.ts";
import { own } from "../../../pacts/records.ts";
import type { Context } from "../../context.ts";
import { HELPER_IMAGE, mountTools, SHARED_TOOLS, supplyTools } from "../tools.ts";
import type { Draft, Member } from "./draft.ts";

/** Its `io.dekube.role`. */
const SET_UP = "set-up";

/** The dependency on a helper that ends. */
export const COMPLETED: Dependency = { condition: "service_completed_successfully" };

/** A new subPath gets the owner of its claim's folder, which must have been handed over by then. */
export function waitForSetUp(helper: ComposeService, { members, mounts }: Draft, ctx: Context): void {
  if (!mounts.some(({ source }) => isClaim(source, members))) return;
  const setUp = members.flatMap(({ definition }) => Object.keys(definition.depends_on ?? {}))
    .find((name) => isSetUp(own(ctx.state.services, name)));
  if (setUp) helper.depends_on = { [setUp]: COMPLETED };
}

function isSetUp(service: ComposeService | undefined): boolean {
  return service?.labels?.["io.dekube.role"] === SET_UP;
}

/** Pods without a helper get busybox from one for the whole project: one that is there anyway, if possible. */
export function shareTools(names: string[], ctx: Context): void {
  const { services } = ctx.state;
  const users = names.filter((name) =>
    mountTools(services[name], ctx, { final: ctx.withOverrides(name, services[name]) })
  );
  if (users.length === 0) return;
  const existing = names.find((name) => isSetUp(services[name]) && !own(ctx.config.overrides, name));
  const supplier = existing ?? ctx.serviceName(SHARED_TOOLS);
  services[supplier] ??= { image: HELPER_IMAGE, network_mode: "none", labels: { "io.dekube.role": SET_UP } };
  supplyTools(services[supplier], SHARED_TOOLS, ctx);
  for (const name of users) services[name].depends_on = { ...services[name].depends_on, [supplier]: COMPLETED };
}

function isClaim(source: string | undefined, members: Member[]): boolean {
  return members.some(({ definition }) =>
    definition.volumes?.some(({ origin }) => origin?.kind === "claim" && origin.root === source)
  );
}
