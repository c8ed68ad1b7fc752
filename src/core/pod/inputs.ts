import type { ComposeService } from "../../pacts/compose.ts";
import type { Container } from "../../pacts/kubernetes.ts";
import type { Context } from "../context.ts";
import type { Inputs, Miss } from "../state.ts";
import { resolveEnv } from "./env.ts";
import { convertCommand } from "./expand.ts";
import { containerMounts } from "./mounts.ts";
import type { PodScope } from "./scope.ts";
import { accountFolder } from "./service_account.ts";

/** A container's command, environment and mounts. If a reference finds nothing, it is kept for a second try. */
export function containerInputs(ctx: Context, service: string, container: Container, scope: PodScope): Inputs {
  const { state } = ctx;
  const earlierMisses = state.misses.length;
  const environment = resolveEnv(container, ctx, scope);
  const inputs: Inputs = convertCommand(container, environment);
  const written = [...container.command ?? [], ...container.args ?? []];
  [...inputs.entrypoint ?? [], ...inputs.command ?? []].forEach((word, index) => {
    if (word !== written[index] && written[index].includes("$(")) state.expandedArguments.add(word);
  });
  if (Object.keys(environment).length > 0) inputs.environment = environment;
  const volumes = containerMounts(ctx, container, { ...scope, environment }, accountFolder(ctx, scope));
  if (volumes.length > 0) inputs.volumes = volumes;

  if (state.misses.length > earlierMisses) {
    // A copy, since the provider may go on to change what it is given.
    const copy = JSON.parse(JSON.stringify(inputs));
    state.unresolved.push({ service, container, scope, inputs: copy, misses: state.misses.slice(earlierMisses) });
  }
  return inputs;
}

/** Gives containers the ConfigMaps and Secrets that converters added after their provider had run. */
export function resolveLateObjects(ctx: Context): void {
  const { state } = ctx;
  const hasCome = ({ index, name, namespace, foundIn }: Miss) =>
    state[index].byName.get(name)?.some(({ metadata }) => foundIn === undefined || metadata.namespace === namespace);
  const retried = new Set<Miss>();
  for (const { service, container, scope, inputs, misses } of state.unresolved.splice(0)) {
    if (!Object.hasOwn(state.services, service) || !misses.some(hasCome)) continue;
    for (const miss of misses) retried.add(miss);
    update(state.services[service], inputs, containerInputs(ctx, service, container, scope));
  }
  state.misses = state.misses.filter((miss) => !retried.has(miss));
}

/** Takes over what differs between two resolutions, except where the provider has put a value of its own. */
function update(service: ComposeService, before: Inputs, after: Inputs): void {
  for (const field of ["entrypoint", "command"] as const) {
    if (after[field] && same(service[field], before[field])) service[field] = after[field];
  }
  for (const [name, value] of Object.entries(after.environment ?? {})) {
    if (service.environment?.[name] === before.environment?.[name]) (service.environment ??= {})[name] = value;
  }
  for (const mount of after.volumes ?? []) {
    const mounts = service.volumes ??= [];
    const at = mounts.findIndex(({ target }) => target === mount.target);
    if (!same(mounts[at], before.volumes?.find(({ target }) => target === mount.target))) continue;
    mounts[at < 0 ? mounts.length : at] = mount;
  }
}

function same(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}
