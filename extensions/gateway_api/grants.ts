import type { ConvertContext, Manifest } from "@dekube/h2c";
import { API_GROUPS, oldestFirst, specOf } from "./spec.ts";

type Party = { group?: string; kind?: string; namespace?: string; name?: string };
type Grant = { from?: Party[]; to?: Party[] };

/** The ReferenceGrants of a conversion. */
export class Grants {
  readonly #byNamespace: Map<string | undefined, Manifest[]>;

  constructor(ctx: ConvertContext) {
    this.#byNamespace = Map.groupBy(oldestFirst(ctx, "ReferenceGrant"), ({ metadata }) => metadata.namespace);
  }

  /** Whether one of Gateway API's objects may refer to a Service or Secret. */
  allow(user: Manifest, kind: "Service" | "Secret", { name, namespace }: Party): boolean {
    const home = user.metadata.namespace;
    if (namespace === undefined || home === undefined || namespace === home) return true;
    const isUser = ({ group = API_GROUPS[0], ...from }: Party) =>
      API_GROUPS.includes(group) && from.kind === user.kind && from.namespace === home;
    const isTarget = ({ group = "", ...to }: Party) =>
      ["", "core"].includes(group) && to.kind === kind && (to.name ?? name) === name;
    return (this.#byNamespace.get(namespace) ?? []).some((grant) => {
      const { from = [], to = [] } = specOf<Grant>(grant);
      return from.some(isUser) && to.some(isTarget);
    });
  }
}
