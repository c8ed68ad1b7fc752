// What the sandbox costs: one rewriter on N Ingresses, in process and in its Worker.
//
//   deno run -A tools/bench/sandbox.ts [N...]

import { join } from "@std/path/join";
import { toFileUrl } from "@std/path/to-file-url";
import { inProcess } from "../../src/core/calls/instantiate.ts";
import { runPipeline } from "../../src/core/pipeline.ts";
import { loadExtensions, type LoadOptions } from "../../src/loader/load.ts";
import { defaultConfig } from "../../src/pacts/config.ts";
import { middle } from "./measure.ts";

const RUNS = 5;
const REWRITER = `import { standardEntries } from "@dekube/h2c";
export class Bench {
  name = "bench";
  match() { return true; }
  rewrite(manifest, ctx) { return standardEntries(manifest, ctx); }
}`;

/** An app for each Ingress, so that the state that the Worker gets grows too. */
function app(name: string): object[] {
  const metadata = { name };
  const labels = { app: name };
  const template = { metadata: { labels }, spec: { containers: [{ name, image: "nginx" }] } };
  const paths = [{ path: "/", pathType: "Prefix", backend: { service: { name, port: { number: 80 } } } }];
  return [
    { kind: "Deployment", metadata, spec: { template } },
    { kind: "Service", metadata, spec: { selector: labels, ports: [{ port: 80 }] } },
    { kind: "Ingress", metadata, spec: { rules: [{ host: `${name}.test`, http: { paths } }] } },
  ];
}

/** The milliseconds that loading the extensions and converting take. */
async function measure(manifests: object[], options: Omit<LoadOptions, "config">): Promise<number> {
  const config = defaultConfig();
  const start = performance.now();
  using loaded = await loadExtensions({ config, ...options });
  const plan = await runPipeline({ ...loaded, config, manifests });
  if (plan.ingressEntries.length !== manifests.length / 3) throw new Error("not every Ingress was routed");
  return performance.now() - start;
}

const extensionsDir = await Deno.makeTempDir();
try {
  const file = join(extensionsDir, "bench.js");
  await Deno.writeTextFile(file, REWRITER);
  const own = inProcess(await import(toFileUrl(file).href), "bench", false);
  console.log(`| Ingresses | In process, ms | In the sandbox, ms | Difference |\n|---|---|---|---|`);
  for (const size of Deno.args.length > 0 ? Deno.args.map(Number) : [1, 100, 1000, 10_000]) {
    const manifests = Array.from({ length: size }, (_, index) => app(`app-${index}`)).flat();
    const times = { direct: [] as number[], sandboxed: [] as number[] };
    for (let run = 0; run < RUNS; run++) {
      times.direct.push(await measure(manifests, { own }));
      times.sandboxed.push(await measure(manifests, { extensionsDir }));
    }
    const [direct, sandboxed] = [times.direct, times.sandboxed].map(middle).map(Math.round);
    console.log(`| ${size} | ${direct} | ${sandboxed} | ${sandboxed - direct} |`);
  }
} finally {
  await Deno.remove(extensionsDir, { recursive: true });
}
