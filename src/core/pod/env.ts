import type { ConvertContext } from "../../pacts/context.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import type { ConfigMap, Container, EnvFromSource, EnvVar, Manifest, Secret } from "../../pacts/kubernetes.ts";
import { dataKeys, dataValue } from "../../pacts/secret_value.ts";
import { Context } from "../context.ts";
import { warnOfMissingKey } from "../storage/folders.ts";
import { downwardValue } from "./downward.ts";
import { expand } from "./expand.ts";
import { checkScope, type PodScope } from "./scope.ts";
import { serviceLinks } from "./service_links.ts";

/** Printable ASCII without `=`, as Kubernetes allows. */
const VARIABLE_NAME = /^[ -<>-~]+$/;

/**
 * A container's environment as the kubelet builds it: `envFrom`, then `env` with `$(VAR)` expanded. Values are literal;
 * the engine rewrites addresses, applies `replacements` and escapes `$` later.
 *
 * @example
 * ```ts
 * import { type ConvertContext, type Manifest, resolveEnv } from "@dekube/h2c";
 *
 * function environment(manifest: Manifest, ctx: ConvertContext) {
 *   const env = [{ name: "PASSWORD", valueFrom: { secretKeyRef: { name: "db", key: "password" } } }];
 *   return resolveEnv({ name: "app", env }, ctx, { manifest });
 * }
 * ```
 */
export function resolveEnv(container: Container, context: ConvertContext, scope: PodScope): Record<string, string> {
  const ctx = Context.of(context);
  checkScope(scope, "resolveEnv");
  const environment = serviceLinks(ctx, container, scope);
  const set = (name: string, value: string | Uint8Array | undefined): void => {
    if (value === undefined) return;
    if (!VARIABLE_NAME.test(name)) {
      throw new ConversionError(`${JSON.stringify(name)} is not a valid environment variable name`, scope.manifest);
    }
    if (typeof value === "string" && !value.includes("\0")) environment[name] = value;
    else {
      ctx.warn({
        code: "binary-variable",
        object: scope.manifest,
        message: `${name} is left unset: its value is binary data`,
        remedy: "Mount that key as a file.",
      });
    }
  };

  for (const source of container.envFrom ?? []) {
    const object = sourceObject(ctx, source, scope.manifest);
    if (!object) continue;
    const keys = object.kind === "Secret" ? dataKeys(object) : Object.keys(object.data ?? {}).sort();
    for (const key of keys) set((source.prefix ?? "") + key, dataValue(object, key));
  }
  for (const { name, value, valueFrom } of container.env ?? []) {
    const literal = value || !valueFrom || Object.keys(valueFrom).length === 0;
    set(name, literal ? expand(value ?? "", environment) : referencedValue(ctx, valueFrom, container, scope));
  }
  return environment;
}

function sourceObject(
  ctx: Context,
  { configMapRef, secretRef }: EnvFromSource,
  user: Manifest,
): ConfigMap | Secret | undefined {
  const reference = configMapRef ?? secretRef;
  const index = configMapRef ? ctx.configMaps : ctx.secrets;
  return reference && index.find(reference.name ?? "", user, { optional: reference.optional });
}

function referencedValue(
  ctx: Context,
  source: NonNullable<EnvVar["valueFrom"]>,
  container: Container,
  scope: PodScope,
): string | Uint8Array | undefined {
  const selector = source.configMapKeyRef ?? source.secretKeyRef;
  if (!selector) return downwardValue(ctx, source, container, scope);
  const reference = source.configMapKeyRef ? { configMapRef: selector } : { secretRef: selector };
  const object = sourceObject(ctx, reference, scope.manifest);
  const value = object && dataValue(object, selector.key);
  if (object && value === undefined && !selector.optional) {
    warnOfMissingKey(ctx.state, scope.manifest, object, selector.key);
  }
  return value;
}
