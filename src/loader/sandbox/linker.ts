import * as api from "../../api.ts";
import * as pacts from "../../pacts/mod.ts";
import { edited } from "../code/edits.ts";
import type { SourceModule, Target } from "../code/module_graph.ts";

const ENGINE = { "@dekube/h2c": api, "@dekube/h2c/pacts": pacts };

/** Turns an extension's files into blob modules, which a Worker can import without any permission. */
export class Linker {
  /** Blob URLs by file path or module name. */
  readonly #urls = new Map<string, string>();

  /** Returns the URL of the last module. Each module must come after those that it imports. */
  link(modules: SourceModule[]): string {
    for (const [name, exports] of Object.entries(ENGINE)) this.#lend(name, exports);
    this.#add("types", "", "text/javascript");
    const urls = modules.map((module) => this.#add(`./${module.path}`, this.#rewrite(module), mediaType(module.path)));
    return urls[urls.length - 1];
  }

  /** Puts file names in place of the blob URLs in a message. */
  withFileNames(message: string): string {
    for (const [name, url] of this.#urls) message = message.replaceAll(url, name.replace(/^\.\//, ""));
    return message;
  }

  /** A blob cannot import the engine's files, so it gets the very objects that the Worker has loaded. */
  #lend(name: string, exports: object): void {
    Object.defineProperty(globalThis, Symbol.for(name), { value: exports });
    const source = `export const { ${Object.keys(exports).join(", ")} } = globalThis[Symbol.for("${name}")];`;
    this.#add(name, source, "text/javascript");
  }

  #add(name: string, source: string, type: string): string {
    const url = URL.createObjectURL(new Blob([source], { type }));
    this.#urls.set(name, url);
    return url;
  }

  #rewrite({ source, links }: SourceModule): string {
    const edits = links.map(({ start, end, target }) => ({ start, end, text: JSON.stringify(this.#urlOf(target)) }));
    return edited(source, edits);
  }

  #urlOf(target: Target): string {
    return this.#urls.get(typeof target === "string" ? target : `./${target.file}`)!;
  }
}

function mediaType(path: string): string {
  if (path.endsWith(".json")) return "application/json";
  return /\.m?js$/.test(path) ? "text/javascript" : "application/typescript";
}
