import type { Context } from "../context.ts";
import { reportFallback } from "../report.ts";

/** Warns about the references so far that found nothing in their namespace. */
export function reportMisses(ctx: Context): void {
  for (const { index, name, namespace, from, optional, foundIn } of ctx.state.misses.splice(0)) {
    if (optional) continue;
    const { kind, byName } = ctx.state[index];
    const found = byName.get(name)?.map(({ metadata }) => metadata.namespace) ?? [];
    if (found.includes(namespace) || (found.length === 1 && found[0] === undefined)) {
      ctx.warn({
        code: "late-object",
        object: from,
        message: `${kind} ${name} was added by an extension only after it was needed`,
        remedy: "Give the extension that adds it a priority below 500.",
      });
      continue;
    }
    if (foundIn !== undefined) {
      reportFallback(ctx.state, from, `${kind} ${name}`, foundIn);
      continue;
    }
    const elsewhere = found.length > 0 ? ` in its namespace (only in ${found.join(", ")})` : "";
    ctx.warn({
      code: "missing-reference",
      object: from,
      message: `${kind} ${name} was not found${elsewhere}`,
      remedy: "Add it to the manifests, install the extension that creates it, or set the value under `overrides`.",
    });
  }
}
