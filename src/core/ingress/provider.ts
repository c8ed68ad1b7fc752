import type { IngressProvider } from "../../pacts/extension.ts";
import type { IngressEntry } from "../../pacts/ingress/entry.ts";
import type { Context } from "../context.ts";
import { enforceable } from "./access.ts";
import { servedEntries } from "./host_names.ts";

/** The entries that an ingress provider is given. */
export function entriesFor(provider: IngressProvider, ctx: Context): IngressEntry[] {
  return servedEntries(ctx.state.ingressEntries, ctx).map((entry) => enforceable(entry, provider, ctx));
}
