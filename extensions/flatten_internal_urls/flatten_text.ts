import type { FlatNames } from "./flat_names.ts";

/** Where a text stands. */
export interface Place {
  /** The namespace of the client that reads it. */
  namespace?: string;
  /** What comes before it, such as `DB_HOST=` for that variable's value. */
  before?: string;
}

const WORD = /[\w.-]+/g;
const SRV_NAME = /^_[\w-]+\._(tcp|udp)\./;
const QUALIFIED = /\.svc(\.cluster\.local)?$/i;
/** As much of the surroundings as any of the patterns below needs. */
const REACH = 600;

const URL_START = /(:\/\/([^\s/"'<>]*@)?|dns:\/\/\/)$/;
const USER_INFO = /^[^\s/"'<>@,]*@/;
const PORT = /^:\d{1,5}(?![\w@]|[.-]\w)/;
const HOST_SETTING = /((host(name)?s?|_server|addr(ess)?)["']?\s*[:=]\s*|\s(-h|--host(name)?)\s+)["']?$/i;
const IMAGE_SETTING = /image["']?\s*[:=]\s*["']?$/i;
/** The end of a variable, a format or a template: the name begins before the word does. */
const COMPUTED = /[$%})*]$/;

/** Replaces the cluster names in a text, in one pass. */
export function flattenText(text: string, names: FlatNames, { namespace, before = "" }: Place = {}): string {
  return text.replace(WORD, (word, at: number) => {
    // The dash of ${NAME:-default}, and a closing dot, are no part of the name.
    const start = word[0] === "-" && text[at - 1] === ":" ? 1 : 0;
    const name = word.slice(start).replace(/\.$/, "");
    if (SRV_NAME.test(name)) names.noteRecord(name, namespace);
    const dot = name.indexOf(".");
    const inDomain = dot >= 0 && names.isMemberDomain(name.slice(dot + 1));
    if (!inDomain && !names.has(name, namespace)) return word;

    const left = (at < REACH ? before : "") + text.slice(Math.max(0, at - REACH), at);
    const right = text.slice(at + word.length, at + word.length + REACH);
    if (/^[${%]/.test(right) || (!QUALIFIED.test(name) && !isAddress(left, right))) return word;
    const closing = word.endsWith(".") && /^(\s|$)/.test(right) && /\s$/.test(left) ? "." : "";
    if (COMPUTED.test(left)) return inDomain && !left.endsWith("*") ? name.slice(0, dot) + closing : word;
    const isPath = left.endsWith("/") && !URL_START.test(left);
    const flat = isPath ? undefined : names.use(name, namespace);
    return flat === undefined ? word : word.slice(0, start) + flat + closing;
  });
}

/** A name without `.svc` may be any word, so it counts only where an address is expected. */
function isAddress(left: string, right: string): boolean {
  if (URL_START.test(left)) return !USER_INFO.test(right);
  if (IMAGE_SETTING.test(left)) return false;
  return PORT.test(right) || (HOST_SETTING.test(left) && !right.startsWith("/"));
}
