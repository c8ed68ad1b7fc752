import { assert } from "@std/assert/assert";
import { assertEquals } from "@std/assert/equals";
import { walkSync } from "@std/fs/walk";
import { fromFileUrl } from "@std/path/from-file-url";

const ROOT = fromFileUrl(new URL("../..", import.meta.url));

Deno.test("shellcheck finds nothing in the scripts that h2c writes", async () => {
  const args = ["src", "extensions"].flatMap((folder) => [...walkSync(ROOT + folder, { exts: [".sh"] })])
    .map(({ path }) => path);
  assert(args.length > 0);
  const { code, stdout, stderr } = await new Deno.Command("shellcheck", { args }).output();
  assertEquals(code, 0, new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr));
});
