import type { ObjectIndex } from "../../pacts/context.ts";
import { describe } from "../../pacts/diagnostics.ts";
import type { Manifest } from "../../pacts/kubernetes.ts";
import { checkIdentity } from "./intake.ts";
import type { IndexData, Miss, RunState } from "../state.ts";

/** One of the state's indexes, as extensions see it. */
class Index<T extends Manifest> implements ObjectIndex<T> {
  readonly #state: RunState;
  readonly #key: Miss["index"];
  readonly #data: IndexData<T>;

  constructor(state: RunState, key: Miss["index"]) {
    this.#state = state;
    this.#key = key;
    this.#data = state[key] as IndexData<T>;
    // `index[name] = object` must fail, not vanish.
    Object.freeze(this);
  }

  add(object: T): void {
    if (typeof object?.metadata?.name !== "string") throw new TypeError(`a ${this.#data.kind} needs metadata.name`);
    object.kind ??= this.#data.kind;
    checkIdentity(object);
    const { name, namespace } = object.metadata;
    const others = this.named(name).filter(({ metadata }) => metadata.namespace !== namespace);
    this.#data.byName.set(name, [...others, object]);
    this.#data.revision++;
  }

  get(name: string, namespace?: string): T | undefined {
    const objects = this.#data.byName.get(name);
    if (arguments.length === 1 && objects?.length === 1) return objects[0];
    return objects?.find(({ metadata }) => metadata.namespace === namespace);
  }

  named(name: string): readonly T[] {
    return this.#data.byName.get(name) ?? [];
  }

  find(name: string, from: Manifest, options: { namespace?: string; optional?: boolean } = {}): T | undefined {
    const namespace = options.namespace ?? from.metadata.namespace;
    const exact = this.get(name, namespace);
    if (exact) return exact;
    const candidates = this.named(name);
    const only = candidates.length === 1 ? candidates[0] : undefined;
    if (only && (namespace === undefined || only.metadata.namespace === undefined)) return only;
    const { optional } = options;
    const fallback = optional ? undefined : only;
    const miss = { index: this.#key, name, namespace, from: describe(from), optional };
    this.#state.misses.push({ ...miss, foundIn: fallback?.metadata.namespace });
    return fallback;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (const objects of this.#data.byName.values()) yield* objects;
  }
}

/** A view of one of the state's indexes. It holds nothing of its own. */
export function indexOf<Key extends Miss["index"]>(state: RunState, key: Key): ObjectIndex<Indexed<Key>> {
  return new Index(state, key);
}

type Indexed<Key extends Miss["index"]> = RunState[Key] extends IndexData<infer T extends Manifest> ? T : never;

/** An object's name, with its namespace when the index holds that name more than once. */
export function uniqueName({ metadata }: Manifest, index: ObjectIndex<Manifest>): string {
  const shared = index.named(metadata.name).some((other) => other.metadata.namespace !== metadata.namespace);
  return shared && metadata.namespace ? `${metadata.name}-${metadata.namespace}` : metadata.name;
}
