// Times whole conversions against a process that only reads and parses the same files. See docs/performance.md.

import { parseArgs } from "@std/cli/parse-args";
import { existsSync } from "@std/fs/exists";
import { fromFileUrl } from "@std/path/from-file-url";
import { join } from "@std/path/join";
import { bundle, RUN_FLAGS } from "../ship/bundle.ts";
import { generateStack } from "./generate.ts";
import { measure, median, type Sample } from "./measure.ts";

const ROOT = fromFileUrl(new URL("../..", import.meta.url));
const GENERATED_APPS = [100, 1_000, 10_000];
/** Named, so that a first run adds no extension for one stack that another does without. */
const DISTRIBUTION = ["--distribution", "helmfile2compose"];
const COLUMNS = ["Stack", "Baseline", "Installed", "Peak memory", "Installed, first run", "From source"];

const flags = parseArgs(Deno.args, {
  string: ["corpus", "runs"],
  default: { corpus: join(ROOT, "../shared/corpus"), runs: "11" },
}) as unknown as { _: unknown[]; corpus: string; runs: string };
const isWanted = (name: string) => flags._.length === 0 || flags._.map(String).includes(name);

/** The kinds of run take turns, so that a busy moment on the machine hits them alike. The first round only warms up. */
function benchmark(name: string, source: string, scratch: string): void {
  const into = (output: string) => [source, "--output-dir", join(scratch, output), "-q", ...DISTRIBUTION];
  const installed = [...RUN_FLAGS, join(scratch, "h2c.js")];
  const rounds = Array.from({ length: Number(flags.runs) + 1 }, (_, round) => [
    measure(["run", "-A", join(ROOT, "tools/bench/baseline.ts"), source]),
    measure([...installed, ...into(name)]),
    measure(["run", "-A", join(ROOT, "cli.ts"), ...into(name)]),
    measure([...installed, ...into(`${name}-${round}`)]),
  ]).slice(1);

  const [baseline, again, fromSource, first] = rounds[0].map((_, kind) => median(rounds.map((round) => round[kind])));
  const time = ({ milliseconds }: Sample) => `${milliseconds.toFixed(0)} ms`;
  const compared = (sample: Sample) => `${time(sample)} (${(sample.milliseconds / baseline.milliseconds).toFixed(2)}×)`;
  const peak = `${Math.max(first.mebibytes, again.mebibytes).toFixed(0)} MiB`;
  printRow([name, time(baseline), compared(again), peak, compared(first), compared(fromSource)]);
}

function printRow(cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

const scratch = Deno.makeTempDirSync({ prefix: "h2c-bench-" });
try {
  Deno.writeTextFileSync(join(scratch, "h2c.js"), await bundle({ name: "helmfile2compose" }));
  console.log(`Deno ${Deno.version.deno}, ${navigator.hardwareConcurrency} cores, median of ${flags.runs} runs\n`);
  printRow(COLUMNS);
  printRow(COLUMNS.map((_, index) => index === 0 ? "---" : "--:"));
  const corpus = existsSync(flags.corpus) ? [...Deno.readDirSync(flags.corpus)] : [];
  for (const name of corpus.filter((entry) => entry.isDirectory).map((entry) => entry.name).sort()) {
    if (isWanted(name)) benchmark(name, join(flags.corpus, name), scratch);
  }
  for (const apps of GENERATED_APPS.filter((count) => isWanted(`${count}-apps`))) {
    const source = join(scratch, `source-${apps}`);
    generateStack(source, apps);
    benchmark(`${apps}-apps`, source, scratch);
  }
} finally {
  Deno.removeSync(scratch, { recursive: true });
}
