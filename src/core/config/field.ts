import { ConversionError, type Diagnostic } from "../../pacts/diagnostics.ts";
import { isRecord, own } from "../../pacts/records.ts";
import { conform, type Shape } from "../../pacts/shape.ts";
import { nearest } from "./nearest.ts";

type Reading = { file: string; diagnostics: Diagnostic[] };

/** A value in `dekube.yaml` that knows its path, so that whatever is wrong with it names the key. */
export class Field {
  readonly value: unknown;
  readonly #spelled: unknown;
  readonly #path: string;
  readonly #reading: Reading;

  constructor(value: unknown, spelled: unknown, path: string, reading: Reading) {
    this.value = value;
    this.#spelled = spelled;
    this.#path = path;
    this.#reading = reading;
  }

  get absent(): boolean {
    return this.value === undefined || this.value === null;
  }

  get(key: string): Field {
    const spelled = isRecord(this.#spelled) ? own(this.#spelled, key) : undefined;
    return new Field(own(this.record(), key), spelled, this.#path ? `${this.#path}.${key}` : key, this.#reading);
  }

  /** A number counts as text: people leave versions and ports unquoted. */
  text({ booleans = false } = {}): string {
    const unquoted = typeof this.value === "number" || (booleans && typeof this.value === "boolean");
    if (!unquoted) return this.#conform("string");
    return typeof this.#spelled === "string" ? this.#spelled : String(this.value);
  }

  filledText(): string {
    const text = this.text();
    if (text === "") throw this.error("must not be empty");
    return text;
  }

  boolean(): boolean {
    return this.#conform("boolean");
  }

  count(): number {
    const count = this.#conform<number>("integer");
    if (count < 0) throw this.error("must not be negative");
    return count;
  }

  record(): Record<string, unknown> {
    return this.#conform<Record<string, unknown> | null>({}) ?? {};
  }

  list<T>(read: (item: Field) => T): T[] {
    const spelled = Array.isArray(this.#spelled) ? this.#spelled : [];
    return this.#conform<unknown[]>(["any"])
      .map((item, index) => new Field(item, spelled[index], `${this.#path}[${index}]`, this.#reading))
      .filter((item) => !item.absent).map(read);
  }

  mapping<T>(read: (entry: Field) => T, { keepNull = false } = {}): Record<string, T> {
    const keys = Object.keys(this.record()).filter((key) => keepNull || !this.get(key).absent);
    return Object.fromEntries(keys.map((key) => [key, read(this.get(key))]));
  }

  /** Keys that start with `x-` are the user's own, as in Compose: a place for anchors. */
  warnOfUnknownKeys(known: string[], tolerated: string[] = []): void {
    for (const key of Object.keys(this.record())) {
      if (known.includes(key) || tolerated.includes(key) || key.startsWith("x-")) continue;
      const message = `${this.get(key).#path} is not a known key; the nearest is ${nearest(key, known)}`;
      this.report("warning", "unknown-key", message, "Correct the key, or remove it.");
    }
  }

  report(severity: Diagnostic["severity"], code: string, message: string, remedy?: string): void {
    this.#reading.diagnostics.push({ severity, code, message, ...remedy && { remedy }, object: this.#reading.file });
  }

  error(problem: string): ConversionError {
    return new ConversionError(`${this.#path} ${problem}`, this.#reading.file);
  }

  #conform<T>(shape: Shape): T {
    return conform<T>(this.value, shape, { in: this.#reading.file, path: this.#path });
  }
}
