import type { ComposeService, Mount } from "./compose.ts";
import type { Config, Replacement } from "./config.ts";
import type { Diagnostic, Warning } from "./diagnostics.ts";
import type { ConfigMap, Manifest, Secret, Service } from "./kubernetes.ts";
import type { Pod, ResolvedService } from "./pod.ts";

/** A file of the plan. */
export type PlanFile = {
  content: string | Uint8Array;
  /** Permission bits. Default: `0o644`. */
  mode?: number;
  /** Set on text that a container reads as its configuration: addresses and `replacements` are rewritten in it once. */
  rewrite?: { namespace?: string };
};

/** The host's ports for HTTP and HTTPS. */
export type ProxyPorts = { http: number; https: number };

/** Objects of one kind, by namespace and name. */
export interface ObjectIndex<T extends Manifest> extends Iterable<T> {
  /** Adds an object, replacing one of the same namespace and name. */
  add(object: T): void;
  /** The object with exactly this name and namespace. Called with a name alone, it gives the only one of that name. */
  get(name: string, namespace?: string): T | undefined;
  /** The objects of this name, in all namespaces. */
  named(name: string): readonly T[];
  /**
   * Follows a reference that `from` makes: the object in its namespace, else the only one of that name elsewhere,
   * with a warning. A missing object is reported unless `optional` is set; an optional one is not looked for elsewhere.
   */
  find(name: string, from: Manifest, options?: { namespace?: string; optional?: boolean }): T | undefined;
}

/**
 * Everything an extension can see and change. The engine makes one for each call; do not keep it.
 *
 * @example
 * ```ts
 * import { type ConvertContext, type Manifest, secretValue } from "@dekube/h2c";
 *
 * function password(cluster: Manifest, ctx: ConvertContext): string {
 *   const given = secretValue(ctx.secrets.find("redis", cluster, { optional: true }), "password");
 *   return given ?? ctx.password(`${cluster.metadata.namespace}/${cluster.metadata.name}`);
 * }
 * ```
 */
export abstract class ConvertContext {
  /** The content of `dekube.yaml`. On a first run, what is added to `exclude` and `volumes` is written to that file. */
  abstract readonly config: Config;
  /** This extension's section under `extensions`, or an empty object. */
  abstract readonly extensionConfig: Record<string, unknown>;
  /** Whether the project has no `dekube.yaml` yet. */
  abstract readonly firstRun: boolean;
  /** The folder for data, from `volume_root`, spelled as the source of a mount. */
  abstract readonly volumeRoot: string;
  /** The `replacements` of `dekube.yaml`, with placeholders resolved. */
  abstract readonly replacements: readonly Replacement[];

  /** All manifests by kind, sorted by namespace and name. Add to it with {@linkcode addManifest}. */
  abstract readonly manifests: ReadonlyMap<string, readonly Manifest[]>;
  /** The manifests of one kind, in the given API group if there is one (`""` is the core group). */
  abstract manifestsOf(kind: string, apiGroup?: string): Manifest[];
  /** Adds a manifest. Its converter gets it, even one that has already run. */
  abstract addManifest(manifest: Manifest): void;

  /** ConfigMaps. Pods get yours whichever converter adds them; other providers, only from one that ran before them. */
  abstract readonly configMaps: ObjectIndex<ConfigMap>;
  /** Secrets. Add yours before the providers that use them run. */
  abstract readonly secrets: ObjectIndex<Secret>;
  /** Services. One without a selector leads to the Compose service of the same name, if there is one. */
  abstract readonly services: ObjectIndex<Service>;
  /** PersistentVolumeClaims. */
  abstract readonly claims: ObjectIndex<Manifest>;

  /** The pods that providers have made so far. */
  abstract readonly pods: readonly Pod[];
  /** Declares a Compose service to be a pod, so that Services select it. `convertPod` does this by itself. */
  abstract addPod(pod: Partial<Pod> & { service: string }): Pod;
  /**
   * Gives a pod a fixed IPv4 address, or the one that it has; it is the same in later runs. `undefined` when it can
   * have none, as on the host's network or under Swarm: `pod.address` is then a host name to use instead.
   */
  abstract podAddress(pod: Pod): string | undefined;
  /** Where a cluster DNS name (`db`, `db.shop`, `db.shop.svc.cluster.local`) leads for a client in `namespace`. */
  abstract resolveService(host: string, namespace?: string): ResolvedService | undefined;
  /** Cluster DNS name → the Compose service that answers it (the first, if several do). */
  abstract readonly aliasMap: ReadonlyMap<string, string>;
  /** `host:port` of a Service → the container port. */
  abstract readonly servicePortMap: ReadonlyMap<string, number>;

  /**
   * Reserves a Compose service name. For a manifest that is its name, or `<name>-<namespace>` when another namespace
   * has that name among `peers` (default: all manifests of its kind). A name that is taken gets a suffix and a warning.
   */
  abstract serviceName(wanted: Manifest | string, peers?: readonly Manifest[]): string;
  /** Whether a name matches an `exclude` pattern. The engine drops such services by itself. */
  abstract isExcluded(name: string): boolean;
  /**
   * Mounts a claim where `volumes.<claim>` puts it, or in its default folder. The key is `<claim>-<namespace>` when
   * another namespace has a claim of that name in {@linkcode claims}.
   */
  abstract mountClaim(claim: string, options: { namespace?: string; target: string }): Mount;
  /** A service as it will be once `overrides` are applied. Text with Compose's `${VAR}` stays as the user wrote it. */
  abstract withOverrides(name: string, service: ComposeService): ComposeService;

  /** The folders that the Python tools mounted, with the names now in each, when this run takes over their output. */
  abstract readonly legacyMounts: readonly { source: string; target: string; entries?: string[] }[];

  /** The plan's files, by path relative to the output folder. */
  abstract readonly files: Map<string, PlanFile>;
  /** Folders that must exist even when they are empty. */
  abstract readonly folders: Set<string>;
  /** Puts a ConfigMap's or Secret's keys in the plan as files and returns their folder, such as `./secrets/db`. */
  abstract writeObject(object: ConfigMap | Secret): string;
  /** Top-level keys to merge into the compose file, such as `volumes`. `null` deletes a key. */
  abstract readonly composeExtras: Record<string, unknown>;
  /** Where the proxy is published. From the transforms on, that is after `overrides` and port conflicts. */
  abstract readonly proxyPorts: ProxyPorts;
  /** The URLs that the summary lists. */
  abstract readonly urls: string[];

  /**
   * A value that this extension kept in an earlier run. Failing that, the content of `adopt`: a file under `secrets/`
   * that the Python tools or the user wrote.
   */
  abstract recall(key: string, options?: { adopt?: string }): string | undefined;
  /** Keeps a value for all later runs. */
  abstract keep(key: string, value: string): void;
  /** A random alphanumeric password, made once and the same in all later runs. `adopt` is as in {@linkcode recall}. */
  abstract password(key: string, options?: { adopt?: string }): string;

  /** The warnings and notes so far. */
  abstract readonly warnings: readonly Diagnostic[];
  /** Reports a difference from Kubernetes. Repeats are dropped. */
  abstract warn(warning: Warning | string): void;
  /** Reports something that was done and needs no action. Notes do not fail `--strict`. */
  abstract note(message: string): void;
  /** Counts something that has no meaning outside a cluster, for the summary. */
  abstract countIgnored(what: string): void;
}
