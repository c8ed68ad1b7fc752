import { append, own } from "../../pacts/records.ts";

/** Something that a Service can select. */
export interface Labelled {
  namespace?: string;
  labels: Record<string, string>;
}

/** Finds what a Service's selector matches without looking at everything else. */
export class LabelIndex<T extends Labelled> {
  readonly #byLabel = new Map<string, T[]>();

  constructor(items: Iterable<T>) {
    for (const item of items) {
      for (const key in item.labels) {
        append(this.#byLabel, `${item.namespace ?? ""}\0${key}\0${item.labels[key]}`, item);
      }
    }
  }

  /** The items of a namespace that have all these labels. An empty selector matches none, as a Service's does. */
  select(namespace: string | undefined, selector: Record<string, string> = {}): T[] {
    const keys = Object.keys(selector);
    let fewest: T[] | undefined;
    for (const key of keys) {
      const items = this.#byLabel.get(`${namespace ?? ""}\0${key}\0${selector[key]}`) ?? [];
      if (!fewest || items.length < fewest.length) fewest = items;
    }
    return fewest?.filter(({ labels }) => keys.every((key) => own(labels, key) === selector[key])) ?? [];
  }
}
