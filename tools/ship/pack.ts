/**
 * Puts the bundler's chunks into one file that starts quickly.
 *
 * The file's code is compiled at once and read from Deno's cache at every start, so it holds as code only the chunks
 * that every run needs. The others are text until they are imported.
 */
import { toChunk } from "./chunk.ts";

const LOADER = `const loaded = {};
function load(name) {
  if (!Object.hasOwn(chunks, name)) return import(name);
  const chunk = chunks[name];
  return loaded[name] ??= (typeof chunk === "string" ? (0, eval)(chunk) : chunk)(load, import.meta);
}`;

/**
 * The text of a module that runs `entry`.
 *
 * @param sources Each chunk by the specifier that the others import it with.
 * @param entry A chunk that does nothing but choose the program to import.
 */
export function pack(sources: Map<string, string>, entry: string): string {
  const chunks = new Map([...sources].map(([name, source]) => [name, toChunk(source)]));
  const compiled = new Set([entry, ...chunks.get(entry)!.mayLoad]);
  for (const name of compiled) for (const needed of chunks.get(name)?.needs ?? []) compiled.add(needed);
  const entries = [...chunks].map(([name, { code }]) => {
    // Text is otherwise first read on a user's machine.
    new Function(`return ${code}`);
    const value = compiled.has(name) ? code : JSON.stringify(`(${code})\n//# sourceURL=${name}`);
    return `${JSON.stringify(name)}: ${value},\n`;
  });
  const start = `await load(${JSON.stringify(entry)});`;
  return `const chunks = {\n${entries.join("")}};\n${LOADER}\n${start}\n`;
}
