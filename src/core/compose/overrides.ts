import type { ServiceDefinition } from "../../pacts/compose.ts";
import { isRecord, own } from "../../pacts/records.ts";
import { isLinkFile } from "../pod/link_path.ts";
import { NETWORK_KEYS } from "../pod/network_keys.ts";
import type { RunState } from "../state.ts";
import { resolveForCompose } from "../config/placeholders.ts";

/**
 * A copy of `base` with `patch` over it: mappings merge, `null` deletes a key, anything else replaces.
 *
 * @param keepNull For two patches that become one: a `null` stays, to delete its key later.
 */
export function deepMerge(
  base: Record<string, unknown>,
  patch: Record<string, unknown>,
  keepNull = false,
): Record<string, unknown> {
  const merged = { ...base };
  for (const [key, value] of Object.entries(patch)) {
    const current = own(merged, key);
    if (value === null && !keepNull) delete merged[key];
    else merged[key] = isRecord(value) ? deepMerge(isRecord(current) ? current : {}, value, keepNull) : value;
  }
  return merged;
}

/** A service with its entry under `overrides` merged in. */
export function applyOverride(state: RunState, name: string, service: ServiceDefinition): ServiceDefinition {
  const override = own(state.config.overrides, name);
  if (!override) return service;
  const merged = deepMerge(service, resolveForCompose(state, override, `overrides.${name}`));
  if (Array.isArray(override.depends_on) || override.depends_on === null) {
    const dependencies = withHelpers(state, merged.depends_on as unknown[] | undefined, service.depends_on);
    if (dependencies) merged.depends_on = dependencies;
  }
  // The user's files add to the one with the Services' variables, and win over it.
  if (override.env_file && service.env_file) {
    merged.env_file = [[service.env_file].flat().filter(isLinkFile), merged.env_file].flat();
  }
  if (override.network_mode) {
    // Compose refuses these beside network_mode, and the user did not ask for them.
    const joins = /^(service|container):/.test(String(override.network_mode));
    const clashing = joins ? NETWORK_KEYS : ["networks"];
    for (const key of clashing) if (!Object.hasOwn(override, key)) delete merged[key];
  }
  return merged;
}

/**
 * A list or `null` under `depends_on` replaces the dependencies, except on the helpers: those have no
 * counterpart in the manifests, and the container cannot start without them.
 */
function withHelpers(state: RunState, listed: unknown[] | undefined, generated: unknown): unknown {
  const isHelper = (name: string) =>
    own(state.services, name)?.labels?.["io.dekube.role"] !== undefined ||
    state.pods.some(({ containers: [first] }) => first?.role === "helper" && first.service === name);
  const helpers = Object.entries(isRecord(generated) ? generated : {}).filter(([name]) => isHelper(name));
  if (helpers.length === 0) return listed;
  return Object.fromEntries([...(listed ?? []).map((name) => [name, { condition: "service_started" }]), ...helpers]);
}
