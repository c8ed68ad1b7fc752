import { conform, type ConvertContext, Converter, type Manifest, Provider } from "@dekube/h2c";
import { annotatedObjects } from "./annotated.ts";

/** The settings under `extensions.cert-manager`. */
export interface Options {
  /** Where a ClusterIssuer's Secret is, as cert-manager's `--cluster-resource-namespace` says. */
  cluster_resource_namespace: string;
}

export const defaults: Options = { cluster_resource_namespace: "cert-manager" };

/** Issues each Certificate, those that annotations ask for included, and stores it in the Secret that it names. */
export class CertManagerConverter extends Converter {
  override name = "cert-manager";
  override priority = 100;
  override apiGroups = ["cert-manager.io"];
  kinds = ["ClusterIssuer", "Issuer", "Certificate"];

  async convert(kind: string, manifests: Manifest[], ctx: ConvertContext): Promise<void> {
    // An issuer is read when a Certificate names it. Those added at this point are issued together with the user's.
    if (kind === "Issuer") await followAnnotations(ctx);
    if (kind !== "Certificate" || manifests.length === 0) return;
    const where = { in: "dekube.yaml", path: `extensions.${this.name}` };
    const given = conform<Partial<Options>>(ctx.extensionConfig, { cluster_resource_namespace: "string" }, where);
    const { Issuance } = await import("./issuance.ts");
    const namespace = given.cluster_resource_namespace ?? defaults.cluster_resource_namespace;
    await new Issuance(manifests, namespace, ctx).run();
  }
}

/** Follows the annotations of the Ingresses that other operators' extensions have added. It makes no service. */
export class CertManagerProvider extends Provider {
  override name = "cert-manager";
  override priority = 890;
  override apiGroups = ["cert-manager.io"];
  kinds = ["Issuer"];

  convert(_kind: string, _manifests: Manifest[], ctx: ConvertContext): Promise<void> {
    return followAnnotations(ctx);
  }
}

async function followAnnotations(ctx: ConvertContext): Promise<void> {
  const objects = annotatedObjects(ctx);
  if (objects.length > 0) (await import("./shim.ts")).addCertificates(objects, ctx);
}
