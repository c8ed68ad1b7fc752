/** The `test:e2e` task: provides Docker, the real programs and the images, then runs the container tests. */
import { join } from "@std/path/join";
import { ensureDaemon } from "./daemon.ts";
import { BIN, CACHE, exists } from "./host.ts";
import { ensureImages } from "./image_builder.ts";
import { runInLanes, TEST } from "./lanes.ts";
import { ensurePrograms, TEST_PROGRAMS } from "./programs.ts";

async function setUp(): Promise<void> {
  await Deno.mkdir(CACHE, { recursive: true });
  // Runs that start together take turns here; the lock goes when the file closes or the process dies.
  using lock = await Deno.open(join(CACHE, "lock"), { create: true, write: true });
  await lock.lock(true);
  await ensurePrograms(TEST_PROGRAMS);
  await ensureImages(await ensureDaemon());
}

function namesTests(args: string[]): boolean {
  return args.some((arg, index) => args[index - 1] !== "--filter" && (/\.ts$/.test(arg) || exists(arg)));
}

async function runTests(args: string[]): Promise<number> {
  if (args.length === 0) return await runInLanes();
  const paths = namesTests(args) ? [] : ["tests/e2e"];
  return (await new Deno.Command(Deno.execPath(), { args: [...TEST, ...paths, ...args] }).spawn().status).code;
}

Deno.env.set("PATH", `${BIN}:${Deno.env.get("PATH")}`);
try {
  await setUp();
} catch (error) {
  console.error(`e2e: cannot set up: ${error instanceof Error ? error.message : error}`);
  Deno.exit(1);
}
Deno.exit(await runTests(Deno.args));
