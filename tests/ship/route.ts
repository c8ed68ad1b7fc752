// deno-lint-ignore-file no-explicit-any
// What h2c must do, whichever way it reached the user. It needs no program but h2c, and runs on any system.

import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { convert } from "../../mod.ts";
import { resolveDistribution } from "../../src/loader/distribution.ts";
import { OFFICIAL_REGISTRY } from "../../src/loader/registry.ts";
import { run, type RunOptions, type RunResult, succeeded } from "../e2e/support/process.ts";
import { serve } from "../loader/support.ts";
import { assertDenied, attempts, everything, filesIn, theRest } from "../loader/ways_out.ts";
import { STACKS } from "../property/stacks.ts";
import { assertRefused, Folder } from "../support/cli.ts";

/** One way to start h2c. */
export interface Route {
  command: string[];
  env?: Record<string, string>;
  /** A compiled binary runs an outside extension only when that may read every file. */
  binary?: boolean;
}

export const POD = {
  apiVersion: "v1",
  kind: "Pod",
  metadata: { name: "web" },
  spec: { containers: [{ name: "web", image: "nginx" }] },
};

const KEYCLOAK = {
  apiVersion: "k8s.keycloak.org/v2alpha1",
  kind: "Keycloak",
  metadata: { name: "sso" },
  spec: { http: { httpEnabled: true }, ingress: { enabled: false } },
};

/** TypeScript in two files, which uses the engine and writes down what it was allowed to do. */
export const PROBE = {
  "probe/mod.ts": `import { HELPER_IMAGE } from "@dekube/h2c";
import { attempt } from "./attempt.ts";
export class Probe {
  async transform(services: Record<string, { environment?: object }>): Promise<void> {
    services.web.environment = {
      ENGINE: HELPER_IMAGE,
      READ: await attempt(() => Deno.statSync(".")),
      ENV: await attempt(() => Deno.env.get("PATH")),
    };
  }
}`,
  "probe/attempt.ts": `export async function attempt(action: () => unknown): Promise<string> {
  try {
    await action();
    return "allowed";
  } catch (error) {
    return (error as Error).name;
  }
}`,
};

const FULL = ["--distribution", "helmfile2compose"];

export function h2c({ command, env }: Route, folder: Folder, args: string[], options?: RunOptions): Promise<RunResult> {
  const [program, ...before] = command;
  return run(program, [...before, ...args], { cwd: folder.dir, ...options, env: { ...env, ...options?.env } });
}

/** Runs a conversion that must succeed, and gives its report. */
export async function report(route: Route, folder: Folder, args: string[] = [], options?: RunOptions): Promise<any> {
  return JSON.parse(succeeded(await h2c(route, folder, ["--json", ...args], options), "h2c"));
}

/** A conversion, `manage install keycloak`, and a sandboxed extension. */
export async function checkBasics(t: Deno.TestContext, route: Route): Promise<void> {
  await t.step("converts a file, a folder and standard input", async () => {
    for (const source of ["k8s/pod.yaml", "k8s", "-"]) {
      using folder = new Folder({ "k8s/pod.yaml": POD });
      await report(route, folder, [source, ...FULL], { stdin: JSON.stringify(POD) });
      assertEquals(folder.yaml().services.web.image, "nginx");
    }
  });

  await t.step("names an official extension by its class", async () => {
    using folder = new Folder({ "pod.yaml": POD, "dekube.yaml": { depends: ["nginx-provider"] } });
    const { diagnostics } = await report(route, folder, ["pod.yaml", ...FULL]);
    assertStringIncludes(JSON.stringify(diagnostics), "nginx-provider (NginxProvider) replaces");
  });

  await t.step("installs keycloak, beside a deno.json and a package.json that are not its own", async () => {
    const foreign = { "deno.json": { imports: { "@dekube/h2c": "./gone.ts" } }, "package.json": { name: "shop" } };
    using folder = new Folder({ "k8s/all.yaml": [POD, KEYCLOAK], ...foreign });
    succeeded(await h2c(route, folder, ["manage", "install", "keycloak"]), "manage install");
    assertEquals(JSON.parse(folder.read("dekube.lock")).extensions.keycloak.official, true);
    await report(route, folder, ["k8s", ...FULL]);
    assertStringIncludes(folder.yaml().services.sso.image, "keycloak");
  });

  await t.step("runs a local extension in the sandbox, with what it was granted and no more", async () => {
    const extensions = { probe: { permissions: { env: ["PATH"], read: route.binary ?? false } } };
    using folder = new Folder({ "pod.yaml": POD, "dekube.yaml": { extensions }, ...PROBE });
    succeeded(await h2c(route, folder, ["manage", "install", "./probe"]), "manage install");
    await report(route, folder, ["pod.yaml", ...FULL]);
    const { ENGINE, ...results } = folder.yaml().services.web.environment;
    assertEquals(results, { READ: route.binary ? "allowed" : "NotCapable", ENV: "allowed" });
    assertStringIncludes(ENGINE, "busybox");
  });
}

/** Every official extension and command, so that no module that is loaded late can be missing. */
export async function checkEverything(t: Deno.TestContext, route: Route): Promise<void> {
  await checkBasics(t, route);

  await t.step("every official extension gives what it gives in the checkout", async () => {
    const used = STACKS.flatMap(({ config }) => config.depends as string[]);
    const bundled = resolveDistribution("helmfile2compose").extensions;
    assertEquals(new Set([...bundled, ...used]), new Set(Object.keys(OFFICIAL_REGISTRY.extensions)));
    for (const { name, documents, config } of STACKS) {
      using folder = new Folder({ "all.yaml": documents, "dekube.yaml": config });
      const [actual, plan] = await Promise.all([
        report(route, folder, ["all.yaml", ...FULL]),
        convert({ manifests: documents, config }),
      ]);
      const codes = ({ diagnostics }: any) => new Set(diagnostics.map(({ code }: any) => code));
      assertEquals([actual.services, actual.urls, codes(actual)], [plan.services, plan.urls, codes(plan)], name);
      const written = new Set(actual.changes.map(({ path }: any) => path));
      assertEquals([...plan.files.keys()].filter((path) => !written.has(path)), [], name);
    }
  });

  await t.step("lets an extension out of the sandbox in none of the ways that the docs list", async () => {
    await using server = serve({ "/note": "text", "/code.js": `export default "text"` });
    using folder = new Folder({ "pod.yaml": POD, ...filesIn("shut") });
    const tried = { ...everything(folder, "shut", server.url, "PATH"), ...theRest(folder) };
    folder.write({ ".dekube/extensions/probe.ts": attempts(tried) });
    if (route.binary) {
      assertRefused(await h2c(route, folder, ["pod.yaml", ...FULL]), "probe.permissions.read");
      folder.write({ "dekube.yaml": { extensions: { probe: { permissions: { read: true } } } } });
    }
    await report(route, folder, ["pod.yaml", ...FULL]);
    const results = folder.yaml().services.web.environment;
    assertDenied(results, Object.keys(tried).filter((key) => !route.binary || !/^(read|import)/.test(key)));
    assertEquals([results.import.startsWith("ok "), server.requests], [false, []]);
  });

  await t.step("has its other commands", async () => {
    using folder = new Folder();
    const output = async (...args: string[]) => succeeded(await h2c(route, folder, args), args.join(" "));
    assertStringIncludes(await output("--help"), "--output-dir");
    assertStringIncludes(await output("completions", "fish"), "complete -c h2c");
    assertStringIncludes(await output("manage", "list"), "swarm");
    await output("manage", "new", "converter", "fresh");
    assertEquals(JSON.parse(folder.read("fresh/deno.json")).links, undefined);
    if (route.binary) folder.write({ "dekube.yaml": { extensions: { fresh: { permissions: { read: true } } } } });
    const { services } = await report(route, folder, ["fresh/example.json", "--extensions-dir", "fresh", ...FULL]);
    assert(services.length > 0);
  });

  await t.step("takes over a folder of the Python tools", async () => {
    const old = "# Generated by dekube\nservices: { web: { image: old, volumes: [./data/web:/data] } }\n";
    using folder = new Folder({ "pod.yaml": POD, "compose.yml": old, "data/web/kept.txt": "kept" });
    await report(route, folder, ["pod.yaml", ...FULL]);
    assertEquals([folder.yaml().services.web.image, folder.read("data/web/kept.txt")], ["nginx", "kept"]);
  });

  await t.step("ends with h2c's exit codes", async () => {
    using folder = new Folder({ "k8s/pod.yaml": POD, "empty/none.yaml": "" });
    assertRefused(await h2c(route, folder, ["--unheard-of"]), "unknown flag");
    assertEquals((await h2c(route, folder, ["empty"])).code, 2);
    assertEquals((await h2c(route, folder, ["k8s", "--check", ...FULL])).code, 3);
  });
}

/** The build names its distribution, and uses it unless told otherwise. */
export async function checkDistribution(route: Route, version: string, name: string): Promise<void> {
  using folder = new Folder({ "all.yaml": [POD, KEYCLOAK] });
  assertEquals((await h2c(route, folder, ["--version"])).stdout, `h2c ${version} (${name})\n`);
  assertStringIncludes((await h2c(route, folder, ["--help"])).stdout, `${name} (default)`);
  // With a dekube.yaml, no extension is added for what the input needs.
  folder.write({ "dekube.yaml": {} });
  const { pods } = JSON.parse((await h2c(route, folder, ["all.yaml", "--json"])).stdout);
  const expected = { engine: [], helmfile2compose: ["web"], kubernetes2simple: ["sso", "web"] }[name];
  if (expected) assertEquals(pods.map(({ name }: any) => name).sort(), expected);
}
