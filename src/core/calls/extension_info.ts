import { isRecord } from "../../pacts/records.ts";

export const EXTENSION_TYPES = [
  "indexer",
  "provider",
  "ingress-provider",
  "converter",
  "transform",
  "rewriter",
] as const;
export type ExtensionType = typeof EXTENSION_TYPES[number];

/** What the engine knows about one exported class. Plain data, so that a sandbox can report it. */
export interface ExtensionInfo {
  /** The registry name or file name of its module. Classes of one module may share a kind when their types differ. */
  module: string;
  className: string;
  /** Its key under `extensions`; the module's name works there too. */
  name: string;
  type: ExtensionType;
  priority: number;
  kinds: string[];
  reads: string[];
  apiGroups?: string[];
  dynamicAddresses?: boolean;
}

/** An instance of an exported class, with what its shape says about it. */
export interface ExtensionInstance {
  info: ExtensionInfo;
  instance: object;
  /** Set for an official one, whose types guarantee the form of the services that it leaves. */
  typed?: boolean;
}

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Names an extension for a message. */
export function labelOf({ module, className }: ExtensionInfo): string {
  return module === className ? className : `${module} (${className})`;
}

/** `enabled: false` under either of an extension's keys turns it off. */
export function isEnabled({ module, name }: ExtensionInfo, sections: Record<string, unknown>): boolean {
  return [module, name].every((key) => settingsOf({ module: key, name: key }, sections).enabled !== false);
}

/** An extension's settings: the section under its module's name, with the one under its own name over it. */
export function settingsOf(
  { module, name }: Pick<ExtensionInfo, "module" | "name">,
  sections: Record<string, unknown>,
): Record<string, unknown> {
  const section = (key: string) => Object.hasOwn(sections, key) && isRecord(sections[key]) ? sections[key] : {};
  return { ...section(module), ...section(name) };
}
