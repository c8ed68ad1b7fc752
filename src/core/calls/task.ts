import type { ServiceDefinition } from "../../pacts/compose.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import type { Converter, IngressProvider, IngressRewriter, Transform } from "../../pacts/extension.ts";
import { isRecord } from "../../pacts/records.ts";
import { Context } from "../context.ts";
import { type ExtensionInstance, labelOf, messageOf } from "./extension_info.ts";
import { entriesFor } from "../ingress/provider.ts";
import { checkEntries, rewritePending } from "../ingress/rewriters.ts";
import { checkIdentity, inGroups } from "../manifests/intake.ts";
import { normalizeService } from "../compose/normalize_service.ts";
import { SERVICE_NAME } from "../compose/service_names.ts";
import type { RunState } from "../state.ts";

/**
 * All the work that one extension does at one point of a run. A task covers many method calls, so that a sandbox pays
 * for copying the state once and not once for each call.
 */
export type Task =
  | { call: "convert"; batches: Batch[] }
  | { call: "rewrite" }
  | { call: "buildService" }
  | { call: "writeConfig" }
  | { call: "transform" };

/** The manifests of a kind from position `from` on, less those in API groups that another extension took over. */
export interface Batch {
  kind: string;
  from: number;
  exceptGroups?: string[];
}

/** What comes of treating a look-up as a map or a record, or of returning objects for it. */
const MISUSED_INDEX =
  /\b(secrets|configMaps|claims)\.\w+ is not a function|object is not extensible|the key "(secrets|config[Mm]aps)"/;
const INDEX_HINT = "The look-ups in ctx, such as ctx.secrets, have add(manifest) and get(name, namespace)";

/** Calls an extension and puts what it returns in the state. Whatever goes wrong ends in a `ConversionError`. */
export async function runTask(extension: ExtensionInstance, task: Task, state: RunState): Promise<void> {
  try {
    await dispatch(extension, task, new Context(state, extension.info));
  } catch (error) {
    const label = labelOf(extension.info);
    if (error instanceof ConversionError) {
      // A fault in the input names its own place; the extension that found it comes last.
      error.message += ` (reported by ${extension.info.module})`;
      throw error;
    }
    const message = messageOf(error);
    const hint = MISUSED_INDEX.test(message) ? `. ${INDEX_HINT}` : "";
    throw Object.assign(new ConversionError(`extension ${label} failed: ${message}${hint}`), { cause: error });
  }
}

async function dispatch(extension: ExtensionInstance, task: Task, ctx: Context): Promise<void> {
  const { state } = ctx;
  const { instance } = extension;
  const provider = instance as IngressProvider;
  switch (task.call) {
    case "convert":
      for (const batch of task.batches) await convert(extension, batch, ctx);
      return;
    case "rewrite":
      return await rewritePending(instance as IngressRewriter, ctx);
    case "buildService": {
      const services = await provider.buildService(entriesFor(provider, ctx), ctx);
      state.proxyServices = addServices(services ?? {}, extension, ctx);
      return;
    }
    case "writeConfig":
      return await provider.writeConfig(entriesFor(provider, ctx), ctx);
    case "transform": {
      const result: unknown = await (instance as Transform).transform(state.services, state.ingressEntries, ctx);
      if (result !== undefined && result !== null && result !== state.services) {
        throw new TypeError("transform() returned a value; it must change `services` in place");
      }
      if (!extension.typed) checkServices(state.services);
      checkEntries(state.ingressEntries);
    }
  }
}

async function convert(extension: ExtensionInstance, batch: Batch, ctx: Context): Promise<void> {
  const { info, instance } = extension;
  const all = ctx.manifests.get(batch.kind) ?? [];
  const manifests = all.slice(batch.from).filter((manifest) =>
    inGroups(manifest, info.apiGroups) && !(batch.exceptGroups && inGroups(manifest, batch.exceptGroups))
  );
  ctx.state.converted.set(progressKey(extension.info, batch.kind), all.length);
  manifests.forEach(checkIdentity);

  const result: unknown = await (instance as Converter).convert(batch.kind, manifests, ctx);
  if (result === undefined || result === null) return;
  if (!isRecord(result)) throw new TypeError("convert() must return nothing or { services, ingressEntries }");
  const { services = {}, ingressEntries = [], ...rest } = result;
  const [stray] = Object.keys(rest);
  if (stray) throw new TypeError(`convert() returned the key "${stray}"; only services and ingressEntries are known`);
  addServices(services, extension, ctx);
  for (const entry of checkEntries(ingressEntries, manifests)) ctx.state.ingressEntries.push(entry);
}

/** The key under which the state counts the manifests of a kind that an extension has been given. */
export function progressKey({ module, className }: ExtensionInstance["info"], kind: string): string {
  return `${module}/${className}/${kind}`;
}

function addServices(services: unknown, { info }: ExtensionInstance, { state }: Context): string[] {
  if (!isRecord(services)) throw new TypeError("`services` must be a mapping from names to Compose services");
  const names = Object.keys(services);
  for (const name of names) {
    if (Object.hasOwn(state.services, name)) {
      const owner = state.serviceOwners.get(name);
      throw new TypeError(`the service name "${name}" belongs to ${owner}; ctx.serviceName() gives a free one`);
    }
    state.services[name] = checkedService(name, services[name]);
    if (!state.serviceOwners.has(name)) state.serviceOwners.set(name, `extension ${info.module}`);
  }
  return names;
}

/** Checks services that an extension may have changed, and brings each back to the form that transforms expect. */
export function checkServices(services: RunState["services"]): void {
  for (const name in services) services[name] = checkedService(name, services[name]);
}

function checkedService(name: string, service: unknown): RunState["services"][string] {
  if (!SERVICE_NAME.test(name)) throw new TypeError(`${JSON.stringify(name)} is not a valid Compose service name`);
  if (!isRecord(service)) {
    throw new TypeError(`service "${name}" is not a mapping; services are given as { name: service }`);
  }
  try {
    return normalizeService(service as ServiceDefinition);
  } catch (error) {
    throw new TypeError(`service "${name}": ${messageOf(error)}`);
  }
}
