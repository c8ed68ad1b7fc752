import type { Mount, ServiceDefinition } from "../../pacts/compose.ts";
import { own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { ACCOUNT_PATH, ACCOUNT_VOLUME } from "../pod/service_account.ts";
import { normalizeService } from "./normalize_service.ts";

/**
 * A list under `overrides.<service>.volumes` replaces the mounts, except those that the container cannot do without and
 * that the user can hardly know of: our own, and the emptyDirs that are all it can write to under a read-only root.
 *
 * @param generated Its mounts as the compose file would have held them.
 */
export function keepMounts(ctx: Context, name: string, generated: unknown, service: ServiceDefinition): void {
  if (own(ctx.config.overrides, name)?.volumes === undefined || !Array.isArray(generated)) return;
  if (service.volumes !== undefined && !Array.isArray(service.volumes)) return;
  const { volumes = [], tmpfs = [] } = normalizeService(service, { lenient: true });
  const taken = new Set(
    [...volumes.map(({ target }) => target), ...tmpfs.map((entry) => entry.split(":")[0])].map(tidy),
  );
  // Docker cannot make a mount point inside a read-only mount.
  const closed = volumes.filter(({ read_only }) => read_only).map(({ target }) => `${tidy(target)}/`);
  const stays = ({ origin, target }: Mount) =>
    (origin?.needed || (origin?.kind === "emptyDir" && service.read_only === true)) &&
    !taken.has(tidy(target)) && !closed.some((folder) => tidy(target).startsWith(folder));

  const mounts = ctx.state.services[name].volumes ?? [];
  const kept = generated.filter((_, index) => stays(mounts[index]));
  if (kept.length > 0) service.volumes = [...service.volumes ?? [], ...kept];
  const emptyDirs = mounts.filter((mount) => mount.origin?.kind === "emptyDir" && stays(mount));
  if (emptyDirs.length === 0) return;
  const targets = emptyDirs.map(({ target }) => target).join(", ");
  ctx.note(`${name} has a read-only root, so it keeps its emptyDirs beside overrides.${name}.volumes: ${targets}`);
}

/** Leaves the service account folder out where a read-only mount has no place for it: the container would not start. */
export function dropEnclosedAccounts(ctx: Context): void {
  const encloses = ({ target, read_only, origin }: Mount) =>
    read_only && tidy(ACCOUNT_PATH).startsWith(`${tidy(target)}/`) &&
    // Generated files have the mount point, if the manifest spells their path as the account's is.
    !(origin?.kind === "files" && ACCOUNT_PATH.startsWith(`${target}/`));
  for (const [name, service] of Object.entries(ctx.state.services)) {
    const outer = service.volumes?.find(encloses);
    const rest = outer && service.volumes!.filter(({ origin }) => origin?.volume !== ACCOUNT_VOLUME);
    if (!rest || rest.length === service.volumes!.length) continue;
    service.volumes = rest;
    ctx.note(`${name} gets no service account folder, since ${outer.target} is mounted read-only`);
  }
}

/** In most images /var/run is a link to /run. */
function tidy(target: string): string {
  return target.replace(/(?<=.)\/+$/, "").replace(/^\/var(?=\/run(\/|$))/, "");
}
