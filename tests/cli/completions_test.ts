import { assertEquals, assertStringIncludes } from "@std/assert";
import { completions } from "../../src/cli/completions.ts";
import { SUBCOMMANDS } from "../../src/cli/subcommands.ts";
import { FLAGS } from "../../src/cli/flags.ts";
import { COMMANDS, MANAGE_FLAGS } from "../../src/cli/manage/flags.ts";
import { assertRefused, Folder } from "../support/cli.ts";

Deno.test("each shell's completions name every flag and command", () => {
  for (const [shell, dashes] of [["bash", "--"], ["zsh", "--"], ["fish", "-l "]]) {
    const script = completions([shell], Object.keys(SUBCOMMANDS));
    for (const name of Object.keys({ ...FLAGS, ...MANAGE_FLAGS })) assertStringIncludes(script, dashes + name);
    for (const name of Object.keys(COMMANDS)) assertStringIncludes(script, `manage ${name}`);
  }
});

Deno.test("h2c completions prints one known shell's script", async () => {
  using folder = new Folder();
  assertEquals(await folder.h2c(["completions", "zsh"]), {
    code: 0,
    stdout: `${completions(["zsh"], Object.keys(SUBCOMMANDS))}\n`,
    stderr: "",
  });
  for (const args of [[], ["constructor"], ["bash", "zsh"]]) {
    assertRefused(await folder.h2c(["completions", ...args]), "bash, zsh, fish");
  }
});
