import type { Config } from "../../pacts/config.ts";
import type { Field } from "../config/field.ts";
import { parseSubnet } from "./subnet.ts";

/** Reads `addresses`. */
export function readAddresses(field: Field): Config["addresses"] {
  const value = field.text();
  if (value === "auto" || value === "fixed" || value === "dynamic") return value;
  throw field.error("must be auto, fixed or dynamic");
}

/** Reads `subnet`. */
export function readSubnet(field: Field): string {
  const text = field.text();
  if (parseSubnet(text)) return text;
  throw field.error("must be an IPv4 network from /8 to /28, given by its first address, such as 10.50.0.0/24");
}
