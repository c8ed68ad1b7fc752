import { Context } from "../context.ts";
import type { ExtensionInfo } from "./extension_info.ts";
import type { LoadedExtension } from "./instantiate.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { routeUnmatched } from "../ingress/rewriters.ts";
import { checkIdentity, inGroups } from "../manifests/intake.ts";
import { schedule, type Scheduled } from "./schedule.ts";
import type { RunState } from "../state.ts";
import { type Batch, progressKey, type Task } from "./task.ts";
import type { Catalogue } from "../manifests/unhandled.ts";

/** How often extensions may answer each other's manifests with more manifests before we call it a loop. */
const MAX_ROUNDS = 100;

/** Calls the extensions of one conversion in order. `state` is replaced whenever one of them ran in a sandbox. */
export class Run {
  state: RunState;
  readonly #scheduled: Scheduled[];
  readonly #catalogue: Catalogue;
  readonly #proxy?: Scheduled;
  #proxyBuilt = false;
  #writtenEntries = "[]";
  #proxyUrls = new Set<string>();

  constructor(state: RunState, extensions: readonly LoadedExtension[], catalogue: Catalogue) {
    this.state = state;
    this.#catalogue = catalogue;
    this.#scheduled = schedule(extensions, new Context(state));
    this.#proxy = this.#scheduled.find(({ info }) => info.type === "ingress-provider");
  }

  /** The extensions that take part, each with the kinds that it kept. */
  get active(): ExtensionInfo[] {
    return this.#scheduled.map(({ info }) => info);
  }

  /** Runs the converters by priority. After each, those before it get the manifests that it added. */
  async converters(): Promise<void> {
    const started: Scheduled[] = [];
    for (const converter of this.#scheduled) {
      if (converter.info.type === "transform" || converter.info.type === "rewriter") continue;
      started.push(converter);
      await this.#convert(converter, this.#batches(converter));
      await this.#catchUp(started);
    }
  }

  /** Adds the proxy's service, once there is something to route. */
  async buildProxy(): Promise<void> {
    if (this.#proxyBuilt || this.state.ingressEntries.length === 0) return;
    this.#proxyBuilt = true;
    if (!this.#proxy) {
      new Context(this.state).warn({
        code: "no-ingress-provider",
        message: "there are routes but no ingress provider, so nothing serves them",
        remedy: "Turn on the caddy extension, or run `h2c manage install nginx-provider`.",
      });
    } else if (!this.state.config.disable_ingress) await this.#call(this.#proxy, { call: "buildService" });
  }

  /** Runs the transforms by priority. Each finds the proxy's configuration up to date with the entries. */
  async transforms(): Promise<void> {
    await this.#writeProxyConfig();
    for (const transform of this.#scheduled) {
      if (transform.info.type !== "transform") continue;
      await this.#call(transform, { call: "transform" });
      await this.buildProxy();
      await this.#writeProxyConfig();
    }
  }

  async #catchUp(started: Scheduled[]): Promise<void> {
    const waiting = (converter: Scheduled) =>
      this.#batches(converter).filter(({ kind, from }) => from < (this.state.manifests.get(kind)?.length ?? 0));
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const next = started.find((converter) => waiting(converter).length > 0);
      if (!next) return;
      await this.#convert(next, waiting(next));
    }
    throw new ConversionError(`extension ${started.at(-1)?.info.module} keeps adding manifests without end`);
  }

  #batches({ info, exceptGroups }: Scheduled): Batch[] {
    return info.kinds.map((kind) => ({
      kind,
      from: this.state.converted.get(progressKey(info, kind)) ?? 0,
      exceptGroups: exceptGroups.get(kind),
    }));
  }

  async #convert(converter: Scheduled, batches: Batch[]): Promise<void> {
    if (converter !== this.#proxy) return await this.#call(converter, { call: "convert", batches });
    for (const { kind, from } of batches) {
      const all = this.state.manifests.get(kind) ?? [];
      this.state.converted.set(progressKey(converter.info, kind), all.length);
      this.state.pendingIngresses = all.slice(from).filter((ingress) => inGroups(ingress, converter.info.apiGroups));
      this.state.pendingIngresses.forEach(checkIdentity);
      await this.#rewriteIngresses();
    }
  }

  async #rewriteIngresses(): Promise<void> {
    const rewriters = this.#scheduled.filter(({ info }) => info.type === "rewriter");
    for (const rewriter of rewriters.sort((a, b) => Number(a.bundled) - Number(b.bundled))) {
      if (this.state.pendingIngresses.length > 0) await this.#call(rewriter, { call: "rewrite" });
    }
    routeUnmatched(new Context(this.state), this.#catalogue);
  }

  async #writeProxyConfig(): Promise<void> {
    const entries = JSON.stringify(this.state.ingressEntries);
    if (!this.#proxy || entries === this.#writtenEntries) return;
    // The hosts of its last call may be gone.
    this.state.urls = this.state.urls.filter((url) => !this.#proxyUrls.has(url));
    const before = new Set(this.state.urls);
    await this.#call(this.#proxy, { call: "writeConfig" });
    this.#proxyUrls = new Set(this.state.urls).difference(before);
    this.#writtenEntries = JSON.stringify(this.state.ingressEntries);
  }

  async #call(extension: LoadedExtension, task: Task): Promise<void> {
    this.state = await extension.run(task, this.state);
  }
}
