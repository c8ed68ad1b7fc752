import type { ComposeService, Mount } from "../pacts/compose.ts";
import { composePath, type Config, type Replacement } from "../pacts/config.ts";
import { ConvertContext, type ObjectIndex, type PlanFile, type ProxyPorts } from "../pacts/context.ts";
import type { Diagnostic, Warning } from "../pacts/diagnostics.ts";
import type { ConfigMap, Manifest, Secret, Service } from "../pacts/kubernetes.ts";
import type { Pod, ResolvedService } from "../pacts/pod.ts";
import { append, own } from "../pacts/records.ts";
import { mountClaim } from "./storage/claims.ts";
import { type ExtensionInfo, settingsOf } from "./calls/extension_info.ts";
import { compileGlobs } from "../pacts/globs.ts";
import { writeObject } from "./storage/folders.ts";
import { copyManifest, inGroups } from "./manifests/intake.ts";
import { Network } from "./network/endpoints.ts";
import { podAddress } from "./network/fixed_addresses.ts";
import { normalizeService } from "./compose/normalize_service.ts";
import { indexOf } from "./manifests/object_index.ts";
import { applyOverride } from "./compose/overrides.ts";
import { resolveReplacements } from "./config/placeholders.ts";
import { randomPassword } from "./calls/random_password.ts";
import { report } from "./report.ts";
import { ServiceNames } from "./compose/service_names.ts";
import type { RunState } from "./state.ts";

/** The state of a run as one extension, or the engine, sees it. It holds only caches of its own. */
export class Context extends ConvertContext {
  readonly state: RunState;
  readonly config: Config;
  readonly extensionConfig: Record<string, unknown>;
  readonly firstRun: boolean;
  readonly manifests: Map<string, Manifest[]>;
  readonly configMaps: ObjectIndex<ConfigMap>;
  readonly secrets: ObjectIndex<Secret>;
  readonly services: ObjectIndex<Service>;
  readonly claims: ObjectIndex<Manifest>;
  readonly pods: Pod[];
  readonly files: Map<string, PlanFile>;
  readonly folders: Set<string>;
  readonly composeExtras: Record<string, unknown>;
  readonly urls: string[];
  readonly warnings: Diagnostic[];

  readonly #owner: string;
  readonly #names: ServiceNames;
  readonly #cache = new Map<string, { version: string; value: unknown }>();

  constructor(state: RunState, extension?: ExtensionInfo) {
    super();
    this.state = state;
    this.config = state.config;
    this.extensionConfig = extension ? settingsOf(extension, state.config.extensions) : {};
    this.firstRun = state.firstRun;
    this.manifests = state.manifests;
    this.configMaps = indexOf(state, "configMaps");
    this.secrets = indexOf(state, "secrets");
    this.services = indexOf(state, "k8sServices");
    this.claims = indexOf(state, "claims");
    this.pods = state.pods;
    this.files = state.files;
    this.folders = state.folders;
    this.composeExtras = state.composeExtras;
    this.urls = state.urls;
    this.warnings = state.diagnostics;
    this.#owner = extension?.module ?? "engine";
    this.#names = new ServiceNames(state, this.#owner);
  }

  /** The engine's own view of a context that a primitive was given. */
  static of(ctx: ConvertContext): Context {
    if (ctx instanceof Context) return ctx;
    throw new TypeError("expected the ctx that the engine passed to the extension");
  }

  /** Computes something derived from the state once, and again when `version` differs. */
  cached<T>(key: string, version: string | number, compute: () => T): T {
    let entry = this.#cache.get(key);
    if (entry?.version !== String(version)) {
      this.#cache.set(key, entry = { version: String(version), value: compute() });
    }
    return entry.value as T;
  }

  get network(): Network {
    const { k8sServices, pods, serviceOwners } = this.state;
    const version = `${k8sServices.revision}/${pods.length}/${serviceOwners.size}`;
    return this.cached("network", version, () => new Network(this.state));
  }

  get proxyPorts(): ProxyPorts {
    return this.state.proxyPorts;
  }

  get volumeRoot(): string {
    return composePath(this.config.volume_root);
  }

  get replacements(): readonly Replacement[] {
    return this.cached("replacements", this.state.secrets.revision, () => resolveReplacements(this.state, "skip"));
  }

  get legacyMounts(): ConvertContext["legacyMounts"] {
    return this.state.previous.legacyMounts ?? [];
  }

  get aliasMap(): ReadonlyMap<string, string> {
    return this.network.aliasMap;
  }

  get servicePortMap(): ReadonlyMap<string, number> {
    return this.network.portMap;
  }

  manifestsOf(kind: string, apiGroup?: string): Manifest[] {
    const groups = apiGroup === undefined ? undefined : [apiGroup];
    return (this.manifests.get(kind) ?? []).filter((manifest) => inGroups(manifest, groups));
  }

  addManifest(manifest: Manifest): void {
    if (typeof manifest?.kind !== "string") throw new TypeError("addManifest() needs a manifest with a kind");
    append(this.manifests, manifest.kind, copyManifest(manifest));
  }

  addPod(fields: Partial<Pod> & { service: string }): Pod {
    const { service } = fields;
    if (typeof service !== "string") throw new TypeError("addPod() needs `service`, the name of a Compose service");
    const pod: Pod = {
      ...fields,
      network: fields.network ?? service,
      address: fields.address ?? service,
      labels: fields.labels ?? {},
      ports: fields.ports ?? [],
      containers: fields.containers ?? [{ service, role: "main" }],
      spec: fields.spec ?? {},
    };
    this.pods.push(pod);
    return pod;
  }

  podAddress(pod: Pod): string | undefined {
    return podAddress(this.state, pod);
  }

  resolveService(host: string, namespace?: string): ResolvedService | undefined {
    return this.network.lookUp(host, namespace);
  }

  serviceName(wanted: Manifest | string, peers?: readonly Manifest[]): string {
    return this.#names.reserve(wanted, peers);
  }

  isExcluded(name: string): boolean {
    const { exclude } = this.config;
    return exclude.length > 0 && this.cached("exclude", exclude.length, () => compileGlobs(exclude))(name);
  }

  mountClaim(claim: string, options: { namespace?: string; target: string }): Mount {
    return mountClaim(this.state, claim, options);
  }

  withOverrides(name: string, service: ComposeService): ComposeService {
    if (!own(this.config.overrides, name)) return service;
    return normalizeService(applyOverride(this.state, name, service), { lenient: true });
  }

  writeObject(object: ConfigMap | Secret): string {
    return `./${writeObject(this.state, object)}`;
  }

  recall(key: string, options: { adopt?: string } = {}): string | undefined {
    return this.state.persisted.get(`${this.#owner}/${key}`) ??
      (options.adopt === undefined
        ? undefined
        : own(this.state.previous.adoptable, options.adopt.replace(/^\.\//, "")));
  }

  keep(key: string, value: string): void {
    if (typeof value !== "string") throw new TypeError("keep() takes a string");
    this.state.persisted.set(`${this.#owner}/${key}`, value);
  }

  password(key: string, options?: { adopt?: string }): string {
    const password = this.recall(key, options)?.replace(/\r?\n$/, "") || randomPassword();
    this.keep(key, password);
    return password;
  }

  warn(warning: Warning | string): void {
    report(this.state, typeof warning === "string" ? { code: this.#owner, message: warning } : warning);
  }

  note(message: string): void {
    report(this.state, { code: this.#owner, message }, "note");
  }

  countIgnored(what: string): void {
    this.state.ignored.set(what, (this.state.ignored.get(what) ?? 0) + 1);
  }
}
