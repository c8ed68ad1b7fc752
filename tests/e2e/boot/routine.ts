/** Takes a clustered stack through what its users do to it, with a real client as the judge. */
import { assertEquals } from "@std/assert/equals";
import { existsSync } from "@std/fs/exists";
import { fromFileUrl } from "@std/path/from-file-url";
import { eventually, Stack, type StackOptions, succeeded } from "../support/mod.ts";

/** Rendered public charts and small cases. They are not part of the repository. */
const SHARED = fromFileUrl(new URL("../../../../shared/", import.meta.url));

/** Each function throws until it is satisfied, and is tried again until time runs out. */
export interface Judge {
  /** Checks that the cluster has formed. */
  formed(stack: Stack): Promise<unknown>;
  /** Puts data in it, after the first `up`. */
  store(stack: Stack): Promise<unknown>;
  /** Checks that the data is there. */
  kept(stack: Stack): Promise<unknown>;
}

/** The text of a file of the shared folder, or `undefined` where that folder is absent. */
export function sharedText(path: string): string | undefined {
  return existsSync(SHARED) ? Deno.readTextFileSync(SHARED + path) : undefined;
}

/** Waits for a check, and fails with the stack's logs if it does not come true. */
export async function settles(stack: Stack, what: string, check: () => Promise<unknown>): Promise<void> {
  try {
    await eventually(check, { timeoutMs: 240_000 });
  } catch (cause) {
    throw new Error(`${what}:\n${await stack.diagnosis()}`, { cause });
  }
}

/** A first `up`; a second conversion, which changes nothing, and `up`; then `down` and `up`. */
export async function bootThrice(stack: Stack, { formed, store, kept }: Judge): Promise<void> {
  const upAndJudge = async (when: string, ...checks: Judge["formed"][]) => {
    await stack.up();
    for (const check of checks) await settles(stack, `${check.name} fails ${when}`, () => check(stack));
  };
  succeeded(await stack.convert(), "the first conversion");
  const first = await stack.read("compose.yml");
  await upAndJudge("after the first up", formed, store, kept);

  succeeded(await stack.convert(), "the second conversion");
  assertEquals(await stack.read("compose.yml"), first);
  await upAndJudge("after the second up", formed, kept);

  await stack.down();
  await upAndJudge("after down and up", formed, kept);
}

/** Declares the test of one chart of the shared `boot` folder, if that is present. */
export function bootTest(chart: string, judge: Judge, options: StackOptions = {}): void {
  const manifests = sharedText(`boot/${chart}/all.yaml`);
  if (manifests === undefined) return;
  Deno.test(`the ${chart} chart forms its cluster and keeps its data, through up, up again, and down and up`, async () => {
    await using stack = await Stack.create({ manifests, ...options });
    await bootThrice(stack, judge);
  });
}
