// Times converting a chart again against `helm template` alone. See docs/performance.md.

import { parseArgs } from "@std/cli/parse-args";
import { join } from "@std/path/join";
import { bundle, RUN_FLAGS } from "../ship/bundle.ts";
import { measure, median } from "./measure.ts";

/** The most that converting again may take, in renders. */
const TARGET = 2.5;

const { _: [chart], runs } = parseArgs(Deno.args, {
  string: ["_", "runs"],
  default: { runs: "21" },
}) as unknown as { _: string[]; runs: string };
if (chart === undefined) {
  console.error("Usage: deno run -A tools/bench/chart.ts CHART [--runs N]. The chart must have its dependencies.");
  Deno.exit(1);
}

const scratch = Deno.makeTempDirSync({ prefix: "h2c-bench-" });
try {
  const program = join(scratch, "h2c.js");
  Deno.writeTextFileSync(program, await bundle({ name: "helmfile2compose" }));
  const convert = (output: string, ...flags: string[]) =>
    measure([...RUN_FLAGS, program, chart, "--output-dir", join(scratch, output), "-q", ...flags]);
  // The kinds of run take turns, and the first round only warms up.
  const rounds = Array.from({ length: Number(runs) + 1 }, (_, round) => [
    measure(["template", "release", chart, "--skip-tests"], "helm"),
    convert("again"),
    convert("changed", "--set", `global.benchmarkRound=${round}`),
    convert(`first-${round}`),
  ]).slice(1);
  convert("again", "--check");

  const medians = rounds[0].map((_, kind) => median(rounds.map((round) => round[kind])).milliseconds);
  console.log(`Deno ${Deno.version.deno}, ${navigator.hardwareConcurrency} cores, median of ${runs} runs\n`);
  console.log("| Run | Time |\n| --- | --: |");
  for (const [kind, name] of ["helm template", "Again", "After a changed value", "First run"].entries()) {
    console.log(`| ${name} | ${medians[kind].toFixed(0)} ms (${(medians[kind] / medians[0]).toFixed(2)}×) |`);
  }
  console.log(`\nAgain within ${TARGET} times helm: ${medians[1] <= TARGET * medians[0] ? "met" : "missed"}`);
} finally {
  Deno.removeSync(scratch, { recursive: true });
}
