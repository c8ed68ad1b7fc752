import { describe } from "../../pacts/diagnostics.ts";
import { mountedFiles } from "../../pacts/mounted_files.ts";
import type { Pod } from "../../pacts/pod.ts";
import type { Context } from "../context.ts";

/** What a text says, and a pod that reads the text. */
export interface Mention<T> {
  found: T;
  pod: Pod;
  inFile: boolean;
}

const COMMENT = /^[ \t]*#.*/gm;

/**
 * Reads the variables, arguments and mounted files of every pod, with `overrides` applied and comments left out.
 *
 * @param hint Matches every text in which `read` may find something, and is quick.
 */
export function findMentions<T>(ctx: Context, hint: RegExp, read: (text: string) => T[]): Mention<T>[] {
  const { services } = ctx.state;
  const mentions: Mention<T>[] = [];
  // Many pods have the same address in a variable.
  const known = new Map<string, T[]>();
  const add = (text: string, pods: Pod[], inFile: boolean) => {
    let findings = known.get(text);
    if (!findings) known.set(text, findings = read(text.includes("#") ? text.replace(COMMENT, "") : text));
    for (const found of findings) {
      for (const pod of pods) mentions.push({ found, pod, inFile });
    }
  };
  for (const pod of ctx.pods) {
    for (const { service, role } of pod.containers) {
      if (role === "helper" || !Object.hasOwn(services, service)) continue;
      const { environment, entrypoint, command } = ctx.withOverrides(service, services[service]);
      for (const name in environment) if (hint.test(environment[name])) add(environment[name], [pod], false);
      for (const word of entrypoint ?? []) if (hint.test(word)) add(word, [pod], false);
      for (const word of command ?? []) if (hint.test(word)) add(word, [pod], false);
    }
  }
  for (const { content, pods } of mountedFiles(hint, services, ctx)) add(content, pods, true);
  return mentions;
}

/** What a warning about a pod names. The members of a set share it. */
export function objectOf({ manifest, service }: Pod): string {
  return manifest ? describe(manifest) : `service ${service}`;
}
