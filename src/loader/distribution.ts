import type { Config } from "../pacts/config.ts";
import { ConversionError } from "../pacts/diagnostics.ts";
import { own } from "../pacts/records.ts";
import type { Lock } from "./lock.ts";
import { DEFAULT_DISTRIBUTION, OFFICIAL_REGISTRY } from "./registry.ts";
import type { Distribution, Registry } from "./registry_format.ts";
import { parseRequirement } from "./requirement.ts";
import { nearestHint } from "./suggestion.ts";

/** A distribution with its bases folded in. */
export interface ResolvedDistribution {
  name: string;
  /** Its own name and those of its bases, the lowest first. */
  layers: string[];
  /** The extensions of all layers and those that they depend on, each once. */
  extensions: string[];
  clusterOnly: string[];
}

/** A project's distribution: the one that the flag names, else dekube.yaml, else dekube.lock. */
export function chooseDistribution(flag: string | undefined, config: Config, lock: Lock): ResolvedDistribution {
  return resolveDistribution(flag ?? config.distribution ?? lock.distribution ?? DEFAULT_DISTRIBUTION);
}

/** Resolves a distribution. One from another registry may name official bases and extensions. */
export function resolveDistribution(name: string, registry: Registry = OFFICIAL_REGISTRY): ResolvedDistribution {
  const layers = layersOf(name, { ...OFFICIAL_REGISTRY.distributions, ...registry.distributions });
  const entries = { ...OFFICIAL_REGISTRY.extensions, ...registry.extensions };
  const extensions = new Set([...layers.values()].flatMap((layer) => layer.extensions));
  // A Set's iterator also visits what is added on the way.
  for (const extension of extensions) {
    const entry = own(entries, extension);
    if (!entry) {
      const hint = nearestHint(extension, Object.keys(entries));
      throw new ConversionError(`distribution ${name} needs the unknown extension ${extension}.${hint}`);
    }
    for (const text of entry.depends ?? []) extensions.add(parseRequirement(text).name);
  }
  return {
    name,
    layers: [...layers.keys()],
    extensions: [...extensions],
    clusterOnly: [...new Set([...layers.values()].flatMap((layer) => layer.clusterOnly ?? []))],
  };
}

function layersOf(top: string, known: Record<string, Distribution>): Map<string, Distribution> {
  const layers = new Map<string, Distribution>();
  for (let name: string | undefined = top; name !== undefined; name = layers.get(name)?.base) {
    if (layers.has(name)) {
      throw new ConversionError(`distributions are each other's base: ${[...layers.keys(), name].join(" → ")}`);
    }
    const layer = own(known, name);
    if (!layer) {
      const names = Object.keys(known);
      throw new ConversionError(`unknown distribution ${name}.${nearestHint(name, names)} Known: ${names.join(", ")}.`);
    }
    layers.set(name, layer);
  }
  return new Map([...layers].reverse());
}
