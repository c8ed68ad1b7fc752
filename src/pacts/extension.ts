import type { ComposeService, ServiceDefinition } from "./compose.ts";
import type { ConvertContext } from "./context.ts";
import type { IngressEntry } from "./ingress/entry.ts";
import type { Manifest } from "./kubernetes.ts";

/** A value, or a promise of it: any method of an extension may be async. */
export type Awaitable<T> = T | Promise<T>;

/** What a converter may return. A plain object with the same fields does as well. */
export class ConverterResult {
  /** Routes for the ingress provider. */
  ingressEntries?: IngressEntry[];

  /** Takes the fields of the result. */
  constructor(fields: { ingressEntries?: IngressEntry[] } = {}) {
    this.ingressEntries = fields.ingressEntries ?? [];
  }
}

/** What a provider returns. A plain object with the same fields does as well. */
export class ProviderResult extends ConverterResult {
  /** Compose services by name. Values are literal: do not escape `$`. */
  services?: Record<string, ServiceDefinition>;

  /** Takes the fields of the result. */
  constructor(fields: { services?: Record<string, ServiceDefinition>; ingressEntries?: IngressEntry[] } = {}) {
    super(fields);
    this.services = fields.services ?? {};
  }
}

/** The settings that all extension types share. */
export abstract class Extension {
  /** Its key under `extensions` in `dekube.yaml`. Default: the name of its file or registry entry. */
  name?: string;
  /** Lower runs first. */
  priority: number = 1000;
  /** The API groups of its `kinds` and `reads` (`""` is the core group). Default: any group. */
  apiGroups?: string[];
  /** Kinds that it looks up in `ctx.manifests` without converting them, so that they are not reported as unknown. */
  reads?: string[];
  /** Set when its output runs where containers cannot have fixed addresses. The engine then reports what differs. */
  dynamicAddresses?: boolean;
}

/**
 * Handles kinds that yield Secrets, ConfigMaps or other manifests. Pods get what it adds at any priority; for other
 * providers to find it, give it a priority below 500.
 *
 * @example
 * ```ts
 * import { type ConvertContext, Converter, type Manifest } from "@dekube/h2c";
 *
 * export class Passwords extends Converter {
 *   kinds = ["Password"];
 *   override priority = 100;
 *   convert(_kind: string, manifests: Manifest[], ctx: ConvertContext) {
 *     for (const { metadata } of manifests) {
 *       const password = ctx.password(`${metadata.namespace}/${metadata.name}`);
 *       ctx.secrets.add({ kind: "Secret", metadata, stringData: { password } });
 *     }
 *   }
 * }
 * ```
 */
export abstract class Converter extends Extension {
  /** The kinds it handles. */
  abstract kinds: string[];
  /** Called for each of `kinds`, in that order, with all its manifests, even when there are none. */
  abstract convert(kind: string, manifests: Manifest[], ctx: ConvertContext): Awaitable<ConverterResult | void>;
}

/** A converter that fills the look-ups in `ctx` before the others run. */
export abstract class IndexerConverter extends Converter {
  /** Lower runs first. */
  override priority: number = 50;
}

/**
 * A converter that yields Compose services.
 *
 * @example
 * ```ts
 * import { type Manifest, Provider } from "@dekube/h2c";
 *
 * export class Caches extends Provider {
 *   kinds = ["Cache"];
 *   convert(_kind: string, manifests: Manifest[]) {
 *     return { services: Object.fromEntries(manifests.map((m) => [m.metadata.name, { image: "redis:7-alpine" }])) };
 *   }
 * }
 * ```
 */
export abstract class Provider extends Converter {
  /** Lower runs first. */
  override priority: number = 500;
  /** Called for each of `kinds`, in that order, with all its manifests, even when there are none. */
  abstract override convert(kind: string, manifests: Manifest[], ctx: ConvertContext): Awaitable<ProviderResult | void>;
}

/** Changes the services and routes in place, after the converters and before `overrides`. */
export abstract class Transform extends Extension {
  /** Called once. */
  abstract transform(
    services: Record<string, ComposeService>,
    ingressEntries: IngressEntry[],
    ctx: ConvertContext,
  ): Awaitable<void>;
}

/** Turns the Ingresses of one controller, with their annotations, into entries. */
export abstract class IngressRewriter extends Extension {
  /** The name that `ingress_types` maps classes to. */
  abstract override name: string;
  /** Whether this Ingress is for this rewriter. */
  abstract match(manifest: Manifest, ctx: ConvertContext): Awaitable<boolean>;
  /** The entries of an Ingress that matched. */
  abstract rewrite(manifest: Manifest, ctx: ConvertContext): Awaitable<IngressEntry[]>;
}

/** Turns all entries into a proxy service and its configuration. A project has one. */
export abstract class IngressProvider extends Extension {
  /** The kinds that rewriters are asked about on its behalf. */
  kinds: string[] = ["Ingress"];
  /** Lower runs first. */
  override priority: number = 900;
  /**
   * Set it if the proxy tests each route's `guard` and fills in header templates. Otherwise, routes with access rules
   * are given as refusals, and headers with a template are left out.
   */
  enforcesAccess?: boolean;
  /** Whether the proxy can check a user's password against this `htpasswd` hash. Default: it can. */
  checksPassword?(name: string, hash: string): boolean;
  /** The proxy's services. Called once, when there are entries and `disable_ingress` is off. */
  abstract buildService(entries: IngressEntry[], ctx: ConvertContext): Awaitable<Record<string, ServiceDefinition>>;
  /** Puts the proxy's configuration in `ctx.files`. Called again whenever a transform changes the entries. */
  abstract writeConfig(entries: IngressEntry[], ctx: ConvertContext): Awaitable<void>;
}
