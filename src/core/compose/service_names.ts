import { describe } from "../../pacts/diagnostics.ts";
import type { Manifest } from "../../pacts/kubernetes.ts";
import { fingerprint } from "../hash.ts";
import { report } from "../report.ts";
import type { RunState } from "../state.ts";

/** The service names that Compose and Docker accept. */
export const SERVICE_NAME = /^[A-Za-z0-9][A-Za-z0-9._-]*$/;

/** Hands out Compose service names so that no two objects get the same one. */
export class ServiceNames {
  readonly #state: RunState;
  readonly #extension: string;
  readonly #shared = new WeakMap<readonly Manifest[], Set<string>>();

  constructor(state: RunState, extension: string) {
    this.#state = state;
    this.#extension = extension;
  }

  reserve(wanted: Manifest | string, peers?: readonly Manifest[]): string {
    const owners = this.#state.serviceOwners;
    const base = typeof wanted === "string" ? wanted : this.#qualified(wanted, peers);
    let name = base;
    if (owners.has(name) && typeof wanted !== "string") name = `${base}-${wanted.kind.toLowerCase()}`;
    for (let count = 2; owners.has(name); count++) name = `${base}-${count}`;
    const owner = typeof wanted === "string" ? `extension ${this.#extension}` : describe(wanted);
    if (name !== base) {
      report(this.#state, {
        code: "name-clash",
        object: owner,
        message: `the service name ${base} belongs to ${owners.get(base)}, so this one is ${name}`,
        remedy: "Use the new name in `overrides` and in `docker compose` commands.",
      });
    }
    owners.set(name, owner);
    return name;
  }

  #qualified(manifest: Manifest, peers?: readonly Manifest[]): string {
    peers ??= this.#state.manifests.get(manifest.kind) ?? [];
    let shared = this.#shared.get(peers);
    if (!shared) this.#shared.set(peers, shared = namesInSeveralNamespaces(peers));
    const { name, namespace } = manifest.metadata;
    return shared.has(name) && namespace ? `${name}-${namespace}` : name;
  }
}

function namesInSeveralNamespaces(manifests: readonly Manifest[]): Set<string> {
  const seen = new Map<string, string | undefined>();
  const shared = new Set<string>();
  for (const { metadata: { name, namespace } } of manifests) {
    if (seen.has(name) && seen.get(name) !== namespace) shared.add(name);
    seen.set(name, namespace);
  }
  return shared;
}

/** A name as one DNS label of at most 63 characters. A shortened one keeps its ordinal, which scripts read. */
export function toHostname(name: string): string {
  const label = name.replace(/[^A-Za-z0-9-]/g, "-");
  if (label.length <= 63) return label;
  const ordinal = /-\d{1,6}$/.exec(label)?.[0] ?? "";
  const stem = label.slice(0, label.length - ordinal.length);
  return `${stem.slice(0, 47)}-${fingerprint(stem).slice(0, 8)}${ordinal}`;
}
