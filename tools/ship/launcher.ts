/** The `h2c` command of an installed copy: a script that runs the bundle on the copy of Deno beside it. */
import { RUN_FLAGS } from "./bundle.ts";
import { shellQuote } from "../../src/pacts/shell.ts";

/** In every launcher, so that a later install knows the file for its own. */
export const MARK = "Installed by dekube h2c";

/** The launcher's file name and text, for a copy in the folder `home`. */
export function launcherFor(os: string, home: string): { name: string; text: string } {
  const flags = RUN_FLAGS.join(" ");
  if (os === "windows") {
    // cmd reads a batch file in the console's code page, so the path is best left out of it.
    const folder = "%~dp0..\\lib\\h2c";
    const command = `"${folder}\\deno.exe" ${flags} "${folder}\\h2c.js" %*`;
    const lines = ["@echo off", `rem ${MARK}`, "setlocal", "set DENO_NO_UPDATE_CHECK=1", command, ""];
    return { name: "h2c.cmd", text: lines.join("\r\n") };
  }
  const command = `exec ${shellQuote(`${home}/deno`)} ${flags} ${shellQuote(`${home}/h2c.js`)} "$@"`;
  return { name: "h2c", text: ["#!/bin/sh", `# ${MARK}`, "export DENO_NO_UPDATE_CHECK=1", command, ""].join("\n") };
}
