/** Builds a chart's dependencies in a copy, so that the user's folder stays as it is. */

import { ensureDirSync } from "@std/fs/ensure-dir";
import { existsSync } from "@std/fs/exists";
import { walkSync } from "@std/fs/walk";
import { isRecord } from "../../pacts/records.ts";
import { dirname, isAbsolute, join, relative, resolve } from "../path.ts";
import { cannotRead } from "../read_bytes.ts";
import { readDocuments } from "../yaml/mod.ts";
import { OwnOutput } from "./own_output.ts";
import type { Helm, Job } from "./tool.ts";

type Entry = Record<string, unknown>;

/** Gives the folder of a copy of the chart that has its dependencies, and theirs where they are folders. */
export async function withDependencies(helm: Helm, { source, workspace, project }: Job): Promise<string> {
  const own = new OwnOutput(project);
  // With each chart at its whole path, `file://../other` leads to the copy of the other.
  const copyOf = (chart: string) => join(workspace.dir, "charts", chart.replace(":", ""));
  const usersRepositories = new TextDecoder().decode(await helm(["env", "HELM_REPOSITORY_CONFIG"])).trim();
  const env = {
    HELM_REPOSITORY_CONFIG: join(workspace.dir, "repositories.yaml"),
    HELM_REPOSITORY_CACHE: join(workspace.dir, "repositories"),
  };

  const build = async (chart: string): Promise<void> => {
    if (!existsSync(chart) || existsSync(join(copyOf(chart), "Chart.yaml"))) return;
    copyChart(chart, copyOf(chart), own);
    const needed = ["Chart.yaml", "requirements.yaml"].flatMap((name) => entries(join(chart, name), "dependencies"));
    if (needed.every(({ name }) => hasDependency(chart, String(name)))) return;
    const places = needed.map(({ repository }) => String(repository ?? ""));
    for (const [, path] of places.map((place) => /^file:\/\/(.*)/.exec(place) ?? [])) {
      if (path !== undefined && !isAbsolute(path)) await build(resolve(chart, path));
    }
    const repositories = repositoriesFor(places, entries(usersRepositories, "repositories"));
    Deno.writeTextFileSync(env.HELM_REPOSITORY_CONFIG, JSON.stringify({ repositories }));
    await helm(["dependency", "build", copyOf(chart)], env);
  };
  const chart = Deno.realPathSync(source.path);
  await build(chart);
  return copyOf(chart);
}

/** Links are followed, since they may lead out of the chart. Hidden folders and h2c's output are left behind. */
function copyChart(chart: string, copy: string, own: OwnOutput): void {
  try {
    for (const { name, isDirectory } of Deno.readDirSync(chart)) {
      const top = join(chart, name);
      if ((isDirectory && name.startsWith(".")) || own.skips(top) || own.isFolder(top) || !existsSync(top)) continue;
      const files = Deno.statSync(top).isDirectory
        ? walkSync(top, { includeDirs: false, followSymlinks: true, canonicalize: false })
        : [{ path: top }];
      for (const { path } of files) {
        const target = join(copy, relative(chart, path));
        ensureDirSync(dirname(target));
        Deno.writeFileSync(target, Deno.readFileSync(path));
      }
    }
  } catch (error) {
    throw cannotRead(error, chart);
  }
}

function hasDependency(chart: string, name: string): boolean {
  const folder = join(chart, "charts");
  return existsSync(folder) &&
    [...Deno.readDirSync(folder)].some((entry) => entry.name.replace(/-v?\d+\.\d+\..*\.tgz$/, "") === name);
}

/** With a Chart.lock, helm takes only repositories that it knows. The user's own entries have their logins. */
function repositoriesFor(places: string[], known: Entry[]): Entry[] {
  const bare = (url: unknown) => String(url).replace(/\/$/, "");
  return [...new Set(places)].flatMap((place, index): Entry[] => {
    const entry = known.find(({ name, url }) =>
      bare(url) === bare(place) || /^(?:@|alias:)(.*)/.exec(place)?.[1] === name
    );
    return entry ? [entry] : /^https?:/.test(place) ? [{ name: `dependency-${index}`, url: place }] : [];
  });
}

function entries(file: string, key: string): Entry[] {
  if (!existsSync(file)) return [];
  const document = readDocuments(Deno.readTextFileSync(file), file)[0]?.value;
  const list = isRecord(document) ? document[key] : undefined;
  return Array.isArray(list) ? list.filter(isRecord) : [];
}
