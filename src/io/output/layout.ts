import type { Plan } from "../../core/plan.ts";
import { enclosing, parentOf, pathProblem, refusal } from "../../core/storage/plan_paths.ts";
import type { PlanFile } from "../../pacts/context.ts";
import { dataFolders } from "./data_folders.ts";
import type { Disk } from "./disk.ts";
import { type Ledger, SECRETS_IGNORE_FILE } from "./ledger.ts";
import { nameProblem } from "./spelling.ts";
import { STATE_FOLDER } from "./state_file.ts";

/** The content of a `.gitignore` that hides its folder, itself included. */
export const IGNORE_ALL = "*\n";

/** What the output folder must hold. */
export interface Layout {
  /** In the order in which they are put in place. */
  files: Map<string, PlanFile>;
  /** Every folder on the way to a file too, each after its parent. */
  folders: Set<string>;
  /** Each of those paths, by the disk's spelling of it. */
  bySpelling: Map<string, string>;
  /** Whether a path is in the user's data. */
  isData(path: string): boolean;
}

/** The plan as this disk must hold it. Refuses what the disk cannot hold, and what would land in the user's data. */
export function layOut(disk: Disk, ledger: Ledger, plan: Plan): Layout {
  const files = needsIgnoreFile(disk, ledger, plan)
    ? new Map<string, PlanFile>([[SECRETS_IGNORE_FILE, { content: IGNORE_ALL }], ...plan.files])
    : plan.files;
  const folders = new Set<string>();
  const addFolder = (path: string) => {
    if (path === "" || folders.has(path)) return;
    addFolder(parentOf(path));
    folders.add(path);
  };
  for (const path of plan.folders) addFolder(path);
  for (const path of files.keys()) addFolder(parentOf(path));

  const { spelling } = ledger;
  const data = dataFolders(disk, plan.config, spelling);
  const bySpelling = new Map<string, string>();
  for (const path of [...files.keys(), ...folders]) {
    const key = spelling(path);
    const problem = pathProblem(path) ?? nameProblem(path) ?? clash(path, bySpelling.get(key));
    if (problem) throw refusal(path, problem);
    if (data.has(key)) throw refusal(path, `it is ${data.get(key)}, where containers keep their data`);
    bySpelling.set(key, path);
  }
  for (const [folder, setting] of data) {
    const file = enclosing(folder, { has: (key) => files.has(bySpelling.get(key) ?? "") });
    if (file) throw refusal(bySpelling.get(file)!, `${setting} is inside it`);
    if (folder === ".dekube" || `${folder}/`.startsWith(`${STATE_FOLDER}/`)) {
      throw refusal(STATE_FOLDER, `it is in the way of ${setting}`);
    }
  }
  return { files, folders, bySpelling, isData: (path) => enclosing(spelling(path), data) !== undefined };
}

function clash(path: string, other: string | undefined): string | undefined {
  if (other === undefined) return undefined;
  return other === path ? "it is both a file and a folder" : `this disk cannot tell it from ${JSON.stringify(other)}`;
}

/** Passwords of the Python tools or the user stay out of git too. A `.gitignore` of the user's own is respected. */
function needsIgnoreFile(disk: Disk, { owned, state, othersSecrets }: Ledger, plan: Plan): boolean {
  const isSecret = (path: string) => path.startsWith("secrets/");
  const planned = plan.folders.some(isSecret) || plan.files.keys().some(isSecret);
  if (owned.has(SECRETS_IGNORE_FILE)) {
    return planned || state.inherited.some(isSecret) || Object.keys(othersSecrets).length > 0;
  }
  if (!planned && !state.inherited.some(isSecret)) return false;
  const info = disk.statInside(SECRETS_IGNORE_FILE);
  return !info || info.isFile && new TextDecoder().decode(disk.read(SECRETS_IGNORE_FILE)) === IGNORE_ALL;
}
