import type { IngressProvider } from "../../pacts/extension.ts";
import { refuseRoute } from "../../pacts/ingress/access.ts";
import type { IngressEntry } from "../../pacts/ingress/entry.ts";
import type { Context } from "../context.ts";
import { enforceable } from "./access.ts";
import { servedEntries } from "./host_names.ts";

/** The entries that an ingress provider is given. */
export function entriesFor(provider: IngressProvider, ctx: Context): IngressEntry[] {
  return servedEntries(ctx.state.ingressEntries, ctx).map((entry) =>
    enforceable(provider.enforcesAccess ? entry : forOlder(entry, provider, ctx), provider, ctx)
  );
}

/** A provider that enforces no access rules knows none of the fields that came with them, and would pass them over. */
function forOlder(given: IngressEntry, provider: IngressProvider, ctx: Context): IngressEntry {
  const entry = withoutTemplates(given, provider, ctx);
  const remedy = "Use the caddy or nginx-provider extension.";
  const subject = `the ingress provider ${provider.name}`;
  if (entry.match?.conditions?.length) {
    refuseRoute(entry, { reason: `${subject} cannot check all of a route's conditions`, remedy }, ctx);
  }
  const unknown = { exceptHosts: entry.match?.exceptHosts, redirects: entry.redirects, serverCas: entry.serverCas };
  for (const [field, value] of Object.entries(unknown)) {
    if (!value?.length) continue;
    const message = `${subject} does not know a route's ${field}, so they have no effect`;
    ctx.warn({ code: "field-dropped", object: entry.source ?? entry.host, message, remedy });
  }
  return entry;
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
