import type { Manifest } from "../../pacts/kubernetes.ts";
import { append } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import type { ExtensionInfo } from "../calls/extension_info.ts";
import { apiGroupOf, inGroups } from "./intake.ts";

/** What the registry knows that the engine does not. */
export interface Catalogue {
  /** Kinds that mean nothing outside a cluster; they are counted, not warned about. */
  clusterOnly: readonly string[];
  /** The extensions that can be installed, with what each handles. */
  extensions: readonly {
    name: string;
    kinds?: readonly string[];
    apiGroups?: readonly string[];
    ingressClasses?: readonly string[];
  }[];
}

/** Warns once for each kind that no extension took. */
export function reportUnhandled(ctx: Context, active: readonly ExtensionInfo[], catalogue: Catalogue): void {
  const clusterOnly = new Set(catalogue.clusterOnly);
  for (const [kind, manifests] of ctx.manifests) {
    const takers = active.filter((info) => info.kinds.includes(kind) || info.reads.includes(kind));
    const byGroup = new Map<string | undefined, Manifest[]>();
    for (const manifest of manifests) {
      if (takers.some((info) => inGroups(manifest, info.apiGroups))) continue;
      if (clusterOnly.has(kind)) ctx.countIgnored(kind);
      else append(byGroup, apiGroupOf(manifest), manifest);
    }
    for (const [group, left] of byGroup) warnOfKind(ctx, group, left, catalogue);
  }
}

function warnOfKind(ctx: Context, group: string | undefined, left: Manifest[], catalogue: Catalogue): void {
  const { kind } = left[0];
  const handler = catalogue.extensions.find((entry) =>
    entry.kinds?.includes(kind) && inGroups(left[0], entry.apiGroups)
  );
  let remedy = "If the stack needs them, write an extension (`h2c manage new`) or add services in dekube.yaml.";
  if (handler) {
    const turnedOff = ctx.state.turnedOff.get(kind);
    remedy = turnedOff
      ? `Remove \`enabled: false\` from extensions.${turnedOff} in dekube.yaml.`
      : `Run \`h2c manage install ${handler.name}\`.`;
  }
  const count = left.length === 1 ? `1 object (${left[0].metadata.name}) was` : `${left.length} objects were`;
  ctx.warn({
    code: "unknown-kind",
    message: `no extension converts ${kind}${group ? ` (${group})` : ""}: ${count} left out`,
    remedy,
  });
}
