// The waits that we add between pods, for hooks, members and Jobs, give way to dekube.yaml. Compose refuses a whole
// project over one circle, or over one required service whose profile is off.

import type { ServiceDefinition } from "../../pacts/compose.ts";
import { isRecord, own } from "../../pacts/records.ts";
import { normalizeService } from "../compose/normalize_service.ts";
import type { Context } from "../context.ts";

type Services = Record<string, ServiceDefinition>;
/** A service, and one that it waits for. */
type Wait = [from: string, to: string];

/** Takes the services as they will be written, with `overrides` and the user's own. */
export function settleWaits(ctx: Context, services: Services): void {
  const written = Object.keys({ ...ctx.config.services, ...ctx.config.overrides }).filter((name) =>
    own(services, name)
  );
  for (const name of written) {
    while (true) {
      const wait = circleThrough(name, services)?.find((each) => isOurs(each, ctx, services));
      if (!wait) break;
      const [from, to] = wait;
      const { [to]: _, ...others } = services[from].depends_on as Record<string, unknown>;
      services[from].depends_on = others;
      if (Object.keys(others).length === 0) delete services[from].depends_on;
      ctx.note(`${from} does not wait for ${to}, since dekube.yaml has ${to} wait for it`);
    }
  }

  const optional = new Set(written.filter((name) => profilesOf(services[name]).length > 0));
  for (const [from, service] of optional.size > 0 ? Object.entries(services) : []) {
    const dependencies = service.depends_on as Record<string, object>;
    for (const to of Object.keys(dependencies ?? {})) {
      if (!optional.has(to) || !isOurs([from, to], ctx, services)) continue;
      service.depends_on = { ...service.depends_on as object, [to]: { ...dependencies[to], required: false } };
    }
  }
}

function profilesOf({ profiles }: ServiceDefinition): unknown[] {
  return Array.isArray(profiles) ? profiles : [];
}

/** Whether it is a generated wait for a container of another pod, which the user has not asked for too. */
function isOurs([from, to]: Wait, ctx: Context, services: Services): boolean {
  const { depends_on: final } = services[from];
  const pod = ctx.network.podOf(to);
  if (!pod || pod === ctx.network.podOf(from) || !isRecord(final) || !Object.hasOwn(final, to)) return false;
  return !Object.hasOwn(ctx.config.services, from) && !awaitedBy(own(ctx.config.overrides, from) ?? {}).includes(to);
}

/** The shortest chain of waits from a service back to itself. */
function circleThrough(start: string, services: Services): Wait[] | undefined {
  const chains = new Map<string, Wait[]>([[start, []]]);
  // A map's iteration also visits what is added meanwhile.
  for (const [name, chain] of chains) {
    for (const next of awaitedBy(own(services, name) ?? {})) {
      if (next === start) return [...chain, [name, next]];
      if (!chains.has(next)) chains.set(next, [...chain, [name, next]]);
    }
  }
}

/** Compose also waits for a service whose namespaces, volumes or name another one uses. */
function awaitedBy({ depends_on, network_mode, ipc, pid, links, volumes_from }: ServiceDefinition): string[] {
  return [
    ...Object.keys(normalizeService({ depends_on }, { lenient: true }).depends_on ?? {}),
    ...[network_mode, ipc, pid].flatMap((mode) => /^service:(.+)/.exec(String(mode))?.[1] ?? []),
    ...[links ?? [], volumes_from ?? []].flat().map((entry) => String(entry).split(":")[0]),
  ];
}
