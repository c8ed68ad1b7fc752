// The bundle or binary of a distribution is made with another version of this module, and of no other.

import type { Registry } from "./registry_format.ts";

/** What sets a distribution's bundle or binary apart from the package. */
export interface Build {
  /** The default distribution. */
  distribution: string;
  /** The URL of the one file that holds all the code. */
  file: string;
  /** The builder's own extensions and distributions. In this build they count as official. */
  registry: Pick<Registry, "extensions" | "distributions">;
  /** The modules of those extensions, by name. */
  modules: Record<string, () => Promise<Record<string, unknown>>>;
}

/** Nothing in a checkout or in the JSR package. */
export const BUILD = undefined as Build | undefined;
