import type { IngressProvider } from "../../pacts/extension.ts";
import type { IngressEntry } from "../../pacts/ingress/entry.ts";
import type { Context } from "../context.ts";
import { enforceable } from "./access.ts";
import { servedEntries } from "./host_names.ts";

/** The entries that an ingress provider is given. */
export function entriesFor(provider: IngressProvider, ctx: Context): IngressEntry[] {
  return servedEntries(ctx.state.ingressEntries, ctx).map((entry) =>
    enforceable(provider.enforcesAccess ? entry : withoutTemplates(entry, provider, ctx), provider, ctx)
  );
}

/** Templates came with the access rules. A provider that knows neither would take one for a `from` without a name. */
function withoutTemplates(given: IngressEntry, { name }: IngressProvider, ctx: Context): IngressEntry {
  const entry = { ...given };
  for (const side of ["requestHeaders", "responseHeaders"] as const) {
    for (const [header, change] of Object.entries(given[side] ?? {})) {
      if (typeof change !== "object" || change === null || !("template" in change)) continue;
      const { [header]: _, ...others } = entry[side]!;
      entry[side] = others;
      ctx.warn({
        code: "annotation-dropped",
        object: given.source ?? given.host,
        message: `${header} is not set, as the ingress provider ${name} cannot fill in parts of the request`,
        remedy: "Use the caddy or nginx-provider extension.",
      });
    }
  }
  return entry;
}
