import { type ConvertContext, type IngressEntry, type Manifest, resolveBackend } from "@dekube/h2c";
import { BackendTls, type Tls } from "./backend_tls.ts";
import { Grants } from "./grants.ts";
import { type BackendRef, keyOf } from "./spec.ts";

/** The fields of an entry that say where a request goes. */
export type Target = Pick<IngressEntry, "upstream" | "response" | "http2"> & Tls;

/** What the specification has a backend answer that cannot be used. */
export const INVALID: Target = { upstream: "", response: { status: 500 } };

/** Follows `backendRefs` to Services, minding ReferenceGrants and BackendTLSPolicies. */
export class Backends {
  readonly #ctx: ConvertContext;
  readonly #tls: BackendTls;
  readonly #grants: Grants;

  constructor(ctx: ConvertContext) {
    this.#ctx = ctx;
    this.#tls = new BackendTls(ctx);
    this.#grants = new Grants(ctx);
  }

  target(reference: BackendRef, route: Manifest): Target {
    const { kind = "Service", group = "", name, namespace, port } = reference;
    if (kind !== "Service" || (group !== "" && group !== "core")) {
      return this.#invalid(route, `the backend ${name} is a ${kind}, not a Service`, "Point the rule at a Service.");
    }
    if (!this.#grants.allow(route, "Service", reference)) {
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
