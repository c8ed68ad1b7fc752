/** A throwaway project: manifests, their conversion by the real command line, and the containers that result. */
import { existsSync } from "@std/fs/exists";
import { dirname } from "@std/path/dirname";
import { fromFileUrl } from "@std/path/from-file-url";
import { join } from "@std/path/join";
import { resolve } from "@std/path/resolve";
import { stringify } from "@std/yaml/stringify";
import { Client, type Reply, type RequestOptions } from "./client.ts";
import { isolatingOverride } from "./override.ts";
import { eventually, run, type RunOptions, type RunResult, succeeded } from "./process.ts";

// deno-lint-ignore no-explicit-any
type Json = any;

/** YAML text, an object, or a list of either. */
export type Manifests = string | object | (string | object)[];

export interface StackOptions {
  manifests?: Manifests;
  /** Merged over a unique `name` and Caddy's `tls_internal`, and written as dekube.yaml. */
  config?: Record<string, unknown>;
  /** Files for the output folder, by relative path. */
  files?: Record<string, string>;
  /** Arguments for every conversion. */
  args?: string[];
  /** A hand-written compose.yml, as text or an object, to run instead of a conversion's. */
  compose?: string | object;
  /** Publish the stack's ports on free loopback ports; see `hostPort`. By default none is published. */
  publish?: boolean;
}

const CLI = fromFileUrl(new URL("../../../cli.ts", import.meta.url));
const OLD_COMPOSE = "docker-compose-old";

function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function merge(base: unknown, over: unknown): unknown {
  if (!isMapping(base) || !isMapping(over)) return over;
  return { ...base, ...Object.fromEntries(Object.entries(over).map(([key, value]) => [key, merge(base[key], value)])) };
}

/** JSON is YAML in which no string can be mistaken for a number. */
function toYaml(document: unknown): string {
  return typeof document === "string" ? document : JSON.stringify(document, null, 2);
}

export class Stack {
  /** The Compose project's name. */
  readonly name: string;
  /** The folder of manifests. */
  readonly source: string;
  /** The output folder. */
  readonly dir: string;
  readonly #root: string;
  readonly #override: string;
  readonly #options: StackOptions;
  #client?: Promise<Client>;

  private constructor(root: string, options: StackOptions) {
    this.name = String(options.config?.name ?? `e2e-${crypto.randomUUID().slice(0, 8)}`);
    this.source = join(root, "source");
    this.dir = join(root, this.name);
    this.#root = root;
    this.#override = join(root, "isolation.yml");
    this.#options = options;
  }

  /** Writes the inputs. Nothing is converted or started yet. */
  static async create(options: StackOptions = {}): Promise<Stack> {
    const stack = new Stack(await Deno.realPath(await Deno.makeTempDir({ prefix: "h2c-e2e-" })), options);
    await Deno.mkdir(stack.source);
    if (options.manifests) await stack.setManifests(options.manifests);
    if (options.compose) await stack.write("compose.yml", toYaml(options.compose));
    else await stack.setConfig(options.config ?? {});
    for (const [path, text] of Object.entries(options.files ?? {})) await stack.write(path, text);
    return stack;
  }

  /** Creates a stack, converts it and brings it up. */
  static async start(options: StackOptions): Promise<Stack> {
    const stack = await Stack.create(options);
    try {
      if (!options.compose) succeeded(await stack.convert(), "h2c");
      await stack.up();
      return stack;
    } catch (error) {
      await stack[Symbol.asyncDispose]();
      throw error;
    }
  }

  async setManifests(manifests: Manifests): Promise<void> {
    const text = [manifests].flat().map(toYaml).join("\n---\n");
    await Deno.writeTextFile(join(this.source, "manifests.yaml"), `${text}\n`);
  }

  async setConfig(config: Record<string, unknown>): Promise<void> {
    const base = { name: this.name, extensions: { caddy: { tls_internal: true } } };
    await this.write("dekube.yaml", stringify(merge(base, config), { skipInvalid: true }));
  }

  /** Writes a file in the output folder. */
  async write(path: string, text: string): Promise<void> {
    await Deno.mkdir(dirname(join(this.dir, path)), { recursive: true });
    await Deno.writeTextFile(join(this.dir, path), text);
  }

  /** Reads a file in the output folder. */
  read(path: string): Promise<string> {
    return Deno.readTextFile(join(this.dir, path));
  }

  /** Runs the real command line, whatever its exit code. */
  convert(extraArgs: string[] = [], options: RunOptions = {}): Promise<RunResult> {
    const args = [this.source, "--output-dir", this.dir, ...this.#options.args ?? [], ...extraArgs];
    return run(Deno.execPath(), ["run", "-A", CLI, ...args], { cwd: this.#root, ...options });
  }

  /**
   * The project as Compose understands it, with every profile and without the isolating override. Throws if Compose
   * warns, or if the oldest supported Compose is installed and objects.
   */
  async config(): Promise<Json> {
    const args = ["--profile", "*", "config", "--format", "json"];
    const results = [await run("docker", ["compose", ...args], { cwd: this.dir })];
    if (isOnPath(OLD_COMPOSE)) results.push(await run(OLD_COMPOSE, args, { cwd: this.dir }));
    for (const { code, stderr } of results) {
      if (code !== 0 || stderr) throw new Error(`docker compose config objects (exit ${code}):\n${stderr}`);
    }
    return JSON.parse(results[0].stdout);
  }

  /** Runs `docker compose` on the isolated project, whatever its exit code. */
  async compose(...args: string[]): Promise<RunResult> {
    if (args.some((arg) => ["up", "run", "create"].includes(arg))) await this.#isolate();
    // Naming any file turns off Compose's own search for the user's override.
    const files = ["compose.yml", "compose.override.yml", this.#override]
      .filter((file) => existsSync(resolve(this.dir, file)))
      .flatMap((file) => ["--file", file]);
    return await run("docker", ["compose", "--project-name", this.name, ...files, ...args], { cwd: this.dir });
  }

  async #isolate(): Promise<void> {
    const config = await run("docker", ["compose", "--profile", "*", "config", "--format", "json"], { cwd: this.dir });
    const project = JSON.parse(succeeded(config, "docker compose config"));
    await Deno.writeTextFile(this.#override, isolatingOverride(project, this.#options.publish ?? false));
  }

  /** Starts the given services, or all. Flags such as `--wait` may stand among them. Throws with the logs on failure. */
  async up(services: string[] = []): Promise<void> {
    const { code, stderr } = await this.compose("up", "--detach", "--pull", "never", "--timeout", "1", ...services);
    if (code !== 0) throw new Error(`docker compose up failed:\n${stderr}\n${await this.diagnosis()}`);
  }

  /** Removes the containers and networks, and keeps the data. */
  async down(): Promise<void> {
    await this.#stopClient();
    succeeded(await this.compose("--profile", "*", "down", "--timeout", "1"), "docker compose down");
  }

  /** The state and the last log lines of every container, for an error message. */
  async diagnosis(): Promise<string> {
    const states = await this.compose("ps", "--all", "--format", "{{.Service}}: {{.Status}}");
    const logs = await this.compose("logs", "--no-color", "--tail", "40");
    return states.stdout + logs.stdout + logs.stderr;
  }

  /** The id of a service's container, running or not; the first replica's if there are several. */
  async containerId(service: string): Promise<string> {
    const filters = [`service=${service}`, "oneoff=False"].map((label) => `--filter=label=com.docker.compose.${label}`);
    const id = (await this.#list(["ps", "--all", ...filters])).at(-1);
    if (!id) throw new Error(`service ${service} has no container:\n${await this.diagnosis()}`);
    return id;
  }

  /** Runs a command in a service's container, whatever its exit code. */
  async exec(service: string, ...argv: string[]): Promise<RunResult> {
    return await run("docker", ["exec", await this.containerId(service), ...argv]);
  }

  /** Runs a shell script in a service's container and returns its output, untrimmed. Throws if it fails. */
  async sh(service: string, script: string): Promise<string> {
    return succeeded(await this.exec(service, "sh", "-c", script), `${service}: ${script}`);
  }

  /** What a service's container has printed: its standard output, then its standard error. */
  async logs(service: string): Promise<string> {
    const result = await run("docker", ["logs", await this.containerId(service)]);
    return succeeded(result, "docker logs") + result.stderr;
  }

  /** `docker inspect` of a service's container. */
  async inspect(service: string): Promise<Json> {
    return JSON.parse(
      succeeded(await run("docker", ["inspect", await this.containerId(service)]), "docker inspect"),
    )[0];
  }

  async waitHealthy(service: string): Promise<void> {
    await this.#waitFor(service, "healthy", (state) => state.Health?.Status === "healthy");
  }

  /** Waits for a service's container to end, and returns its exit code. */
  async waitExit(service: string): Promise<number> {
    return (await this.#waitFor(service, "finished", (state) => state.Status === "exited")).ExitCode;
  }

  async #waitFor(service: string, goal: string, isReached: (state: Json) => boolean): Promise<Json> {
    let state: Json;
    try {
      await eventually(async () => isReached(state = (await this.inspect(service)).State));
      return state;
    } catch (cause) {
      throw new Error(`${service} is not ${goal}: ${JSON.stringify(state)}\n${await this.diagnosis()}`, { cause });
    }
  }

  /** The loopback port that a container's TCP port has in a stack created with `publish`. */
  async hostPort(service: string, port: number): Promise<number> {
    const bindings = (await this.inspect(service)).NetworkSettings.Ports[`${port}/tcp`];
    if (!bindings?.length) throw new Error(`${service} does not publish port ${port}`);
    return Number(bindings[0].HostPort);
  }

  /** A container with curl, openssl, bash and busybox on the stack's default network, started on first use. */
  client(): Promise<Client> {
    return this.#client ??= this.#startClient();
  }

  async #startClient(): Promise<Client> {
    const [own] = await this.#list(["network", "ls", "--filter=label=com.docker.compose.network=default"]);
    const nameserver = await this.#nameserver();
    if (own) return await Client.start(own, nameserver);
    const external = (await this.config()).networks?.default;
    if (!external?.external) throw new Error("the stack has no default network yet: call up() first");
    return await Client.start(external.name, nameserver);
  }

  /** The address of the stack's DNS server, if it runs one. */
  async #nameserver(): Promise<string | undefined> {
    const [id] = await this.#list(["ps", "--filter=label=io.dekube.role=dns"]);
    const format = "--format={{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}";
    return id && succeeded(await run("docker", ["inspect", format, id]), "docker inspect").trim();
  }

  /** Sends a request from inside the stack's network. */
  async request(url: string, options?: RequestOptions): Promise<Reply> {
    return await (await this.client()).request(url, options);
  }

  async #stopClient(): Promise<void> {
    const client = await this.#client?.catch(() => undefined);
    this.#client = undefined;
    await client?.stop();
  }

  /** The ids that a Docker listing gives for this project. */
  async #list(command: string[]): Promise<string[]> {
    const result = await run("docker", [
      ...command,
      "--quiet",
      `--filter=label=com.docker.compose.project=${this.name}`,
    ]);
    return succeeded(result, `docker ${command[0]}`).split("\n").filter(Boolean);
  }

  async #removeAll(list: string[], remove: string[]): Promise<void> {
    const ids = await this.#list(list);
    if (ids.length) await run("docker", [...remove, ...ids]);
  }

  /** Goes by Compose's labels rather than by compose.yml, which a test may have changed or broken. */
  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#stopClient(), this.#removeAll(["ps", "--all"], ["rm", "--force", "--volumes"])]);
    await this.#removeAll(["network", "ls"], ["network", "rm"]);
    await this.#removeAll(["volume", "ls"], ["volume", "rm"]);
    await removeFolder(this.#root);
  }
}

function isOnPath(program: string): boolean {
  return Deno.env.get("PATH")!.split(":").some((folder) => existsSync(join(folder, program)));
}

/** Containers leave files of other users behind, which only a container can remove when the tests are not root. */
async function removeFolder(folder: string): Promise<void> {
  try {
    await Deno.remove(folder, { recursive: true });
  } catch {
    const container = ["run", "--rm", "--pull=never", "--network=none", `--volume=${folder}:/folder`, "busybox"];
    await run("docker", [...container, "sh", "-c", "rm -rf /folder/* /folder/.[!.]*"]);
    await Deno.remove(folder, { recursive: true });
  }
}
