import type { Manifest } from "../kubernetes.ts";
import { own } from "../records.ts";
import { conform } from "../shape.ts";

/**
 * The class of an Ingress, from its spec or the older annotation, mapped by `ingress_types`. Without one it is `""`.
 *
 * @example
 * ```ts
 * import { getIngressClass } from "@dekube/h2c";
 *
 * const ingress = { kind: "Ingress", metadata: { name: "shop" }, spec: { ingressClassName: "public" } };
 * getIngressClass(ingress, { public: "nginx" }); // "nginx"
 * ```
 */
export function getIngressClass(manifest: Manifest, ingressTypes: Record<string, string> = {}): string {
  const where = { in: manifest, path: "spec" };
  const spec = conform<{ ingressClassName?: string } | undefined>(manifest.spec, { ingressClassName: "string" }, where);
  const name = spec?.ingressClassName || manifest.metadata.annotations?.["kubernetes.io/ingress.class"] || "";
  return (own(ingressTypes, name) ?? name).toLowerCase();
}
