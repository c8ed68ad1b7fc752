/** Turns one of the bundler's chunks, a minified ES module, into a function, so that many can share a file. */
import { type Edit, edited } from "../../src/loader/code/edits.ts";
import { findImports } from "../../src/loader/code/imports.ts";
import { type Token, tokenize } from "../../src/loader/code/tokens.ts";
import { compareText } from "../../src/pacts/records.ts";

/** A module as a function. */
export interface Chunk {
  /** An async function that takes `import()` and `import.meta`, and gives the exports as they are when it ends. */
  code: string;
  /** The specifiers of its static imports. */
  needs: string[];
  /** Those of its dynamic ones. */
  mayLoad: string[];
}

/** The function that does what the module does. */
export function toChunk(source: string): Chunk {
  const tokens = tokenize(source);
  const needs: string[] = [];
  const mayLoad: string[] = [];
  const edits: Edit[] = [];
  let imports = "";
  for (const { specifier, start, end, kind } of findImports(source)) {
    const keyword = tokens.findLast((token) => token.start < start && /^(im|ex)port$/.test(token.text))!;
    const afterKeyword = keyword.start + keyword.text.length;
    if (kind === "dynamic") {
      mayLoad.push(specifier);
      edits.push({ start: keyword.start, end: afterKeyword, text: "__import" });
    } else {
      needs.push(specifier);
      edits.push({ start: keyword.start, end, text: "" });
      imports += bindings(source.slice(afterKeyword, start), `await __import(${source.slice(start, end)})`);
    }
  }
  for (const at of positionsOf(tokens, "import", ".", "meta")) {
    edits.push({ start: tokens[at].start, end: tokens[at + 2].start + "meta".length, text: "__meta" });
  }
  const exports: [string, string][] = [];
  for (const at of positionsOf(tokens, "export", "{")) {
    const end = source.indexOf("}", tokens[at].start);
    exports.push(...pairs(source.slice(tokens[at + 1].start + 1, end)));
    edits.push({ start: tokens[at].start, end: end + 1, text: "" });
  }
  // A module lists its exports by name, and that is the order of an extension's classes.
  const result = exports.sort(([, a], [, b]) => compareText(a, b)).map(([local, name]) => `${name}:${local}`);
  const body = `${imports}${edited(source, edits).trim()}\nreturn{${result}}`;
  return { code: `async function(__import,__meta){"use strict";${body}}`, needs, mayLoad };
}

/** Where these tokens follow each other, and the first is no property's name. */
function positionsOf(tokens: Token[], ...texts: string[]): number[] {
  const startsAt = (at: number) => texts.every((text, index) => tokens[at + index]?.text === text);
  return [...tokens.keys()].filter((at) => startsAt(at) && tokens[at - 1]?.text !== ".");
}

/** The statement that gives an import clause's names their values. */
function bindings(clause: string, module: string): string {
  const [, byDefault, whole, list = ""] = /^\s*(?:([\w$]+)(?:,|\s+from))?(?:\*as ([\w$]+)|\{(.*)\})?/s.exec(clause)!;
  const named = [...byDefault ? [["default", byDefault]] : [], ...pairs(list)].map((pair) => pair.join(":"));
  return whole ? `const ${whole}=${module},{${named}}=${whole};` : `const{${named}}=${module};`;
}

/** The two names of each item in `a as b,c`. */
function pairs(list: string): [string, string][] {
  return list.split(",").filter(Boolean).map((item) => item.split(" as ")).map(([from, to = from]) => [from, to]);
}
