// The `smoke` task: tries the binaries or bundles that it is given. A folder stands for its binaries for this machine.

import { assert } from "@std/assert";
import { basename } from "@std/path/basename";
import { join } from "@std/path/join";
import { resolve } from "@std/path/resolve";
import packageInfo from "../../deno.json" with { type: "json" };
import { RUN_FLAGS } from "../../tools/ship/bundle.ts";
import { checkDistribution, checkEverything } from "./route.ts";

const ENDING = new RegExp(`(-${Deno.build.target}(\\.exe)?|\\.js)$`);

function buildsAt(path: string): string[] {
  if (!Deno.statSync(path).isDirectory) return [path];
  return [...Deno.readDirSync(path)].filter(({ name }) => name.includes(Deno.build.target))
    .map(({ name }) => join(path, name));
}

const files = Deno.args.flatMap((path) => buildsAt(resolve(Deno.env.get("INIT_CWD") ?? ".", path)));
assert(files.length > 0, `Nothing to try on ${Deno.build.target}. Usage: deno task smoke FILE|FOLDER...`);

for (const file of files) {
  Deno.test(basename(file), async (t) => {
    const route = file.endsWith(".js")
      ? { command: [Deno.execPath(), ...RUN_FLAGS, file] }
      : { command: [file], binary: true };
    const distribution = basename(file).replace(/^h2c-/, "").replace(ENDING, "");
    await t.step(`is ${distribution}`, () => checkDistribution(route, packageInfo.version, distribution));
    await checkEverything(t, route);
  });
}
