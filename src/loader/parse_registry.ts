import { ConversionError } from "../pacts/diagnostics.ts";
import type { Shape } from "../pacts/shape.ts";
import { checkRelease, parseVersioned, RELEASE_SHAPE } from "./json_file.ts";
import type { Registry, Release } from "./registry_format.ts";

const RELEASE = { ...RELEASE_SHAPE, url: "string" } as const;

/** The fields of a registry.json. */
export const REGISTRY_SHAPE = {
  extensions: {
    "*": {
      ...RELEASE,
      "description!": "string",
      "version!": "string",
      configKey: "string",
      settings: ["string"],
      kinds: ["string"],
      apiGroups: ["string"],
      ingressClasses: ["string"],
      mentions: ["string"],
      versions: { "*": RELEASE },
    },
  },
  distributions: { "*": { description: "string", base: "string", "extensions!": ["string"], clusterOnly: ["string"] } },
} as const satisfies Shape;

/** Parses and checks a registry.json. `place` names it in messages. */
export function parseRegistry(text: string, place: string): Registry {
  const registry = parseVersioned<Registry>(text, REGISTRY_SHAPE, place);
  registry.extensions ??= {};
  for (const [name, entry] of Object.entries(registry.extensions)) {
    check(name, entry, { in: place, path: `extensions.${name}` });
    for (const [version, release] of Object.entries(entry.versions ?? {})) {
      check(name, release, { in: place, path: `extensions.${name}.versions.${version}` });
    }
  }
  return registry;
}

function check(name: string, release: Release, where: { in: string; path: string }): void {
  checkRelease(name, release, where);
  const fail = (problem: string) => new ConversionError(`${where.path} ${problem}`, where.in);
  const { path, url, sha256 } = release;
  if ((path === undefined) === (url === undefined)) throw fail("must have either `path` or `url`");
  if (path !== undefined && /^[\\/]|:/.test(path)) throw fail("must have a `path` that is relative to the registry");
  if (url === undefined) return;
  if (!/^https?:/.test(url) || !URL.canParse(url)) throw fail("must have a `url` that starts with https://");
  if (sha256 === undefined) throw fail("has a `url` without a `sha256` pin");
}
