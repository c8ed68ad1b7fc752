import { type ExtensionInfo, labelOf, messageOf } from "../../core/calls/extension_info.ts";
import type { LoadedExtension } from "../../core/calls/instantiate.ts";
import type { RunState } from "../../core/state.ts";
import type { Task } from "../../core/calls/task.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import type { SourceModule } from "../code/module_graph.ts";
import { Channel, type SandboxOptions } from "./channel.ts";
import { checkInfos } from "./reply_checks.ts";
import { acceptState, stateFor } from "./state_exchange.ts";

/** The classes of one module, running in a Worker. Dispose of it to stop the Worker. */
export interface Sandbox extends Disposable {
  extensions: LoadedExtension[];
}

/** Loads a module in a Worker that has only the given permissions. */
export async function startSandbox(modules: SourceModule[], options: SandboxOptions): Promise<Sandbox> {
  const { name } = options;
  const channel = await Channel.open(options);
  try {
    const reply = await channel.request({ type: "load", name, modules });
    const extensions = blame(name, () => checkInfos(reply.infos, name)).map((info, index) => ({
      info,
      bundled: false,
      run: (task: Task, state: RunState) => run(channel, { info, index }, task, state),
    }));
    return { extensions, [Symbol.dispose]: () => channel[Symbol.dispose]() };
  } catch (error) {
    channel[Symbol.dispose]();
    throw error;
  }
}

async function run(
  channel: Channel,
  { info, index }: { info: ExtensionInfo; index: number },
  task: Task,
  state: RunState,
): Promise<RunState> {
  const reply = await channel.request({ type: "run", index, task, state: stateFor(info, state) });
  return blame(labelOf(info), () => acceptState(info, state, reply.state));
}

function blame<T>(label: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new ConversionError(`extension ${label} gave a result that cannot be used: ${messageOf(error)}`);
  }
}
