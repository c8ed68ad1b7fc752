// What a changed lock must pass before it is saved.

import { isEnabled } from "../../core/calls/extension_info.ts";
import { checkClaims } from "../../core/calls/schedule.ts";
import { chooseDistribution } from "../../loader/distribution.ts";
import { startModules } from "../../loader/load.ts";
import { permissionsBeyond } from "../../loader/permissions.ts";
import { select } from "../../loader/selection.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { own } from "../../pacts/records.ts";
import { say } from "../terminal.ts";
import type { Flags } from "./flags.ts";
import type { Project } from "./project.ts";

/** Checks that the project's extensions go together, gets the user's consent to their permissions, and loads them. */
export async function approve(project: Project, flags: Flags, distributionFlag?: string): Promise<void> {
  const { config, lock } = project;
  const { selected, missing } = select({
    distribution: chooseDistribution(distributionFlag, config, lock),
    depends: config.depends,
    settings: config.extensions,
    lock,
  });
  for (const { name, version, why, installed } of missing) {
    if (installed !== undefined) {
      throw new ConversionError(`${name}==${version} is ${why}, so it cannot be ${installed}`);
    }
  }
  askForPermissions(project, flags);
  using started = await startModules(selected.filter(({ from }) => from !== "bundled"), project);
  checkClaims(started.extensions.map(({ info }) => info).filter((info) => isEnabled(info, config.extensions)));
}

function askForPermissions({ lock, before }: Project, flags: Flags): void {
  const requests = Object.entries(lock.extensions).flatMap(([name, entry]) => {
    const old = own(before.extensions, name);
    // What the user accepted for one registry's extension does not pass to another's of the same name.
    const accepted = old?.registry === entry.registry ? old?.permissions : undefined;
    const asked = permissionsBeyond(entry.permissions, accepted);
    return asked.length === 0 ? [] : [`${name} asks for these permissions:`, ...asked.map((line) => `  ${line}`)];
  });
  if (requests.length === 0) return;
  say(requests.map((line) => [line]));
  if (flags["accept-permissions"]) return;
  if (!Deno.stdin.isTerminal()) {
    throw new ConversionError("nothing was installed. To grant these permissions, add --accept-permissions");
  }
  if (!confirm("Grant them?")) throw new ConversionError("nothing was installed: the permissions were not granted");
}
