/** The one writer. docs/output.md says what it guarantees. */
import type { Plan, Previous } from "../../core/plan.ts";
import { checkComposeFile } from "../../core/storage/plan_paths.ts";
import { Disk } from "./disk.ts";
import { layOut } from "./layout.ts";
import { type Ledger, readLedger } from "./ledger.ts";
import { Lock } from "./lock.ts";
import { finalState, journalState } from "./next_state.ts";
import { keepStatePrivate, type Memory, memoryOf, STAGING_FOLDER, stateText } from "./state_file.ts";
import { type Change, listChanges } from "./steps.ts";
import { survey, type SurveyOptions } from "./survey.ts";
import { leftovers } from "./takeover.ts";
import { generatedComposeFile, type OutputTexts, outputTexts } from "./texts.ts";

export type { Change };

/** How to open an output folder. */
export interface OpenOptions {
  /** Default: `compose.yml`. */
  composeFile?: string;
  /** Create nothing, not even the folder. Default: false. */
  readOnly?: boolean;
  /** Called once when another run holds the folder. */
  onWait?: () => void;
}

/** How to write a plan. */
export interface CommitOptions extends SurveyOptions {
  /** The fields of the memory to replace. They are saved before any file that depends on them is in place. */
  memory?: Memory;
  /** Called while the folder is still as it was, if any file is about to change. */
  beforeChange?: () => void;
}

/** An output folder that no other run can write until it is disposed of. */
export interface Output extends AsyncDisposable {
  /** What the conversion needs to know of the folder. */
  readonly previous: Previous;
  /** The files that h2c or the Python tools wrote, relative to the folder. */
  readonly ownedPaths: ReadonlySet<string>;
  /** What earlier runs have left for this one, beside `previous`. */
  readonly memory: Memory;
  /** What containers get from the folder now, beside what a plan gives them. A folder without output needs no plan. */
  texts(plan: () => Promise<Plan>): Promise<OutputTexts | undefined>;
  /** What {@linkcode commit} would change. It refuses the same paths and files, and writes nothing. */
  changes(plan: Plan, options?: CommitOptions): Promise<Change[]>;
  /** Makes the folder hold the plan, and returns what changed. */
  commit(plan: Plan, options?: CommitOptions): Promise<Change[]>;
}

/**
 * Waits for other runs, then reads what earlier ones left in an output folder.
 *
 * @throws {ConversionError} Here and in every method, with the path and the cause.
 */
export async function openOutput(folder: string, options: OpenOptions = {}): Promise<Output> {
  const { composeFile = "compose.yml", readOnly = false } = options;
  checkComposeFile(composeFile);
  const disk = new Disk(folder);
  const lock = new Lock(disk);
  let ledger: Ledger | undefined;
  try {
    await lock.acquire(options);
    disk.hasModes &&= keepStatePrivate(disk, readOnly);
    ledger = await readLedger(disk, composeFile);
  } catch (error) {
    lock.release();
    throw error;
  }

  const compare = async (plan: Plan, options: CommitOptions) => {
    const before = ledger ??= await readLedger(disk, composeFile);
    const layout = layOut(disk, before, plan);
    return { before, layout, steps: survey(disk, before, layout, options) };
  };
  const ownedPaths = new Set([...ledger.owned, ...leftovers(ledger.state)]);
  return {
    previous: ledger.previous,
    ownedPaths,
    memory: memoryOf(ledger.state),
    async texts(plan) {
      const written = generatedComposeFile(disk, [composeFile, ...ownedPaths]);
      return written === undefined ? undefined : outputTexts(disk, written, [...ownedPaths], await plan());
    },
    changes: async (plan, options = {}) => listChanges((await compare(plan, options)).steps),
    async commit(plan, options = {}) {
      if (readOnly) throw new TypeError("cannot commit to an output folder that was opened read-only");
      const { before, layout, steps } = await compare(plan, options);
      const changes = listChanges(steps);
      const state = { ...finalState(before, layout, steps, plan.persisted), ...options.memory };
      const final = stateText(state);
      if (changes.length === 0 && final === before.savedText && !disk.stat(STAGING_FOLDER)) return changes;

      if (changes.length > 0) options.beforeChange?.();
      const { apply } = await import("./apply.ts");
      ledger = undefined;
      await apply(disk, steps, { journal: stateText(journalState(before, layout, state)), final });
      return changes;
    },
    [Symbol.asyncDispose]: () => Promise.resolve(lock.release()),
  };
}
