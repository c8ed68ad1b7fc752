import { deserialize, serialize } from "node:v8";
import { messageOf } from "../../core/calls/extension_info.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { isRecord } from "../../pacts/records.ts";
import type { Permissions } from "../permissions.ts";
import { frame, readFrames } from "./frames.ts";
import { hostArguments } from "./location.ts";
import { explainDenial, LineLog, printable } from "./output.ts";
import type { Reply, Request } from "./protocol.ts";

/** What a sandbox is started with. */
export interface SandboxOptions {
  /** The extension's module name: the key under `extensions` that holds its grants. */
  name: string;
  /** Every permission, with absolute paths; `false` for those that are not granted. */
  permissions: Record<keyof Permissions, boolean | string[]>;
  /** How long loading, and each task, may take. */
  timeoutSeconds: number;
  /** Gets each line that the extension prints. */
  log: (line: string) => void;
}

/** The extension's clock does not run while Deno starts, which may include downloading the engine's Worker. */
const START_SECONDS = 120;

/** The engine's end of the pipes to a host process. After any failure the process is gone and all requests fail. */
export class Channel implements Disposable {
  readonly #options: SandboxOptions;
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  #waiting?: { type: Reply["type"]; resolve(reply: Record<string, unknown>): void; reject(error: Error): void };
  #failure?: ConversionError;

  private constructor(options: SandboxOptions) {
    this.#options = options;
    this.#child = spawnHost(options.name);
    this.#input = this.#child.stdin.getWriter();
    this.#listen();
  }

  /** Starts a host process and waits until its Worker is up. */
  static async open(options: SandboxOptions): Promise<Channel> {
    const channel = new Channel(options);
    const permissions = new TextEncoder().encode(JSON.stringify(options.permissions));
    await channel.#exchange(permissions, "ready", START_SECONDS, "was not loaded: its sandbox did not start");
    return channel;
  }

  /** Sends a request and returns the reply, whose fields are not checked. */
  request(request: Request): Promise<Record<string, unknown>> {
    const { name, timeoutSeconds } = this.#options;
    const [expected, work] = request.type === "load"
      ? ["loaded", "loading"] as const
      : ["done", `${request.task.call}()`] as const;
    const late = `did not finish ${work} in ${timeoutSeconds} s and was stopped. ` +
      `If it needs longer, raise extensions.${name}.sandbox_timeout in dekube.yaml.`;
    return this.#exchange(this.#serialize(request), expected, timeoutSeconds, late);
  }

  [Symbol.dispose](): void {
    this.#fail("was called after its sandbox was closed");
  }

  #serialize(request: Request): Uint8Array {
    try {
      return serialize(request);
    } catch {
      const cause = "an earlier extension left something that is not plain data, such as a function";
      throw new ConversionError(`extension ${this.#options.name} cannot be called: ${cause}`);
    }
  }

  async #exchange(
    body: Uint8Array,
    type: Reply["type"],
    seconds: number,
    late: string,
  ): Promise<Record<string, unknown>> {
    if (this.#failure) throw this.#failure;
    const timer = setTimeout(() => this.#fail(late), seconds * 1000);
    try {
      return await new Promise((resolve, reject) => {
        this.#waiting = { type, resolve, reject };
        // A write fails only when the process has ended, which #listen reports with its reason.
        this.#input.write(frame(body)).catch(() => {});
      });
    } finally {
      clearTimeout(timer);
    }
  }

  async #listen(): Promise<void> {
    const { name, log } = this.#options;
    const [stdout, stderr] = [new LineLog(name, log), new LineLog(name, log)];
    const errors = this.#child.stderr.pipeTo(new WritableStream({ write: (bytes) => stderr.write(bytes) }));
    try {
      for await (const body of readFrames(this.#child.stdout, (bytes) => stdout.write(bytes))) {
        stdout.flush();
        this.#receive(deserialize(body));
      }
    } catch {
      this.#fail("wrote bytes to stdout that are not text");
    }
    const [{ code, signal }] = await Promise.all([this.#child.status, errors]);
    stdout.flush();
    stderr.flush();
    this.#fail(`ended unexpectedly (${signal ?? `exit code ${code}`})`);
  }

  #receive(reply: unknown): void {
    const waiting = this.#waiting;
    if (isRecord(reply) && waiting && reply.type === waiting.type) {
      this.#waiting = undefined;
      waiting.resolve(reply);
    } else if (isRecord(reply) && reply.type === "failed" && typeof reply.message === "string") {
      const { name } = this.#options;
      const message = explainDenial(printable(reply.message), name);
      const isNamed = [`extension ${name}`, `(reported by ${name}`].some((label) => message.includes(label));
      this.#stop(new ConversionError(message, isNamed ? undefined : `extension ${name}`));
    } else this.#fail("sent a message that the engine did not ask for");
  }

  #fail(problem: string): void {
    this.#stop(new ConversionError(`extension ${this.#options.name} ${problem}`));
  }

  #stop(failure: ConversionError): void {
    if (this.#failure) return;
    this.#failure = failure;
    this.#waiting?.reject(failure);
    this.#input.abort().catch(() => {});
    try {
      this.#child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
  }
}

function spawnHost(name: string): Deno.ChildProcess {
  try {
    return new Deno.Command(Deno.execPath(), {
      args: hostArguments(),
      env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1" },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (error) {
    throw new ConversionError(`cannot start the sandbox of extension ${name}: ${messageOf(error)}`);
  }
}
