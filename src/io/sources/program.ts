import { ConversionError } from "../../pacts/diagnostics.ts";
import { LIMITS } from "../limits.ts";
import { join } from "../path.ts";
import { readStream } from "../read_bytes.ts";

/** The signals that end a run, each with its exit code. */
export const SIGNALS: [Deno.Signal, number][] = Deno.build.os === "windows"
  ? [["SIGINT", 130], ["SIGBREAK", 149]]
  : [["SIGHUP", 129], ["SIGINT", 130], ["SIGQUIT", 131], ["SIGTERM", 143]];
/** How long a program gets to stop by itself. */
const GRACE_MS = 2000;

/** A program that is not on `PATH`. */
export class MissingProgram extends ConversionError {}

/** The user, or the system, stopped the run. */
export class Interrupted extends Error {
  constructor(readonly exitCode: number) {
    super("interrupted");
  }
}

/** A program to run, without a shell. */
export interface Invocation {
  program: string;
  args: string[];
  cwd?: string;
  env?: Record<string, string>;
  /** What to say when the program is missing. */
  install: string;
}

/** A flag with its value, which stays a value even if it starts with a dash. */
export function option(flag: string, value: string): string[] {
  return value.startsWith("-") ? [`${flag}=${value}`] : [flag, value];
}

/** Whether a program has failed with such a message. */
export function failedWith(error: unknown, message: RegExp): error is ConversionError {
  return error instanceof ConversionError && message.test(error.message);
}

/** A private temporary folder, and the programs that work in it. Both are gone after it, whatever ends it. */
export class Workspace implements AsyncDisposable {
  readonly dir: string;
  readonly #interruption = Promise.withResolvers<Interrupted>();
  readonly #listeners: [Deno.Signal, () => void][];
  #interrupted?: Interrupted;

  constructor() {
    this.#listeners = SIGNALS.map(([signal, code]) => [signal, () => {
      this.#interruption.resolve(this.#interrupted ??= new Interrupted(code));
    }]);
    for (const [signal, listener] of this.#listeners) Deno.addSignalListener(signal, listener);
    try {
      this.dir = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "h2c-" }));
    } catch (error) {
      this.#stopListening();
      throw new ConversionError(`cannot make a temporary folder; check TMPDIR: ${(error as Error).message}`);
    }
  }

  /** Runs a program to its end and gives its standard output. If it fails, the error holds its own message. */
  async run(invocation: Invocation): Promise<Uint8Array> {
    const { program } = invocation;
    const child = this.#spawn(invocation);
    const read = (stream: ReadableStream<Uint8Array>) => readStream(stream, `${program}'s output`, LIMITS.fileBytes);
    const finished = Promise.all([child.status, read(child.stdout), read(child.stderr)]);
    try {
      const [{ success, code }, stdout, stderr] = await this.interruptible(finished);
      if (success) return stdout;
      // Helm's hint about --debug is for a flag that h2c does not have.
      const message = new TextDecoder().decode(stderr).replace(/^Use --debug flag.*$/m, "").trim();
      throw new ConversionError(`${program} failed (exit ${code})${message && `:\n${message}`}`);
    } finally {
      await stop(child);
    }
  }

  /** Waits for something, unless a signal comes first. */
  async interruptible<T>(work: Promise<T>): Promise<T> {
    const result = await Promise.race([work, this.#interruption.promise]);
    if (result instanceof Interrupted) throw result;
    return result as T;
  }

  #spawn({ program, args, cwd, env: own, install }: Invocation): Deno.ChildProcess {
    // The program's own temporary files hold values and secrets too.
    const temporary = { TMPDIR: this.dir, TMP: this.dir, TEMP: this.dir };
    const noCluster = { KUBECONFIG: join(this.dir, "no-cluster"), HELM_KUBEAPISERVER: "", KUBERNETES_SERVICE_HOST: "" };
    const env = { ...temporary, ...noCluster, ...own };
    try {
      return new Deno.Command(program, { args, cwd, env, stdin: "inherit", stdout: "piped", stderr: "piped" }).spawn();
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) throw new MissingProgram(install);
      throw new ConversionError(`cannot start ${program}: ${(error as Error).message}`);
    }
  }

  #stopListening(): void {
    for (const [signal, listener] of this.#listeners) Deno.removeSignalListener(signal, listener);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    try {
      // Waiting for this also lets a signal that came during synchronous work be heard.
      await Deno.remove(this.dir, { recursive: true });
    } finally {
      this.#stopListening();
    }
    // Ctrl-C also reaches the program, whose failure must not be reported as the cause.
    if (this.#interrupted) throw this.#interrupted;
  }
}

/** Ends a program, by force if it does not stop by itself. */
export async function stop(child: Deno.ChildProcess): Promise<void> {
  const kill = (signal: Deno.Signal) => {
    try {
      child.kill(signal);
    } catch {
      // It has ended already.
    }
  };
  kill("SIGTERM");
  const timer = setTimeout(() => kill("SIGKILL"), GRACE_MS);
  await child.status;
  clearTimeout(timer);
}
