import type { Mount, ServiceDefinition } from "../../pacts/compose.ts";
import { own } from "../../pacts/records.ts";
import { claimKey, hostPathOf } from "./claims.ts";
import type { Context } from "../context.ts";
import { normalizeService } from "../compose/normalize_service.ts";
import { resolveForCompose } from "../config/placeholders.ts";

/** The top-level `volumes` for the named volumes that the final services mount. Unused entries are reported. */
export function volumeSection(ctx: Context, services: Record<string, ServiceDefinition>): Record<string, unknown> {
  const { volumes } = ctx.config;
  const declared = new Set(Array.from(ctx.claims, (claim) => claimKey(ctx.state, claim)));
  if (ctx.firstRun) { for (const key of declared) if (!own(volumes, key)) volumes[key] = { host_path: key }; }

  const mounts = Object.keys(services).flatMap((name): Mount[] => {
    const generated = own(ctx.state.services, name);
    const edited = own(ctx.config.overrides, name) ?? own(ctx.config.services, name);
    const service = generated && !edited
      ? generated
      : normalizeService({ volumes: services[name].volumes }, { lenient: true });
    return service.volumes ?? [];
  });
  const section: Record<string, unknown> = {};
  for (const name of new Set(mounts.flatMap(({ type, source }) => type === "volume" && source ? [source] : []))) {
    const { host_path: folder, ...definition } = own(volumes, name) ?? {};
    section[name] = folder === undefined ? resolveForCompose(ctx.state, definition, `volumes.${name}`) : {};
  }

  const sources = new Set(mounts.map(({ source }) => source));
  for (const key in volumes) {
    if (declared.has(key) || ctx.state.usedVolumes.has(key) || sources.has(hostPathOf(ctx.state, key) ?? key)) continue;
    ctx.warn({
      code: "unused-volume",
      object: "dekube.yaml",
      message: `volumes.${key} belongs to no claim`,
      remedy: "Remove the entry, or rename it to the claim that should have its data.",
    });
  }
  return section;
}
