// Runs in a staged distribution, and fails if its extensions do not go together.

import { parseConfig } from "../../../src/core/config/parse.ts";
import { messageOf } from "../../../src/core/calls/extension_info.ts";
import { checkClaims } from "../../../src/core/calls/schedule.ts";
import { BUILD } from "../../../src/loader/build.ts";
import { resolveDistribution } from "../../../src/loader/distribution.ts";
import { loadExtensions } from "../../../src/loader/load.ts";
import { OFFICIAL_REGISTRY } from "../../../src/loader/registry.ts";

const REMEDY = "Take one out of the distribution. To do without one that its base holds, start from a lower base.";

function checkCompatible(names: string[]): void {
  for (const name of names) {
    const other = OFFICIAL_REGISTRY.extensions[name].incompatible?.find((each) => names.includes(each));
    if (other) throw new Error(`the extensions ${name} and ${other} are incompatible. ${REMEDY}`);
  }
}

async function checkClasses(names: string[]): Promise<void> {
  using loaded = await loadExtensions(parseConfig(undefined));
  const infos = loaded.extensions.map(({ info }) => info);
  const empty = names.find((name) => !infos.some(({ module }) => module === name));
  if (empty) throw new Error(`${empty} exports no class with convert(), transform(), rewrite() or buildService()`);
  try {
    checkClaims(infos);
  } catch (error) {
    // What follows the semicolon is advice for a project.
    throw new Error(`${messageOf(error).split(";")[0]}. ${REMEDY}`);
  }
}

try {
  const { extensions } = resolveDistribution(BUILD!.distribution);
  checkCompatible(extensions);
  await checkClasses(extensions);
} catch (error) {
  console.error(messageOf(error));
  Deno.exit(1);
}
