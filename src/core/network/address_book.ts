import type { Config } from "../../pacts/config.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { compareText, isRecord } from "../../pacts/records.ts";
import { addressText, hashOf, parseSubnet, type Subnet, subnetOf, subnetText } from "./subnet.ts";

/** Where the book is among the values that a project keeps. */
export const BOOK_KEY = "engine/addresses";

/** Who has which fixed address. Docker hands out the lower half of the subnet, and slots count from the upper. */
export interface AddressBook {
  subnet: Subnet;
  /** A subnet that the user chose does not widen when it is full. */
  chosen: boolean;
  /** By holder, those of earlier runs included: one that is left out for a while finds its address again. */
  slots: Map<string, number>;
  taken: Set<number>;
  /** The holders that have asked in this run. */
  used: Set<string>;
  /** No slot below this one is free. */
  lowest: number;
  /** The extension whose output cannot have fixed addresses. */
  refusedBy?: string;
}

/** The book as the last run left it. Without a plain `name`, the folder tells projects apart, as it does for Compose. */
export function openBook({ name = "", subnet }: Config, kept: string | undefined, folder = ""): AddressBook {
  const chosen = subnet === undefined ? undefined : parseSubnet(subnet);
  const book: AddressBook = {
    subnet: chosen ?? subnetOf(/^[\w-]+$/.test(name) ? name : name + folder),
    chosen: chosen !== undefined,
    slots: new Map(),
    taken: new Set(),
    used: new Set(),
    lowest: 0,
  };
  for (const [holder, slot] of Object.entries(keptSlots(kept))) {
    if (typeof slot === "number" && isFree(book, slot)) take(book, holder, slot);
  }
  return book;
}

function keptSlots(kept = "{}"): Record<string, unknown> {
  try {
    const slots: unknown = JSON.parse(kept);
    if (isRecord(slots)) return slots;
  } catch { /* reported below */ }
  throw new ConversionError(`${BOOK_KEY} is damaged; restore it, or remove it to give out new addresses`, "state.json");
}

/** The text to keep for the next run. Former holders are forgotten once they begin to crowd the subnet. */
export function closeBook({ slots, used, subnet }: AddressBook): string {
  const kept = [...slots].filter(([holder]) => slots.size <= subnet.size / 4 || used.has(holder));
  return JSON.stringify(Object.fromEntries(kept.sort(([a], [b]) => compareText(a, b))));
}

/** A holder's address. Its first choice follows from its name, so that it seldom moves even when the state is lost. */
export function addressOf(book: AddressBook, holder: string): string {
  if (!book.slots.has(holder)) {
    const wish = hashOf(holder) % (book.subnet.size / 2);
    take(book, holder, isFree(book, wish) ? wish : nextSlot(book));
  }
  book.used.add(holder);
  return addressText(addressAt(book, book.slots.get(holder)!));
}

/** Compose's `ipam.config` entry. The subnet is the smallest one around the usual that holds every address in use. */
export function ipamOf(book: AddressBook): { subnet: string; ip_range: string; gateway: string } {
  const { base, size: usual } = book.subnet;
  let size = usual;
  for (const holder of book.used) while (usual / 2 + book.slots.get(holder)! >= size) size *= 2;
  return {
    subnet: subnetText({ base: base - base % size, size }),
    ip_range: subnetText({ base, size: usual / 2 }),
    gateway: addressText(base + 1),
  };
}

/** Past the subnet's end, the exclusive or goes on in the block that doubles it, so that no earlier address moves. */
function addressAt({ subnet }: AddressBook, slot: number): number {
  return (subnet.base ^ (subnet.size / 2 + slot)) >>> 0;
}

function isFree(book: AddressBook, slot: number): boolean {
  if (!Number.isInteger(slot) || slot < 0 || slot >= limitOf(book) || book.taken.has(slot)) return false;
  const last = addressAt(book, slot) % 256;
  return last !== 0 && last !== 255;
}

function limitOf({ chosen, subnet }: AddressBook): number {
  return chosen ? subnet.size / 2 - 1 : 2 ** 22;
}

function nextSlot(book: AddressBook): number {
  for (; book.lowest < limitOf(book); book.lowest++) if (isFree(book, book.lowest)) return book.lowest;
  for (const [holder, slot] of book.slots) {
    if (!book.used.has(holder) && book.slots.delete(holder)) return slot;
  }
  const problem = `subnet ${
    subnetText(book.subnet)
  } has room for ${book.slots.size} fixed addresses, and more are needed`;
  throw new ConversionError(`${problem}; give it a shorter prefix`, "dekube.yaml");
}

function take(book: AddressBook, holder: string, slot: number): void {
  book.slots.set(holder, slot);
  book.taken.add(slot);
}
