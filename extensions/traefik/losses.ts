import { type ConvertContext, type IngressEntry, refuseRoute } from "@dekube/h2c";

/** Tells the user what a route does not get of one of Traefik's objects. */
export class Losses {
  /** @param owner That object, in words such as "the middleware x". */
  constructor(readonly owner: string, readonly entry: IngressEntry, readonly ctx: ConvertContext) {}

  /** For fields that keep no client out. */
  drop(
    fields: string[],
    remedy = "If the application needs it, write a transform that changes the route's entries.",
  ): void {
    for (const field of fields) {
      const message = `${field} of ${this.owner} is not translated`;
      this.ctx.warn({ code: "field-dropped", object: this.entry.source, message, remedy });
    }
  }

  approximate(field: string, effect: string, remedy: string): void {
    const message = `${field} of ${this.owner} ${effect}`;
    this.ctx.warn({ code: "field-approximated", object: this.entry.source, message, remedy });
  }

  /** For what keeps clients out, or might. `problem` follows the owner's name. */
  refuse(problem: string, remedy?: string, status?: 401): void {
    refuseRoute(this.entry, { reason: `${this.owner} ${problem}`, remedy, status }, this.ctx);
  }
}

/** The fields of a spec that are set and not among the known ones. */
export function otherFields(spec: object, known: object, prefix = ""): string[] {
  const isKnown = (field: string) => Object.hasOwn(known, field) || Object.hasOwn(known, `${field}!`);
  return Object.entries(spec).filter(([field, value]) => value && !isKnown(field)).map(([field]) => prefix + field);
}
