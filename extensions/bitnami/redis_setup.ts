import { type Application, mountOf, readMounted, runsDefault, variable } from "./application.ts";

export const START_SCRIPTS = "/opt/bitnami/scripts/start-scripts";
/** The start script copies the chart's configuration from the second folder to the first. */
const ETC = "/opt/bitnami/redis/etc/";
const MOUNTED_ETC = "/opt/bitnami/redis/mounted-etc/";
const IMAGE_DATA = "/bitnami/redis/data";
const MODULE = /^loadmodule\s+"?\/opt\/bitnami\/redis\/lib\/(?:\S*\/)?([^\s/."]+)/;
const PLAIN_VARIABLES = /^REDIS_(PASSWORD(_FILE)?|PORT_NUMBER|AOF_ENABLED|DISABLE_COMMANDS)$/;

/** How a Bitnami Redis would have run. */
export interface RedisSetup {
  /** The lines of a redis.conf. */
  lines: string[];
  folder: string;
  password?: string;
  /** The modules that it would have loaded from Bitnami's image. */
  modules?: string[];
  /** What redis-cli needs to reach it from inside its container. */
  clientFlags: string[];
}

/** Says why stock Redis could not do the same. */
export class Unsupported extends Error {}

/** A word of redis.conf that holds any text. */
export function quote(text: string): string {
  if (/^[\w./:-]+$/.test(text)) return text;
  const escape = (character: string) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return `"${text.replace(/["\\]|[^ -~\u0080-\uffff]/g, escape)}"`;
}

/** @throws {Unsupported} For Sentinel, a client, and anything else that needs Bitnami's scripts. */
export function redisSetup(app: Application): RedisSetup {
  const { service } = app;
  const password = variable(app, "REDIS_PASSWORD");
  if (!password && !/^(yes|true|1)$/i.test(service.environment?.ALLOW_EMPTY_PASSWORD ?? "")) {
    throw new Unsupported("its password is not in the manifests");
  }
  if (runsDefault(service)) return { ...fromEnvironment(app, password), password };

  const script = [...service.entrypoint ?? [], ...service.command ?? []].at(-1)!;
  if (script === `${START_SCRIPTS}/start-node.sh`) throw new Unsupported("Sentinel needs Bitnami's scripts");
  const text = /\/start-(master|replica)\.sh$/.test(script) ? readMounted(app, script) : undefined;
  if (text === undefined) throw new Unsupported("it runs a command of its own");
  return { ...fromStartScript(app, text), password };
}

/** The image without the chart: its entrypoint makes the configuration from variables. */
function fromEnvironment({ service }: Application, password: string | undefined): RedisSetup {
  const { environment = {} } = service;
  const other = Object.keys(environment).find((key) =>
    key.startsWith("REDIS_") && !PLAIN_VARIABLES.test(key) &&
    !(key === "REDIS_REPLICATION_MODE" && environment[key] === "master")
  );
  if (other) throw new Unsupported(`only its scripts know ${other}`);
  const foreign = service.volumes?.find(({ target }) => /^(\/opt)?\/bitnami/.test(target) && target !== IMAGE_DATA);
  if (foreign && foreign !== mountOf(service, environment.REDIS_PASSWORD_FILE ?? "")) {
    throw new Unsupported(`it mounts ${foreign.target}`);
  }
  const { REDIS_PORT_NUMBER: port = "6379", REDIS_AOF_ENABLED: aof = "yes", REDIS_DISABLE_COMMANDS: off } = environment;
  const lines = [
    `port ${quote(port)}`,
    `appendonly ${quote(aof)}`,
    password ? `requirepass ${quote(password)}` : "protected-mode no",
    ...(off?.match(/\w+/g) ?? []).map((command) => `rename-command ${command} ""`),
  ];
  return { lines, folder: mountOf(service, IMAGE_DATA) ? IMAGE_DATA : "/data", clientFlags: ["-p", port] };
}

/** The chart's start script builds the server's arguments in the array `ARGS`, a line for each. */
function fromStartScript(app: Application, script: string): RedisSetup {
  const statements = script.split("\n").map((line) => line.trim()).filter((line) => line && !line.startsWith("#"));
  const tail = statements.slice(statements.findIndex((line) => line.startsWith("ARGS=(")));
  const words = tail.slice(0, -1).flatMap((line) => {
    const list = /^ARGS\+?=\(((?:\s*"(?:[^"\\`]|\\")*")*)\)$/.exec(line)?.[1];
    if (list === undefined) throw new Unsupported("its start script runs commands of its own");
    return Array.from(list.matchAll(/"((?:[^"\\]|\\")*)"/g), ([, word]) => word.replaceAll('\\"', '"'));
  });
  if (!words[0]?.startsWith("--") || !/^(exec )?redis-server "\$\{ARGS\[@\]\}"$/.test(tail.at(-1)!)) {
    throw new Unsupported("its start script is not the chart's");
  }

  const options: string[][] = [];
  for (const word of words) {
    // One of the chart's `extraFlags` may hold a name and its value.
    if (word.startsWith("--")) options.push(word.slice(2).split(/\s+/).map((part) => expand(app, part)));
    else options.at(-1)!.push(expand(app, word));
  }
  const all = options.flatMap(([name, ...values]) =>
    name === "include" ? included(app, values[0]) : [[name, ...values].map(quote).join(" ")]
  );
  const lines = all.filter((line) => !MODULE.test(line));
  const modules = all.flatMap((line) => MODULE.exec(line)?.[1] ?? []);
  const folder = lines.findLast((line) => /^dir\s/.test(line))?.slice(4).trim().replace(/^"|"$/g, "") ?? "/data";
  return { lines, folder, modules, clientFlags: clientFlags(new Map(options.map(([name, value]) => [name, value]))) };
}

function expand(app: Application, word: string): string {
  return word.replace(/\$\{(\w+)\}|\$(\w*)/g, (_, braced?: string, bare?: string) => {
    const name = braced ?? bare;
    const value = name ? variable(app, name) : undefined;
    if (value === undefined) throw new Unsupported("its start script uses a value that is not in the manifests");
    return value;
  });
}

/** The lines of a configuration file. */
function included(app: Application, path = ""): string[] {
  const text = readMounted(app, path.replace(ETC, MOUNTED_ETC));
  if (text === undefined) throw new Unsupported(`${path} is not in the manifests`);
  return text.replaceAll(ETC, MOUNTED_ETC).split("\n").map((line) => line.trim())
    .filter((line) => line && !line.startsWith("#"));
}

function clientFlags(options: Map<string, string>): string[] {
  const port = options.get("tls-port");
  if (port === undefined) return ["-p", options.get("port") ?? "6379"];
  const files = { "--cacert": "tls-ca-cert-file", "--cert": "tls-cert-file", "--key": "tls-key-file" };
  const given = Object.entries(files).filter(([, option]) => options.has(option));
  return ["-p", port, "--tls", ...given.flatMap(([flag, option]) => [flag, options.get(option)!])];
}
