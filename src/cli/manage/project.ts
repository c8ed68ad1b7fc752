import { ensureDir } from "@std/fs/ensure-dir";
import { isAbsolute } from "@std/path/is-absolute";
import { join } from "@std/path/join";
import { relative } from "@std/path/relative";
import { resolve } from "@std/path/resolve";
import { messageOf } from "../../core/calls/extension_info.ts";
import { readConfig } from "../../io/config_file.ts";
import { Cache } from "../../loader/code/pinned_code.ts";
import { discover, type LocalModule } from "../../loader/discovery.ts";
import { isUrl } from "../../loader/download.ts";
import { extensionsFolder } from "../../loader/local_folder.ts";
import { type Lock, LOCK_FILE, readLock } from "../../loader/lock.ts";
import type { Config } from "../../pacts/config.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { compareText } from "../../pacts/records.ts";

/** A project while a command works on it. Changes to `lock` and `cache` stay in memory until `save`. */
export class Project {
  readonly dir: string;
  readonly config: Config;
  /** Whether it had a dekube.yaml or an installed extension. */
  readonly isSetUp: boolean;
  /** The lock as it is on disk. */
  readonly before: Lock;
  readonly lock: Lock;
  readonly cache: Cache;
  readonly local: LocalModule[];

  constructor(options: { dir?: string; downloadDir?: string; extensionsDir?: string }) {
    this.dir = resolve(options.dir ?? ".");
    const { config, path } = readConfig(options.dir ?? ".");
    this.config = config;
    this.before = readLock(this.dir);
    this.isSetUp = path !== undefined || Object.keys(this.before.extensions).length > 0;
    this.lock = structuredClone(this.before);
    if (options.downloadDir !== undefined) this.lock.dir = this.toStored(resolve(options.downloadDir));
    this.cache = new Cache(this.dir, this.lock);
    const folder = extensionsFolder({ projectDir: this.dir, extensionsDir: options.extensionsDir });
    this.local = folder === undefined ? [] : discover(folder).modules;
  }

  get changed(): boolean {
    return lockText(this.lock) !== lockText(this.before);
  }

  /** A URL or an absolute path as the lock holds it: a path is relative, so that the project can move. */
  toStored(location: string): string {
    if (isUrl(location)) return location;
    const path: string = relative(this.dir, location);
    return isAbsolute(path) ? path : `./${path.replaceAll("\\", "/")}`.replace(/^\.\/(?=\.\.\/)/, "");
  }

  /** The reverse of `toStored`. */
  fromStored(location: string): string {
    return isUrl(location) ? location : resolve(this.dir, location);
  }

  /** Writes the downloads and then the lock. Until the lock is renamed into place, nothing refers to them. */
  async save(): Promise<void> {
    const temporary = join(this.dir, `.${LOCK_FILE}.${crypto.randomUUID()}`);
    try {
      if (!this.changed) return await this.cache.save();
      await ensureDir(this.dir);
      await Deno.writeTextFile(temporary, lockText(this.lock), { createNew: true });
      await this.cache.save();
      if (lockText(readLock(this.dir)) !== lockText(this.before)) {
        throw new Error(`another command changed ${LOCK_FILE} meanwhile; try again`);
      }
      await Deno.rename(temporary, join(this.dir, LOCK_FILE));
    } catch (error) {
      await Deno.remove(temporary).catch(() => {});
      throw new ConversionError(`cannot write to ${this.dir}: ${messageOf(error)}`);
    }
    for (const pin of pinsOf(this.before).difference(pinsOf(this.lock))) await this.cache.delete(pin);
  }
}

function pinsOf(lock: Lock): Set<string> {
  return new Set(
    Object.values(lock.extensions).flatMap(({ sha256, files = {} }) => [sha256 ?? [], Object.values(files)].flat()),
  );
}

function lockText({ version, dir, distribution, ignoreIncompatible, extensions }: Lock): string {
  const sorted = Object.fromEntries(Object.entries(extensions).sort(([a], [b]) => compareText(a, b)));
  return `${JSON.stringify({ version, dir, distribution, ignoreIncompatible, extensions: sorted }, null, 2)}\n`;
}
