import { type ConvertContext, type IngressEntry, type Manifest, resolveBackend } from "@dekube/h2c";
import { BackendTls, type Tls } from "./backend_tls.ts";
import { type BackendRef, keyOf, oldestFirst, specOf } from "./spec.ts";

/** The fields of an entry that say where a request goes. */
export type Target = Pick<IngressEntry, "upstream" | "response" | "http2"> & Tls;

type Grant = { from?: { kind?: string; namespace?: string }[]; to?: { kind?: string; name?: string }[] };

/** What the specification has a backend answer that cannot be used. */
export const INVALID: Target = { upstream: "", response: { status: 500 } };

/** Follows `backendRefs` to Services, minding ReferenceGrants and BackendTLSPolicies. */
export class Backends {
  readonly #ctx: ConvertContext;
  readonly #tls: BackendTls;
  readonly #grants: Map<string | undefined, Manifest[]>;

  constructor(ctx: ConvertContext) {
    this.#ctx = ctx;
    this.#tls = new BackendTls(ctx);
    this.#grants = Map.groupBy(oldestFirst(ctx, "ReferenceGrant"), ({ metadata }) => metadata.namespace);
  }

  target(reference: BackendRef, route: Manifest): Target {
    const { kind = "Service", group = "", name, namespace, port } = reference;
    if (kind !== "Service" || (group !== "" && group !== "core")) {
      return this.#invalid(route, `the backend ${name} is a ${kind}, not a Service`, "Point the rule at a Service.");
    }
    if (!this.#isGranted(reference, route)) {
      const remedy = "Add a ReferenceGrant for the route's namespace to the manifests.";
      return this.#invalid(route, `no ReferenceGrant allows the backend ${namespace}/${name}`, remedy);
    }
    const backend = resolveBackend({ name, namespace, port }, route, this.#ctx);
    if (!backend.service && !Object.hasOwn(this.#ctx.config.services, name)) return INVALID;
    if (backend.upstream === "") return { upstream: "", response: { status: 503 } };
    const http2 = route.kind === "GRPCRoute" || backend.port?.appProtocol === "kubernetes.io/h2c";
    // Without a policy, such a backend's certificate is not checked.
    const secure = /^(https|kubernetes\.io\/wss)$/i.test(backend.port?.appProtocol ?? "");
    const tls = this.#tls.of(keyOf(route, { kind, name, namespace }), backend.port?.name);
    return { upstream: backend.upstream, ...http2 && { http2 }, ...secure && { scheme: "https" }, ...tls };
  }

  #isGranted({ name, namespace }: BackendRef, route: Manifest): boolean {
    const home = route.metadata.namespace;
    if (namespace === undefined || home === undefined || namespace === home) return true;
    return (this.#grants.get(namespace) ?? []).some((grant) => {
      const spec = specOf<Grant>(grant);
      return spec.from?.some((from) => from.kind === route.kind && from.namespace === home) &&
        spec.to?.some((to) => to.kind === "Service" && (to.name ?? name) === name);
    });
  }

  #invalid(route: Manifest, problem: string, remedy: string): Target {
    this.#ctx.warn({
      code: "missing-reference",
      object: route,
      message: `${problem}, so its requests get 500`,
      remedy,
    });
    return INVALID;
  }
}
