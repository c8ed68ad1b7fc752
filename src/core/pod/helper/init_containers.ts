import type { Config } from "../../../pacts/config.ts";
import { own } from "../../../pacts/records.ts";
import { scriptCommand } from "../tools.ts";
import type { Member } from "./draft.ts";

/** Whether this is an init container whose command is known. Otherwise only its image knows what it runs. */
export function isWrappable({ role, final }: Member): boolean {
  return role === "init" && Boolean(final.entrypoint?.length);
}

/** The name under which an init container records that it has completed. */
export function markOf({ spec, service }: Member): string {
  return spec?.name ?? service;
}

/** Runs an init container through scripts/run.sh, so that a later `up` does not repeat it in the running pod. */
export function wrapInit(member: Member, mode: "once" | "again", overrides: Config["overrides"]): void {
  const entrypoint = [...scriptCommand("run.sh"), mode, markOf(member), ...member.final.entrypoint!];
  const override = own(overrides, member.service);
  if (override?.entrypoint) overrides[member.service] = { ...override, entrypoint };
  else member.definition.entrypoint = entrypoint;
  member.final = { ...member.final, entrypoint };
}
