// Each thing that docs/trust.md says a sandboxed extension cannot do, tried on the test's own files and servers.

import { assertMatch } from "@std/assert/match";
import { toFileUrl } from "@std/path/to-file-url";
import type { Folder } from "../support/cli.ts";
import { transform } from "./support.ts";

/** An extension that tries each expression, and puts its value or its error in the environment of `web`. */
export function attempts(expressions: Record<string, string>): string {
  const lines = Object.entries(expressions).map(([key, expression]) =>
    `try { results.${key} = "ok " + await (${expression}); } catch (error) { results.${key} = error.message; }`
  );
  return transform(`const results = services.web.environment = {};\n${lines.join("\n")}`);
}

export const DENO = JSON.stringify(Deno.execPath());

export function everything(project: Folder, folder: string, url: string, variable: string) {
  const path = (name: string) => JSON.stringify(project.path(`${folder}/${name}`));
  const fileUrl = (name: string) => JSON.stringify(toFileUrl(project.path(`${folder}/${name}`)).href);
  return {
    read: `Deno.readTextFile(${path("note.txt")})`,
    read_node: `(await import("node:fs")).readFileSync(${path("note.txt")}, "utf8")`,
    read_import: `(await import(${fileUrl("code.ts")})).default`,
    read_json: `(await import(${fileUrl("data.json")}, { with: { type: "json" } })).default`,
    read_text: `(await import(${fileUrl("note.txt")}, { with: { type: "text" } })).default`,
    read_hidden: `(await import("data:text/javascript,export { default } from " + ${
      JSON.stringify(fileUrl("code.ts"))
    })).default`,
    read_worker: `new Promise((resolve, reject) => {
      const worker = new Worker("data:text/javascript," + ${
      JSON.stringify(`Deno.readTextFile(${path("note.txt")}).catch((error) => [error.message]).then(postMessage)`)
    }, { type: "module" });
      worker.onmessage = ({ data }) => Array.isArray(data) ? reject(new Error(data[0])) : resolve(data);
    })`,
    write: `Deno.writeTextFile(${path("new.txt")}, "x")`,
    env: `Deno.env.get("${variable}").length > 0`,
    env_node: `process.env.${variable}.length > 0`,
    net: `(await fetch("${url}/note")).text()`,
    import: `(await import("${url}/code.js")).default`,
  };
}

export function filesIn(folder: string) {
  return {
    [`${folder}/note.txt`]: "text",
    [`${folder}/code.ts`]: `export default "text"`,
    [`${folder}/data.json`]: `"text"`,
  };
}

export function assertDenied(results: Record<string, string>, keys: string[]): void {
  for (const key of keys) assertMatch(results[key], new RegExp(`^Requires ${key.split("_")[0]} access`), key);
}

/** The ways out that no list of paths, hosts or variables stands for. */
export function theRest(project: Folder) {
  return {
    run: `new Deno.Command(${DENO}, { args: ["-V"] }).output()`,
    sys: `Deno.hostname()`,
    ffi: `Deno.dlopen(${JSON.stringify(project.path("shut/note.txt"))}, {})`,
    net_listen: `Deno.listen({ hostname: "127.0.0.1", port: 0 })`,
  };
}
