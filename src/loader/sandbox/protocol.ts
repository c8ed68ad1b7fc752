import type { ExtensionInfo } from "../../core/calls/extension_info.ts";
import type { RunState } from "../../core/state.ts";
import type { Task } from "../../core/calls/task.ts";
import type { SourceModule } from "../code/module_graph.ts";

/** What the engine asks of a Worker. Before the first request, the host process gets the permissions, as JSON. */
export type Request =
  | { type: "load"; name: string; modules: SourceModule[] }
  | { type: "run"; index: number; task: Task; state: RunState };

/** What a Worker answers. The extension controls its Worker, so the engine takes none of it on trust. */
export type Reply =
  | { type: "ready" }
  | { type: "loaded"; infos: ExtensionInfo[] }
  | { type: "done"; state: RunState }
  | { type: "failed"; message: string };
