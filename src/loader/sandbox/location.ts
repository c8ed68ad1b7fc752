// Where the sandbox's own code is.

import { BUILD } from "../build.ts";

/** The hidden `h2c manage` command that turns a binary or a bundle into the sandbox's host process. */
export const HOST_COMMAND = "sandbox-host";

/** A Worker's permissions do not cover `import("npm:…")`, which would reach the network; `--no-npm` does. */
const DENO_RUN = ["run", "-A", "--quiet", "--no-prompt", "--no-npm", "--no-lock", "--unstable-worker-options"];

/**
 * Deno caches a file's code as it is before it runs. Without this flag that is next to nothing, and each run compiles
 * every function that it calls. Runs with and without it would replace each other's cache.
 */
export const COMPILE_AT_ONCE = "--v8-flags=--no-lazy";

/** The arguments with which `Deno.execPath()` becomes the host process. */
export function hostArguments(): string[] {
  // A compiled binary is not Deno. Its flags are baked in, and it downloads nothing.
  if (Deno.build.standalone) return ["manage", HOST_COMMAND];
  if (BUILD) return [...DENO_RUN, "--no-config", COMPILE_AT_ONCE, BUILD.file, "manage", HOST_COMMAND];
  const host = import.meta.resolve("./host.ts");
  // A checkout needs its deno.json. For a remote module Deno would pick up the one in the caller's folder.
  return [...DENO_RUN, ...host.startsWith("file:") ? [] : ["--no-config"], host];
}

/** The Worker's main module. A bundle or a binary is its own. */
export function workerUrl(): string {
  return BUILD?.file ?? import.meta.resolve("./worker.ts");
}
