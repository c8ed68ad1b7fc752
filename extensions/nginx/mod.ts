import { type ConvertContext, getIngressClass, type IngressEntry, IngressRewriter, type Manifest } from "@dekube/h2c";
import { Annotations, PREFIX } from "./annotations.ts";
import { canaries } from "./canary.ts";
import { type Host, hostsOf } from "./hosts.ts";
import { routes } from "./routes.ts";

/** Reads the annotations of ingress-nginx. */
export class NginxRewriter extends IngressRewriter {
  name = "nginx";
  readonly #hosts = new WeakMap<ConvertContext, Map<string, Host>>();

  match(manifest: Manifest, ctx: ConvertContext): boolean {
    const name = getIngressClass(manifest, ctx.config.ingress_types);
    if (name === "nginx") return true;
    const isAnothers = ["haproxy", "traefik", ...Object.values(ctx.config.ingress_types)].includes(name);
    return !isAnothers && Object.keys(manifest.metadata.annotations ?? {}).some((key) => key.startsWith(PREFIX));
  }

  rewrite(manifest: Manifest, ctx: ConvertContext): IngressEntry[] {
    const hosts = this.#hosts.get(ctx) ?? hostsOf(ctx.manifestsOf("Ingress").filter((one) => this.match(one, ctx)));
    this.#hosts.set(ctx, hosts);
    const annotations = new Annotations(manifest);
    const entries = annotations.flag("canary") ? canaries(annotations, hosts, ctx) : routes(annotations, hosts, ctx);
    const { translated } = annotations;
    return entries.map((entry) => ({ ...entry, translated }));
  }
}
