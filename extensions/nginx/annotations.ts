import { ConversionError, type Manifest, type ObjectIndex } from "@dekube/h2c";

/** The prefix of ingress-nginx's annotations. */
export const PREFIX = "nginx.ingress.kubernetes.io/";

/** The annotations of one Ingress. Whatever is taken from here counts as translated. */
export class Annotations {
  readonly ingress: Manifest;
  readonly #taken = new Set<string>();

  constructor(ingress: Manifest) {
    this.ingress = ingress;
  }

  get translated(): string[] {
    return [...this.#taken];
  }

  /** A value, which does not yet count as translated. */
  peek(name: string): string | undefined {
    return this.ingress.metadata.annotations?.[PREFIX + name]?.trim();
  }

  /** A value, unless it has a form that we cannot translate; the engine then reports the annotation. */
  take(name: string, translatable = /^/): string | undefined {
    const value = this.peek(name);
    if (value === undefined || !translatable.test(value)) return undefined;
    this.#taken.add(PREFIX + name);
    return value || undefined;
  }

  /** Counts as translated all whose names match. */
  takeAll(names: RegExp): void {
    for (const key in this.ingress.metadata.annotations) {
      if (key.startsWith(PREFIX) && names.test(key.slice(PREFIX.length))) this.#taken.add(key);
    }
  }

  flag(name: string): boolean | undefined {
    const value = this.take(name, /^(true|false|t|f|1|0)$/i);
    return value === undefined ? undefined : /^[t1]/i.test(value);
  }

  integer(name: string): number | undefined {
    const value = this.take(name);
    if (value === undefined || /^\d{1,9}$/.test(value)) return value === undefined ? undefined : Number(value);
    throw new ConversionError(`${PREFIX}${name} must be a whole number`, this.ingress);
  }

  /** The object that a value names as `name` or `namespace/name`. */
  find<T extends Manifest>(index: ObjectIndex<T>, reference = ""): T | undefined {
    const [name, namespace = this.ingress.metadata.namespace] = reference.split("/").reverse();
    return index.get(name, namespace);
  }

  /** The items of a comma-separated value. */
  list(name: string, fallback = ""): string[] {
    return (this.take(name) ?? fallback).split(",").map((item) => item.trim()).filter(Boolean);
  }
}
