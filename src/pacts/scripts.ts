import type { Mount } from "./compose.ts";
import type { ConvertContext } from "./context.ts";

/** No Kubernetes name holds `_`, so this folder is free. */
const FOLDER = "configmaps/h2c_scripts";

/**
 * Puts a script in the plan and returns its read-only mount, so that the compose file holds only a name and arguments.
 *
 * @example
 * ```ts
 * import { type ConvertContext, HELPER_IMAGE, mountScript } from "@dekube/h2c";
 *
 * function greeter(name: string, ctx: ConvertContext) {
 *   const script = mountScript("greet.sh", 'echo "Hello, $1"\n', ctx);
 *   return { image: HELPER_IMAGE, entrypoint: ["sh", script.target, name], volumes: [script] };
 * }
 * ```
 */
export function mountScript(name: string, text: string, ctx: Pick<ConvertContext, "files">): Mount {
  const path = `${FOLDER}/${name}`;
  if ((ctx.files.get(path)?.content ?? text) !== text) throw new TypeError(`another script is called ${name}`);
  ctx.files.set(path, { content: text, mode: 0o755 });
  const origin = { kind: "files", volume: name, needed: true } as const;
  return { type: "bind", source: `./${path}`, target: `/h2c/${name}`, read_only: true, origin };
}
