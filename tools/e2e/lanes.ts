/** Runs all container tests, two at a time: much of their time is spent waiting. */

/** Deno's arguments for a test run. */
export const TEST = ["test", "-A", "--no-check"];

const WAITING = ["boot", "network", "up", "workloads"].map((folder) => `tests/e2e/${folder}`);
/** Leaving a Swarm breaks DNS for every container that is running on that daemon. */
const ALONE = "tests/e2e/catalogue/swarm_test.ts";
const CLOSING = /^(?:ok|FAILED) \| (\d+) passed[^|]*\| (\d+) failed/gm;

interface Result {
  success: boolean;
  text: string;
}

/** Ends with a line like Deno's own that has the totals, and gives the exit code. */
export async function runInLanes(): Promise<number> {
  const [first, second] = await Promise.all([
    lane([`--ignore=${[...WAITING, ALONE].join()}`, "tests/e2e"], true),
    lane(WAITING, false),
  ]);
  console.log(second.text);
  const results = [first, second, await lane([ALONE], true)];
  // deno-lint-ignore no-control-regex
  const closings = results.map(({ text }) => [...text.replace(/\x1b\[[\d;]*m/g, "").matchAll(CLOSING)].at(-1));
  const [passed, failed] = [1, 2].map((at) => closings.reduce((sum, closing) => sum + Number(closing?.[at] ?? 0), 0));
  const success = results.every(({ success }) => success);
  console.log(`${success ? "ok" : "FAILED"} | ${passed} passed | ${failed} failed`);
  return success ? 0 : 1;
}

async function lane(args: string[], live: boolean): Promise<Result> {
  const child = new Deno.Command(Deno.execPath(), { args: [...TEST, ...args], stdout: "piped" }).spawn();
  let text = "";
  for await (const chunk of child.stdout.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (!live) continue;
    for (let rest = new TextEncoder().encode(chunk); rest.length > 0;) {
      rest = rest.subarray(await Deno.stdout.write(rest));
    }
  }
  return { success: (await child.status).success, text };
}
