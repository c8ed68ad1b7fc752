import { dirname } from "@std/path/dirname";
import { fetchCode } from "../../loader/code/fetch_code.ts";
import { isUrl } from "../../loader/download.ts";
import type { LockEntry } from "../../loader/lock.ts";
import { type OpenRegistry, openRegistry } from "../../loader/open_registry.ts";
import { OFFICIAL_REGISTRY } from "../../loader/registry.ts";
import type { RegistryEntry, Release } from "../../loader/registry_format.ts";
import { type Requirement, satisfies } from "../../loader/requirement.ts";
import { nearestHint } from "../../loader/suggestion.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { own } from "../../pacts/records.ts";
import { downloadSeconds, type Flags } from "./flags.ts";
import type { Project } from "./project.ts";

/** An extension as a registry lists it. An official one has no `registry`. */
export interface Listing {
  entry: RegistryEntry;
  registry?: OpenRegistry;
}

/** Turns names and URLs into entries of the lock, with their code in the project's cache. */
export class Sources {
  readonly #project: Project;
  readonly #seconds: number;
  readonly #given?: string;
  readonly #open = new Map<string, OpenRegistry>();

  constructor(project: Project, flags: Flags) {
    this.#project = project;
    this.#seconds = downloadSeconds(flags);
    this.#given = flags.registry;
  }

  /** The registry of `--registry`. */
  async given(): Promise<OpenRegistry | undefined> {
    return this.#given === undefined ? undefined : await this.#registry(this.#given);
  }

  /** Looks in `--registry`, then in `stored`, a registry that the lock names, then among the official extensions. */
  async find(name: string, stored?: string): Promise<Listing | undefined> {
    const official = own(OFFICIAL_REGISTRY.extensions, name);
    for (const location of [this.#given, stored && this.#project.fromStored(stored)]) {
      const registry = location ? await this.#registry(location) : undefined;
      const entry = own(registry?.extensions, name);
      // A registry may start as a copy of ours.
      if (entry && JSON.stringify(entry) !== JSON.stringify(official)) return { entry, registry };
    }
    return official && { entry: official };
  }

  /** The error for a name that `find` did not find. */
  unknown(name: string, neededBy?: string): ConversionError {
    const known = [OFFICIAL_REGISTRY, this.#project.lock, ...this.#open.values()];
    const hint = nearestHint(name, known.flatMap(({ extensions }) => Object.keys(extensions)));
    const advice = this.#open.size === 0 ? " For one that is not official, give --registry, or its URL or path." : "";
    return new ConversionError(
      `unknown extension ${name}${neededBy ? `, which ${neededBy} needs` : ""}.${hint}${advice}`,
    );
  }

  /** Fetches the wanted release of a listing. An official extension has one release, and nothing to fetch. */
  async fromListing(wanted: Requirement, { entry, registry }: Listing): Promise<LockEntry> {
    if (!registry) return { version: entry.version, official: true };
    const [version, release] = chooseRelease(wanted, entry);
    const { sha256, files, depends, incompatible, permissions } = release;
    const located = {
      source: this.#project.toStored(registry.sourceOf(release)),
      registry: this.#project.toStored(registry.location),
    };
    const pins = await this.fetch(wanted.name, { ...located, sha256, files });
    return { version, ...located, ...pins, depends, incompatible, permissions };
  }

  /** Fetches what the cache lacks of an entry that has a `source`. With `sha256`, every file must match its pin. */
  fetch(name: string, { source, registry, sha256, files }: LockEntry): Promise<Pick<LockEntry, "sha256" | "files">> {
    return fetchCode(name, {
      source: this.#project.fromStored(source!),
      root: registry && !isUrl(registry) ? dirname(this.#project.fromStored(registry)) : undefined,
      pins: sha256 === undefined ? undefined : { sha256, files },
      cache: this.#project.cache,
      seconds: this.#seconds,
    });
  }

  async #registry(location: string): Promise<OpenRegistry> {
    const registry = this.#open.get(location) ?? await openRegistry(location, this.#seconds);
    this.#open.set(location, registry).set(registry.location, registry);
    return registry;
  }
}

function chooseRelease({ name, version }: Requirement, entry: RegistryEntry): [string, Release] {
  const releases: [string, Release][] = [[entry.version, entry], ...Object.entries(entry.versions ?? {})];
  const found = releases.find(([offered]) => satisfies(offered, version));
  if (found) return found;
  const offered = releases.map(([offered]) => offered).join(", ");
  throw new ConversionError(`the registry has no version ${version} of ${name}; it has ${offered}`);
}
