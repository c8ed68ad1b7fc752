// The Worker in which one extension runs. Its permissions confine the extension; nothing in this file does.

import { deserialize } from "node:v8";
import { type ExtensionInstance, labelOf, messageOf } from "../../core/calls/extension_info.ts";
import { instantiate } from "../../core/calls/instantiate.ts";
import { runTask } from "../../core/calls/task.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { Linker } from "./linker.ts";
import type { Reply, Request } from "./protocol.ts";
import { send } from "./send.ts";

class Session {
  readonly #linker = new Linker();
  #extensions: ExtensionInstance[] = [];
  #label = "";

  async answer(request: Request): Promise<void> {
    try {
      const reply = await this.#handle(request);
      // A promise that the extension left to reject is reported on the next turn; that must come before success.
      await new Promise((resolve) => setTimeout(resolve));
      this.#sendResult(reply);
    } catch (error) {
      this.fail(error instanceof ConversionError ? error : `failed to load: ${messageOf(error)}`);
    }
  }

  fail(problem: ConversionError | string): void {
    const message = typeof problem === "string" ? `extension ${this.#label} ${problem}` : problem.message;
    send({ type: "failed", message: this.#linker.withFileNames(message) });
  }

  async #handle(request: Request): Promise<Reply> {
    if (request.type === "load") {
      this.#label = request.name;
      this.#extensions = instantiate(await import(this.#linker.link(request.modules)), request.name);
      return { type: "loaded", infos: this.#extensions.map(({ info }) => info) };
    }
    const extension = this.#extensions[request.index];
    this.#label = labelOf(extension.info);
    await runTask(extension, request.task, request.state);
    return { type: "done", state: request.state };
  }

  #sendResult(reply: Reply): void {
    try {
      send(reply);
    } catch {
      // V8's own message quotes the value, which may hold a secret.
      this.fail("left something that is not plain data, such as a function or a promise, in its result or in ctx");
    }
  }
}

/** Ending the Worker in the usual ways would look like a hang. */
function reportExits(session: Session): void {
  const exit = (): never => {
    session.fail("tried to end the process; throw an error instead");
    throw new Error("an extension cannot exit");
  };
  Object.assign(Deno, { exit });
  Object.assign(globalThis, { close: exit });
}

/** Deno asks no permission for these. The Cache API writes to disk, and the others would read the engine's requests. */
function removeUnguardedApis(): void {
  for (const name of ["caches", "alert", "confirm", "prompt"]) Reflect.deleteProperty(globalThis, name);
}

const session = new Session();
reportExits(session);
removeUnguardedApis();
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  session.fail(`failed in a promise that it did not await: ${messageOf(event.reason)}`);
});
addEventListener("error", (event) => {
  event.preventDefault();
  session.fail(`failed in a callback: ${event.message}`);
});
addEventListener("message", (event) => session.answer(deserialize((event as MessageEvent<Uint8Array>).data)));
send({ type: "ready" });
