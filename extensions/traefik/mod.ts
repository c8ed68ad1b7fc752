import {
  conform,
  type ConvertContext,
  getIngressClass,
  type IngressEntry,
  IngressRewriter,
  type Manifest,
} from "@dekube/h2c";
import { Ingresses, isAnnotated } from "./ingress.ts";
import { API_GROUPS, KINDS } from "./objects.ts";

export { TraefikRoutes } from "./ingress_route.ts";

/** The settings under `extensions.traefik`. */
export interface Options {
  /** As Traefik's option of that name: an Ingress's prefix matches by whole elements. */
  strict_prefix_matching: boolean;
}

const defaults: Options = { strict_prefix_matching: false };

/** Reads Traefik's annotations and the objects that they name. */
export class TraefikRewriter extends IngressRewriter {
  name = "traefik";
  override reads = [...KINDS];
  override apiGroups = API_GROUPS;
  readonly #ingresses = new WeakMap<ConvertContext, Ingresses>();

  match(manifest: Manifest, ctx: ConvertContext): boolean {
    const types = ctx.config.ingress_types;
    const name = getIngressClass(manifest, types);
    if (["traefik", "nginx", "haproxy", ...Object.values(types)].includes(name)) return name === "traefik";
    return isAnnotated(manifest, ctx);
  }

  rewrite(manifest: Manifest, ctx: ConvertContext): IngressEntry[] {
    const where = { in: "dekube.yaml", path: "extensions.traefik" };
    const given = conform<Partial<Options>>(ctx.extensionConfig, { strict_prefix_matching: "boolean" }, where);
    const ingresses = this.#ingresses.get(ctx) ?? new Ingresses(ctx, { ...defaults, ...given }.strict_prefix_matching);
    this.#ingresses.set(ctx, ingresses);
    return ingresses.entriesOf(manifest);
  }
}
