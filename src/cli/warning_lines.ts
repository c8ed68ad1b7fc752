import type { Diagnostic } from "../pacts/diagnostics.ts";
import type { Line } from "./terminal.ts";
import { shortened } from "./wording.ts";

const MESSAGES_IN_GROUP = 5;
const OBJECTS_IN_MESSAGE = 3;

/** Warnings grouped by code and remedy, security first. Only the others are ever cut short. */
export function warningLines(warnings: Diagnostic[]): Line[] {
  const groups = [...Map.groupBy(warnings, ({ severity, code }) => `${severity} ${code}`)];
  // "security" sorts before "warning".
  return groups.sort(([a], [b]) => a < b ? -1 : 1).flatMap(([, group]): Line[] => {
    const { severity, code } = group[0];
    const security = severity === "security";
    const title: Line = [
      { style: security ? "red" : "yellow", text: security ? "SECURITY" : "warning" },
      { style: "bold", text: ` ${code}` },
      group.length > 1 ? ` (${group.length})` : "",
    ];
    const byRemedy = [...Map.groupBy(group, ({ remedy }) => remedy)];
    return [title, ...byRemedy.flatMap(([remedy, alike]) => groupLines(alike, remedy, security)), []];
  });
}

function groupLines(warnings: Diagnostic[], remedy: string | undefined, inFull: boolean): Line[] {
  const messages = [...Map.groupBy(warnings, ({ message }) => message)].map(([message, alike]) => {
    const objects = alike.flatMap(({ object }) => object ?? []);
    const named = (inFull ? objects : shortened(objects, OBJECTS_IN_MESSAGE)).join(", ").replace(", and ", " and ");
    return named ? `${named}: ${message}` : message;
  });
  const shown = inFull || messages.length <= MESSAGES_IN_GROUP + 1
    ? messages
    : [...messages.slice(0, MESSAGES_IN_GROUP), `and ${messages.length - MESSAGES_IN_GROUP} more; --json lists all`];
  const lines = shown.map((text): Line => [`  ${text}`]);
  return [...lines, ...remedyLines(remedy)];
}

/** A remedy. Its further lines are for dekube.yaml, so they get no indent. */
export function remedyLines(remedy: string | undefined): Line[] {
  return (remedy ? remedy.split("\n") : []).map((text, index) =>
    index > 0 ? [text] : [{ style: "cyan", text: "  -> " }, text]
  );
}
