import type { ConvertContext, Manifest, Shape } from "@dekube/h2c";
import { type EntryPoint, entryPointsOf, flagsOf } from "./entry_points.ts";

/** The API groups of Traefik 3 and 2. */
export const API_GROUPS = ["traefik.io", "traefik.containo.us"];

/** The kinds that routes refer to. */
export const KINDS = ["Middleware", "TraefikService", "ServersTransport", "TLSOption"] as const;
type Kind = typeof KINDS[number];

/** How one of Traefik's objects names another. */
export type Reference = { name: string; namespace?: string };
/** The shape of {@linkcode Reference}. */
export const REFERENCE = { "name!": "string", namespace: "string" } satisfies Shape;

/** What Traefik calls the object that `from` refers to. A name with `@` says its provider, and is that already. */
export function fullName({ name, namespace }: Reference, from: Manifest): string {
  if (name.includes("@")) return name;
  const words = `${namespace || from.metadata.namespace || "default"}-${name}`.match(/[\p{L}\p{N}]+/gu) ?? [];
  return `${words.join("-")}@kubernetescrd`;
}

/** Traefik's objects in a conversion, by the names that it gives them. */
export class Objects {
  readonly entryPoints: Map<string, EntryPoint>;
  /** Whether Traefik checks the certificate of a backend that has no ServersTransport. */
  readonly verifiesBackends: boolean;
  readonly #byName = new Map<string, Manifest>();

  constructor(readonly ctx: ConvertContext) {
    const flags = flagsOf(ctx);
    this.entryPoints = entryPointsOf(flags);
    this.verifiesBackends = !flags.some((flag) => /^--serverstransport\.insecureskipverify(=(true|t|1))?$/i.test(flag));
    for (const kind of KINDS) {
      for (const object of API_GROUPS.toReversed().flatMap((group) => ctx.manifestsOf(kind, group))) {
        const { name } = object.metadata;
        this.#byName.set(`${kind} ${fullName({ name }, object)}`, object);
        // These options are the whole cluster's, whatever their namespace.
        if (kind === "TLSOption" && name === "default") this.#byName.set(`${kind} default`, object);
      }
    }
  }

  get(kind: Kind, name: string): Manifest | undefined {
    return this.#byName.get(`${kind} ${name}`);
  }
}
