import { accessLines, labelled } from "../summary.ts";
import type { Line } from "../terminal.ts";
import { commandLine } from "../wording.ts";
import { unitLines } from "./board.ts";
import { type Problem, problemLines } from "./problems.ts";
import type { Project } from "./project.ts";
import { isUp, type Unit } from "./states.ts";

/** How a project is doing, as text: its pods, then what is wrong, or else how to get in. */
export function viewLines(project: Project, units: Unit[], problems: Problem[]): Line[] {
  const { overview, dir } = project;
  if (!isReady(units, problems)) return [...unitLines(units), ...problemLines(problems, dir), []];
  return [...unitLines(units), [], ...accessLines(overview, dir), ...labelled("Stop", [downCommand(project)])];
}

/** The command that removes the project's containers. */
export function downCommand({ compose }: Project): string {
  return commandLine("docker", ...compose, "down");
}

/** The same as data. `--json` prints it, so its fields are a promise. */
export function viewData({ name }: Project, units: Unit[], problems: Problem[]): Record<string, unknown> {
  const dataOf = ({ name, object, state, members }: Unit) => ({
    name,
    object,
    state,
    containers: members.map(({ service, name, role, state, container, exit }) => ({
      service,
      name,
      role,
      state,
      restarts: container?.restarts ?? 0,
      exitCode: exit?.code ?? null,
    })),
  });
  return {
    project: name,
    ready: isReady(units, problems),
    pods: units.filter(({ isHelper }) => !isHelper).map(dataOf),
    helpers: units.filter(({ isHelper }) => isHelper).map(dataOf),
    problems,
  };
}

/** The containers of an earlier `up` may all be well when the new image cannot be pulled. */
function isReady(units: Unit[], problems: Problem[]): boolean {
  return problems.length === 0 && units.every(isUp);
}
