import { fingerprint } from "../../core/hash.ts";
import { GENERATED_HEADER } from "../../core/plan.ts";
import type { PlanFile } from "../../pacts/context.ts";
import { own } from "../../pacts/records.ts";
import type { Layout } from "./layout.ts";
import type { Ledger } from "./ledger.ts";
import { isGenerated, memoryOf, type State } from "./state_file.ts";
import type { Steps } from "./steps.ts";
import { bytesOf } from "./survey.ts";

/** The state once all steps are done. It forgets no password, whoever made it. */
export function finalState(ledger: Ledger, layout: Layout, steps: Steps, persisted: Record<string, string>): State {
  const { state, spelling, othersSecrets } = ledger;
  const obstacles = new Set(steps.obstacles.map(({ path }) => spelling(path)));
  const givesWay = (path: string) => layout.bySpelling.has(spelling(path)) || obstacles.has(spelling(path));
  const files: string[] = [];
  const fingerprints: [string, string[]][] = [];
  for (const [path, file] of layout.files) {
    if (isGenerated(path)) files.push(path);
    else fingerprints.push([path, fingerprintsOf(file)]);
  }
  const replaced = Object.entries(othersSecrets).filter(([path]) => givesWay(path));
  return {
    persisted: { ...state.persisted, ...persisted },
    files,
    fingerprints: Object.fromEntries(fingerprints),
    folders: steps.ownFolders,
    inherited: state.inherited.filter((path) => !givesWay(path)),
    legacyFolders: state.legacyFolders,
    replacedSecrets: { ...state.replacedSecrets, ...Object.fromEntries(replaced) },
    legacyMounts: state.legacyMounts,
    ...memoryOf(state),
  };
}

/**
 * The state while the steps are under way, which is true wherever they stop. It has the new passwords and the old
 * files. A new file is claimed by its content, since the user may yet put their own at a path that we never reached.
 */
export function journalState({ state, owned }: Ledger, layout: Layout, final: State): State {
  const fingerprints = new Map(Object.entries(state.fingerprints));
  for (const [path, file] of layout.files) {
    if (isGenerated(path) && owned.has(path)) continue;
    fingerprints.set(path, [...new Set([...own(state.fingerprints, path) ?? [], ...fingerprintsOf(file)])]);
  }
  return {
    ...final,
    files: state.files,
    fingerprints: Object.fromEntries(fingerprints),
    folders: [...new Set([...state.folders, ...final.folders])],
    inherited: state.inherited,
  };
}

/** A file with the header needs none. */
function fingerprintsOf(file: PlanFile): string[] {
  const { content } = file;
  return typeof content === "string" && content.startsWith(GENERATED_HEADER) ? [] : [fingerprint(bytesOf(file))];
}
