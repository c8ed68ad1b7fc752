// Times `docker compose up` of converted pods against a hand-written project. See docs/performance.md.

import { parseArgs } from "@std/cli/parse-args";
import { fromFileUrl } from "@std/path/from-file-url";
import { join } from "@std/path/join";
import { output } from "../e2e/host.ts";
import { middle } from "./measure.ts";

const CLI = fromFileUrl(new URL("../../cli.ts", import.meta.url));
const NAMES = Array.from({ length: 8 }, (_, index) => `app${index}`);
const USER = 1001;
const INIT = ["sh", "-c", "mkdir -p /work/conf && echo made >/work/conf/file"];
const MAIN = ["sh", "-c", "trap exit TERM; sleep 9999 & wait"];

function manifestsOf(name: string): object[] {
  const parts = ["conf", "tmp"].map((subPath) => ({ name: "work", mountPath: `/${subPath}`, subPath }));
  const spec = {
    securityContext: { runAsUser: USER, fsGroup: USER },
    initContainers: [{
      name: "prepare",
      image: "busybox",
      command: INIT,
      volumeMounts: [{ name: "work", mountPath: "/work" }],
    }],
    containers: [{
      name,
      image: "busybox",
      command: MAIN,
      volumeMounts: [...parts, { name: "data", mountPath: "/data" }],
    }],
    volumes: [{ name: "work", emptyDir: {} }, { name: "data", persistentVolumeClaim: { claimName: name } }],
  };
  return [
    { apiVersion: "v1", kind: "PersistentVolumeClaim", metadata: { name }, spec: {} },
    { apiVersion: "apps/v1", kind: "Deployment", metadata: { name }, spec: { template: { spec } } },
  ];
}

/** The same two containers and nothing else. A new volume takes the mode of /tmp, which lets the user write to it. */
function handWritten(name: string): [string, object][] {
  const common = { image: "busybox", user: String(USER) };
  const depends_on = { [`${name}-init`]: { condition: "service_completed_successfully" } };
  const command = INIT.map((word) => word.replaceAll("/work", "/tmp"));
  return [
    [`${name}-init`, { ...common, command, volumes: [`${name}-work:/tmp`] }],
    [name, { ...common, command: MAIN, volumes: [`${name}-work:/tmp`, `./data/${name}:/data`], depends_on }],
  ];
}

/** Seconds for the first `up`, and for one that finds everything running. */
async function timeUps(cwd: string): Promise<number[]> {
  const times: number[] = [];
  try {
    while (times.length < 2) {
      const start = performance.now();
      await output("docker", ["compose", "up", "--detach"], { cwd });
      times.push((performance.now() - start) / 1000);
    }
  } finally {
    await output("docker", ["compose", "down", "--volumes"], { cwd });
  }
  return times;
}

const { runs } = parseArgs(Deno.args, { string: ["runs"], default: { runs: "7" } }) as unknown as { runs: string };
const scratch = Deno.makeTempDirSync({ prefix: "h2c-bench-" });
try {
  const [hand, converted] = ["h2c-bench-hand", "h2c-bench-converted"].map((name) => join(scratch, name));
  const volumes = Object.fromEntries(NAMES.map((name) => [`${name}-work`, {}]));
  Deno.mkdirSync(hand);
  Deno.writeTextFileSync(
    join(hand, "compose.yml"),
    JSON.stringify({ services: Object.fromEntries(NAMES.flatMap(handWritten)), volumes }),
  );
  const source = join(scratch, "pods.yaml");
  Deno.writeTextFileSync(source, NAMES.flatMap(manifestsOf).map((each) => JSON.stringify(each)).join("\n---\n"));
  await output(Deno.execPath(), ["run", "-A", CLI, source, "--output-dir", converted]);

  // The two take turns, and the first round only warms up.
  const rounds: number[][][] = [];
  while (rounds.length <= Number(runs)) rounds.push([await timeUps(hand), await timeUps(converted)]);
  console.log("| `up` | Hand-written | Converted |\n| --- | --: | --: |");
  ["First", "Repeated"].forEach((label, kind) => {
    const [theirs, ours] = [0, 1].map((side) => middle(rounds.slice(1).map((round) => round[side][kind])));
    console.log(`| ${label} | ${theirs.toFixed(2)} s | ${ours.toFixed(2)} s (${(ours / theirs).toFixed(2)}×) |`);
  });
} finally {
  // The containers' files belong to other users.
  const container = ["run", "--rm", "--network=none", `--volume=${scratch}:/s`, "busybox"];
  await output("docker", [...container, "sh", "-c", "rm -rf /s/*"]);
  Deno.removeSync(scratch);
}
