/** One run of a whole process. */
export interface Sample {
  milliseconds: number;
  /** Peak resident memory. */
  mebibytes: number;
}

const ON_MAC = Deno.build.os === "darwin";

/** Runs a program, by default Deno, with these arguments under `time`, which knows the peak memory. */
export function measure(args: string[], program: string = Deno.execPath()): Sample {
  const command = new Deno.Command("/usr/bin/time", {
    args: [ON_MAC ? "-l" : "-v", program, ...args],
    stdout: "null",
  });
  const start = performance.now();
  let output: Deno.CommandOutput;
  try {
    output = command.outputSync();
  } catch (cause) {
    throw new Error("the benchmark needs /usr/bin/time; on Debian, install the package `time`", { cause });
  }
  const milliseconds = performance.now() - start;
  const report = new TextDecoder().decode(output.stderr);
  if (!output.success) throw new Error(`${program} ${args.join(" ")} failed:\n${report}`);
  const [, bytes, kibibytes] = /(\d+) +maximum resident set size|Maximum resident set size \(kbytes\): (\d+)/.exec(
    report,
  )!;
  return { milliseconds, mebibytes: bytes ? Number(bytes) / 2 ** 20 : Number(kibibytes) / 2 ** 10 };
}

/** The median of some numbers. */
export function middle(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median time and the median peak of several runs. */
export function median(samples: Sample[]): Sample {
  return {
    milliseconds: middle(samples.map((sample) => sample.milliseconds)),
    mebibytes: middle(samples.map((sample) => sample.mebibytes)),
  };
}
