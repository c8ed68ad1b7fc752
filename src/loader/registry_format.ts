import type { Permissions } from "./permissions.ts";

/** One version of an extension. It has `path` or `url`. */
export interface Release {
  /** Relative to the registry. */
  path?: string;
  url?: string;
  /** The main file's pin. A `url` must have one. */
  sha256?: string;
  /** The pins of the files that it imports, by path relative to the main file. */
  files?: Record<string, string>;
  /** `name` or `name==version`. */
  depends?: string[];
  incompatible?: string[];
  /** What it asks for. The user accepts it at install. */
  permissions?: Permissions;
}

/** An extension in a registry: its current release, and what it is for. */
export interface RegistryEntry extends Release {
  description: string;
  version: string;
  /** Its key under `extensions` in dekube.yaml, where that differs from its name. */
  configKey?: string;
  /** The keys that its section takes. Where they are listed, any other gets a warning. */
  settings?: string[];
  kinds?: string[];
  apiGroups?: string[];
  ingressClasses?: string[];
  /** Texts, any of which in the input makes a first run add it, as its kinds and classes do. */
  mentions?: string[];
  /** Older releases by version, for `name==version`. */
  versions?: Record<string, Release>;
}

/** A named set of extensions, on top of another one. */
export interface Distribution {
  description?: string;
  base?: string;
  extensions: string[];
  /** Kinds that are counted, not warned about. */
  clusterOnly?: string[];
}

/** The content of a registry.json. */
export interface Registry {
  version: number;
  extensions: Record<string, RegistryEntry>;
  distributions?: Record<string, Distribution>;
}
