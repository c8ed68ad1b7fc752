import { ConvertContext } from "../../pacts/context.ts";

/**
 * A copy of `ctx.aliasMap`: each cluster DNS name, with the Compose service that answers it.
 *
 * @example
 * ```ts
 * import { buildAliasMap, type ConvertContext } from "@dekube/h2c";
 *
 * const database = (ctx: ConvertContext) => buildAliasMap(ctx).get("db.shop.svc"); // "postgres"
 * ```
 */
export function buildAliasMap(ctx: ConvertContext): Map<string, string> {
  return new Map(checked(ctx, "buildAliasMap").aliasMap);
}

/**
 * A copy of `ctx.servicePortMap`: each `host:port` of a Service, with its container port.
 *
 * @example
 * ```ts
 * import { buildServicePortMap, type ConvertContext } from "@dekube/h2c";
 *
 * const port = (ctx: ConvertContext) => buildServicePortMap(ctx).get("api:80"); // 8080
 * ```
 */
export function buildServicePortMap(ctx: ConvertContext): Map<string, number> {
  return new Map(checked(ctx, "buildServicePortMap").servicePortMap);
}

function checked(ctx: ConvertContext, caller: string): ConvertContext {
  if (ctx instanceof ConvertContext) return ctx;
  throw new TypeError(`call it as ${caller}(ctx)`);
}
