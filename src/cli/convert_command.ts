import { projectName } from "../core/config/parse.ts";
import { runPipeline } from "../core/pipeline.ts";
import type { Plan } from "../core/plan.ts";
import { readConfig } from "../io/config_file.ts";
import { firstConfigText } from "../io/first_config.ts";
import { openOutput, type Output } from "../io/output/mod.ts";
import { basename, join, relative, resolve } from "../io/path.ts";
import { tryStat } from "../io/read_bytes.ts";
import { fetchSource, readSource } from "../io/sources/mod.ts";
import type { Source, SourceFile } from "../io/sources/source.ts";
import { loadExtensions } from "../loader/load.ts";
import type { Diagnostic } from "../pacts/diagnostics.ts";
import { chooseSource } from "./choose_source.ts";
import type { Arguments } from "./flags.ts";
import { nextCommand } from "./next_command.ts";
import { type Report, warningsOf } from "./report.ts";
import { say, showProgress } from "./terminal.ts";
import { counted } from "./wording.ts";

/** One conversion, with the defaults of its flags filled in. */
type Job = Arguments & { from: Source; dir: string; composeFile: string; report: Report };

/** Converts and writes. The report is filled in on the way, so it holds what was known if this throws. */
export async function convertCommand(args: Arguments, report: Report): Promise<void> {
  const dir = args["output-dir"] ?? ".";
  const composeFile = args["compose-file"]?.replace(/^\.[\\/]/, "") ?? "compose.yml";
  const job = { ...args, from: chooseSource(args, report.diagnostics), dir, composeFile, report };
  const fetched = await fetchWithProgress(job);

  const readOnly = Boolean(args["dry-run"] || args.check);
  const onWait = args.quiet ? undefined : () => say([[`Waiting for another run that is writing to ${dir}...`]]);
  await using output = await openOutput(dir, { composeFile, readOnly, onWait });
  const { plan, firstRun, objects } = await makePlan(job, fetched, output);
  const { services, urls, ports, ignored } = plan;
  Object.assign(report, { services, urls, ports, ignored, diagnostics: report.diagnostics.concat(plan.diagnostics) });

  if (services.length === 0) return fail(report, 2, nothingToRun(job.from, objects, plan));
  const warnings = warningsOf(report).length;
  if (args.strict && warnings > 0) {
    return fail(report, 1, `${counted(warnings, "warning")} with --strict; nothing was written`);
  }

  const options = { force: args.force, newConfig: firstRun ? firstConfigText(plan.config) : undefined };
  report.changes = await (readOnly ? output.changes(plan, options) : output.commit(plan, options));
  report.written = !readOnly;
  report.composeFile = join(dir, composeFile);
  if (report.written) report.next = nextCommand(report.composeFile, plan.compose);
  if (args.check && report.changes.length > 0) {
    fail(report, 3, `the output is out of date: ${counted(report.changes.length, "file")} would change`);
  }
}

function fail(report: Report, exitCode: number, error: string): void {
  Object.assign(report, { exitCode, error });
}

async function fetchWithProgress(job: Job): Promise<SourceFile[] | undefined> {
  const { kind } = job.from;
  using _progress = job.quiet || kind === "stdin" || kind === "file" || kind === "folder"
    ? undefined
    : showProgress(`Rendering the ${kind}`);
  return await fetchSource(job.from, job);
}

async function makePlan(
  job: Job,
  fetched: SourceFile[] | undefined,
  { ownedPaths, previous }: Output,
): Promise<{ plan: Plan; firstRun: boolean; objects: number }> {
  const { from, dir, composeFile, distribution, namespace, report } = job;
  const remark = (diagnostics: Diagnostic[]) => report.diagnostics = report.diagnostics.concat(diagnostics);
  const { config, diagnostics, path } = readConfig(dir);
  remark(diagnostics);
  const firstRun = path === undefined;
  if (firstRun) {
    config.name = projectName(basename(resolve(from.folder ?? dir)));
    if (distribution) config.distribution = distribution;
    remark(outputInChart(from, dir));
  }

  const log = (line: string) => job.quiet || say(line.split("\n").map((text) => [text]));
  const extensionsDir = job["extensions-dir"];
  using loaded = await loadExtensions({ config, distribution, projectDir: dir, extensionsDir, log });
  remark(loaded.diagnostics);
  loaded.messages.forEach(log);

  const { manifests, diagnostics: unread } = readSource(from, fetched, {
    dir,
    config,
    composeFile,
    ownedPaths,
    firstRun,
  });
  remark(unread);
  const { extensions, catalogue } = loaded;
  const plan = await runPipeline({
    manifests,
    consume: true,
    config,
    extensions,
    catalogue,
    namespace,
    composeFile,
    firstRun,
    previous,
  });
  return { plan, firstRun, objects: manifests.length };
}

/** Helm loads every file in a chart's folder, and fails on data that is large or that it may not read. */
function outputInChart({ kind, path }: Source, dir: string): Diagnostic[] {
  if (kind !== "chart" || !tryStat(path)?.isDirectory || /^(\.\.|[A-Za-z]:)/.test(relative(path, dir))) return [];
  const message = "The output is inside the chart, where helm reads and packages every file, secrets and data " +
    "included. List the output in .helmignore, or choose another --output-dir.";
  return [{ severity: "note", code: "output-in-chart", message }];
}

function nothingToRun({ kind, path }: Source, objects: number, { config }: Plan): string {
  const place = kind === "stdin" ? "standard input" : path === "." ? "the current folder" : path;
  const excluded = config.exclude.length > 0 ? " that is not excluded" : "";
  const cause = objects === 0
    ? `${place} has no Kubernetes manifests`
    : `${place} has ${counted(objects, "object")}, but no workload to run${excluded}`;
  return `no service was generated, and nothing was written: ${cause}`;
}
