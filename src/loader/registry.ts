import official from "../../registry.json" with { type: "json" };
import { BUILD } from "./build.ts";
import type { Registry } from "./registry_format.ts";

/** The extensions and distributions that come with this h2c. */
export const OFFICIAL_REGISTRY: Registry = {
  version: official.version,
  extensions: { ...official.extensions, ...BUILD?.registry.extensions },
  distributions: { ...official.distributions, ...BUILD?.registry.distributions },
};

/** The distribution of a project that names none. */
export const DEFAULT_DISTRIBUTION: string = BUILD?.distribution ?? "helmfile2compose";
