import { compileGlobs, type ConvertContext, type Manifest } from "@dekube/h2c";
import { workloadSpec } from "./spec.ts";

/** The keys of `replicas` in dekube.yaml that fit a StatefulSet, the one that wins first. */
function keysFor({ metadata: { name, namespace } }: Manifest, ctx: ConvertContext): string[] {
  const names = [`${name}-${namespace}`, name];
  const { replicas } = ctx.config;
  const patterns = Object.keys(replicas).filter((key) => /[*?[]/.test(key) && names.some(compileGlobs([key])));
  return [...names.filter((key) => Object.hasOwn(replicas, key)), ...patterns.sort((a, b) => b.length - a.length)];
}

/** A StatefulSet's replicas, with dekube.yaml's wish. A pattern does not start a set that is scaled to zero. */
export function replicasOf(manifest: Manifest, ctx: ConvertContext): number {
  const { replicas = 1 } = workloadSpec(manifest);
  const [key] = keysFor(manifest, ctx);
  return key === undefined || (replicas === 0 && /[*?[]/.test(key)) ? replicas : ctx.config.replicas[key];
}

/** Warns of each key that fits no StatefulSet. `*` may stand in any project. */
export function reportUnusedReplicas(sets: Manifest[], ctx: ConvertContext): void {
  const used = new Set(["*", ...sets.flatMap((manifest) => keysFor(manifest, ctx))]);
  for (const key of Object.keys(ctx.config.replicas).filter((name) => !used.has(name))) {
    ctx.warn({
      code: "unknown-override",
      object: "dekube.yaml",
      message: `replicas.${key} names no StatefulSet`,
      remedy: "Other workloads run one container. Remove the entry, or correct the name.",
    });
  }
}
