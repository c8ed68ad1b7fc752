import { nearest } from "../core/config/nearest.ts";

/** A sentence to append to a message about a name that is not among `known`. */
export function nearestHint(name: string, known: Iterable<string>): string {
  const names = [...known];
  return names.length === 0 ? "" : ` The nearest name is ${nearest(name, names)}.`;
}
