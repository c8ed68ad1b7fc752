import type { PlanPod } from "../core/plan.ts";
import { dirname } from "../io/path.ts";
import type { Access } from "./overview.ts";
import { commandFor } from "./remedies.ts";
import { type Report, warningsOf } from "./report.ts";
import { type Line, terminalSize } from "./terminal.ts";
import { warningLines } from "./warning_lines.ts";
import { commandLine, counted, shortened } from "./wording.ts";

const WIDTH = 100;
const LABEL_WIDTH = 10;
const NAME_WIDTH = 50;
const ITEMS_IN_LIST = 40;
const PODS_IN_FULL = 30;
const LOGINS_IN_FULL = 6;

/** What a run tells its user. The result comes last, where it stays on the screen. */
export function summaryLines(report: Report): Line[] {
  if (report.exitCode === 1 || report.exitCode === 2) return remarkLines(report);
  const inPods = new Set([...report.helpers, ...report.pods.flatMap((pod) => pod.containers.map((it) => it.service))]);
  const isNew = report.written && report.changes.some(({ path }) => path === "dekube.yaml");
  return [
    ...remarkLines(report),
    ...labelled("Pods", podRows(report.pods)),
    ...listLines("Services", report.services.filter((name) => !inPods.has(name))),
    ...listLines("Ignored", Object.entries(report.ignored).map(([what, count]) => `${what} (${count})`)),
    ...accessLines(report, dirname(report.composeFile ?? ".")),
    [],
    ...report.written ? [writtenLine(report)] : changeLines(report),
    ...isNew ? [["Your settings go in dekube.yaml, beside it."]] : [],
    ...report.written ? [["Next: ", { style: "bold", text: report.next! }] as Line] : [],
  ];
}

/** What is said of a conversion before `up` starts it, which has the rest to show. */
export function briefLines(report: Report): Line[] {
  const diagnostics = report.diagnostics.filter(({ code }) => code !== "services-dropped");
  return [...remarkLines({ ...report, diagnostics }), writtenLine(report)];
}

/** An error, whose further lines are a program's own message. */
export function errorLines(message: string): Line[] {
  const [first, ...rest] = message.replaceAll("\t", "  ").split(/\r?\n/);
  return [[{ style: "red", text: "error" }, `: ${first}`], ...rest.map((line) => [`  ${line}`])];
}

/** Where the stack of the output folder `dir` answers, and how to get in. */
export function accessLines({ urls, unresolvedHosts, ownCa, ports, logins }: Access, dir: string): Line[] {
  const mappings = ports.map(({ host, service, container, protocol }) =>
    `${host}${protocol === "tcp" ? "" : `/${protocol}`} -> ${service}:${container}`
  );
  const secrets = logins.length > LOGINS_IN_FULL
    ? [`${commandFor(dir, "h2c secret")} lists ${logins.length} generated passwords`]
    : logins.map(({ secret, key }) => commandFor(dir, commandLine("h2c", "secret", secret, key)));
  return [
    ...listLines("Ports", mappings),
    // One to a line: a terminal would take a comma for part of the link.
    ...labelled("URLs", shortened(urls, PODS_IN_FULL)),
    ...labelled(
      "Hosts",
      unresolvedHosts.length > 0
        ? ["Use --local, or add this to /etc/hosts:", `127.0.0.1 ${unresolvedHosts.join(" ")}`]
        : [],
    ),
    ...labelled(
      "TLS",
      ownCa ? [`Your browser will warn until it trusts the stack's CA: ${commandFor(dir, "h2c ca")}`] : [],
    ),
    ...labelled("Logins", secrets),
  ];
}

/** Rows with a label before the first. */
export function labelled(label: string, rows: string[]): Line[] {
  return rows.map((row, index) => [{ style: "bold", text: (index === 0 ? label : "").padEnd(LABEL_WIDTH) }, row]);
}

function remarkLines(report: Report): Line[] {
  const notes = report.diagnostics.filter(({ severity }) => severity === "note").map(({ object, message }): Line => [
    { style: "dim", text: "note " },
    object ? `${object}: ${message}` : message,
  ]);
  return [...warningLines(warningsOf(report)), ...notes, ...notes.length > 0 ? [[]] : []];
}

function podRows(all: PlanPod[]): string[] {
  const pods = all.length > PODS_IN_FULL + 1 ? all.slice(0, PODS_IN_FULL) : all;
  const width = Math.min(NAME_WIDTH, Math.max(...pods.map(({ name }) => name.length)));
  const rows = pods.map(({ name: pod, containers, application }) => {
    const [init, running] = [true, false].map((isInit) =>
      containers.filter(({ name, role }) => name !== undefined && (role === "init") === isInit)
        .map(({ name, service }) => service === application ? `${name} (the application: ${service})` : name).join(", ")
    );
    return `${pod.padEnd(width)}  ${running}${init && `; init: ${init}`}`;
  });
  return pods === all ? rows : [...rows, `and ${all.length - pods.length} more; --json lists all`];
}

function listLines(label: string, items: string[]): Line[] {
  const width = items.length > 1 ? Math.min(WIDTH, terminalSize()?.columns ?? WIDTH) : WIDTH;
  const rows: string[] = [];
  for (const item of shortened(items, ITEMS_IN_LIST)) {
    const last = rows.length - 1;
    if (last >= 0 && LABEL_WIDTH + rows[last].length + item.length + 3 <= width) rows[last] += `, ${item}`;
    else rows.push(item);
  }
  return labelled(label, rows.map((row, index) => index < rows.length - 1 ? `${row},` : row));
}

function writtenLine(report: Report): Line {
  const { changes, composeFile, pods, helpers } = report;
  const warnings = warningsOf(report).length;
  const counts = [
    pods.length > 0 ? counted(pods.length, "pod") : counted(report.services.length - helpers.length, "service"),
    ...helpers.length > 0 ? [counted(helpers.length, "helper")] : [],
    changes.length === 0 ? "no file changed" : `${counted(changes.length, "file")} changed`,
    ...warnings > 0 ? [counted(warnings, "warning")] : [],
  ];
  return [
    { style: "green", text: changes.length === 0 ? "Up to date:" : "Wrote" },
    ` ${composeFile} (${counts.join(", ")}).`,
  ];
}

function changeLines({ changes }: Report): Line[] {
  if (changes.length === 0) return [["Nothing would change."]];
  return [
    [`Nothing was written. ${counted(changes.length, "file")} would change:`],
    ...changes.map(({ action, path }) => [`  ${action} ${path}`]),
  ];
}
