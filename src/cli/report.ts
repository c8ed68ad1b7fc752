import type { PlanPod, PublishedPort } from "../core/plan.ts";
import type { Change } from "../io/output/mod.ts";
import type { Diagnostic } from "../pacts/diagnostics.ts";

/** What a run did. `--json` prints it as it is, so its fields are a promise; the summary is made from it too. */
export type Report = {
  version: 1;
  exitCode: number;
  /** Why the exit code is not 0. */
  error: string | null;
  /** Whether `changes` were made, or only listed. */
  written: boolean;
  /** The path of the compose file. */
  composeFile: string | null;
  /** The command that starts the stack, once it is written. */
  next: string | null;
  services: string[];
  pods: PlanPod[];
  helpers: string[];
  urls: string[];
  /** The names that need a line in the hosts file. */
  unresolvedHosts: string[];
  /** Whether the proxy's certificates come from its own CA. */
  ownCa: boolean;
  /** The generated passwords, as `h2c secret` takes them. */
  logins: { secret: string; key: string }[];
  ports: PublishedPort[];
  ignored: Record<string, number>;
  diagnostics: Diagnostic[];
  changes: Change[];
  /** After `h2c up`: how the pods are doing. */
  status?: Record<string, unknown>;
};

/** Starts what a conversion has written, and puts the outcome in its report. */
export type Start = (report: Report) => Promise<void>;

/** The report of a run that has done nothing yet. */
export function emptyReport(): Report {
  return {
    version: 1,
    exitCode: 0,
    error: null,
    written: false,
    composeFile: null,
    next: null,
    services: [],
    pods: [],
    helpers: [],
    urls: [],
    unresolvedHosts: [],
    ownCa: false,
    logins: [],
    ports: [],
    ignored: {},
    diagnostics: [],
    changes: [],
  };
}

/** The diagnostics that `--strict` fails on. */
export function warningsOf({ diagnostics }: Report): Diagnostic[] {
  return diagnostics.filter(({ severity }) => severity !== "note");
}
