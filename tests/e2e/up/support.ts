// deno-lint-ignore-file no-explicit-any
import { existsSync } from "@std/fs/exists";
import { CLI } from "../../support/cli.ts";
import { deployment } from "../../support/manifests.ts";
import { run, type RunOptions, type RunResult } from "../support/process.ts";
import { Stack, type StackOptions } from "../support/stack.ts";

/** Ports can be published from this network, and nothing gets out of it. */
export const OVERRIDE = {
  "compose.override.yml":
    'networks: {default: {driver_opts: {com.docker.network.bridge.enable_ip_masquerade: "false"}}}\n',
};
export const NO_PULL = ["--", "--pull", "never"];

export function createStack(options: StackOptions): Promise<Stack> {
  return Stack.create({ ...options, files: { ...OVERRIDE, ...options.files } });
}

/** A container that runs a shell script. */
export function script(text: string, more: object = {}): any {
  return { name: "app", image: "busybox", command: ["sh", "-c", text], ...more };
}

/** A Deployment that runs a script, and stops at once. */
export function running(name: string, text: string, container: object = {}, pod: object = {}): any {
  return deployment(name, script(text, container), { terminationGracePeriodSeconds: 0, ...pod });
}

/** Is ready as soon as it runs. */
export const PROBED = { readinessProbe: { exec: { command: ["true"] }, periodSeconds: 1, timeoutSeconds: 20 } };

/** Runs the command in the stack's output folder. */
export function h2c(stack: Stack, args: string[], options: RunOptions = {}): Promise<RunResult> {
  return run(Deno.execPath(), ["run", "-A", CLI, ...args], { cwd: stack.dir, ...options });
}

/** Runs `h2c up --json`, and gives its report too. */
export async function up(stack: Stack, args = NO_PULL, options?: RunOptions): Promise<RunResult & { report: any }> {
  const result = await h2c(stack, ["up", stack.source, "--json", ...args], options);
  return { ...result, report: JSON.parse(result.stdout) };
}

/** Each pod's state, by name. */
export function states({ status }: any): Record<string, string> {
  return Object.fromEntries(status.pods.map(({ name, state }: any) => [name, state]));
}

/** An environment in which `docker compose` is the oldest supported Compose, where that is installed. */
export function withOldCompose(stack: Stack): RunOptions {
  const path = Deno.env.get("PATH")!.split(":").map((folder) => `${folder}/docker-compose-old`).find((file) =>
    existsSync(file)
  );
  if (!path) return {};
  const config = `${stack.dir}/../docker`;
  Deno.mkdirSync(`${config}/cli-plugins`, { recursive: true });
  Deno.symlinkSync(path, `${config}/cli-plugins/docker-compose`);
  return { env: { DOCKER_CONFIG: config } };
}

/** Ports of loopback on which nothing listens. */
export function freePorts(count: number): number[] {
  const listeners = Array.from({ length: count }, () => Deno.listen({ hostname: "127.0.0.1", port: 0 }));
  return listeners.map((listener) => (listener.close(), listener.addr.port));
}
