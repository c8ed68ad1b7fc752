import {
  type ConvertContext,
  escapePattern,
  type IngressEntry,
  type IngressRule,
  type Manifest,
  standardEntries,
} from "@dekube/h2c";
import { connect } from "./backends.ts";
import { items } from "./entry_points.ts";
import { Losses } from "./losses.ts";
import { Objects } from "./objects.ts";
import { onlyScheme, rankOf, routed, type Router } from "./router.ts";

const PREFIX = "traefik.ingress.kubernetes.io/";

/** Gives an annotation's text when it has the `usable` form, and counts it as translated. */
type Read = (name: string, usable?: RegExp) => string | undefined;

/** Whether an Ingress, or one of its Services, has one of Traefik's annotations. */
export function isAnnotated(ingress: Manifest, ctx: ConvertContext): boolean {
  const services = namesIn(ingress.spec).flatMap((name) => ctx.services.get(name, ingress.metadata.namespace) ?? []);
  return [ingress, ...services].some((object) => annotationsOf(object).length > 0);
}

/** Routes a conversion's Ingresses as Traefik does. */
export class Ingresses {
  readonly #objects: Objects;
  readonly #secureHosts: Set<string>;

  /** @param strict Whether a prefix matches by whole elements. */
  constructor(readonly ctx: ConvertContext, readonly strict: boolean) {
    this.#objects = new Objects(ctx);
    this.#secureHosts = secureHostsOf(ctx);
  }

  entriesOf(manifest: Manifest): IngressEntry[] {
    const { ctx, strict } = this;
    return standardEntries(manifest, ctx, (standard, rule) => {
      const translated: string[] = [];
      const read = reader([manifest], translated);
      const entry = { ...standard, ...selection(standard, rule, read, strict), translated };
      // These belong on the Service; charts also put them on the Ingress.
      const readService = reader(rule.service ? [rule.service, manifest] : [manifest], translated);
      connect(entry, rule, {
        scheme: readService("service.serversscheme", /^(https?|h2c)$/),
        passHostHeader: readService("service.passhostheader", /^(true|false)$/) !== "false",
        serversTransport: readService("service.serverstransport"),
      }, this.#objects);
      const middlewares = items(readService("service.middlewares"));
      // The proxy reaches pods, and gets its certificates, by itself.
      readService("service.nativelb");
      read("router.tls.certresolver");
      if (rule.service) reportService(entry, rule.service, ctx);
      return routed({ entry, middlewares }, routerOf(manifest, read), this.#secureHosts, this.#objects);
    });
  }
}

/** The names of an Ingress's Services, and of their ports, whatever the version and shape of its spec. */
function namesIn(value: unknown): string[] {
  return Object.entries(typeof value === "object" ? value ?? {} : {}).flatMap(([key, inner]) =>
    key === "name" || key === "serviceName" ? [String(inner)] : namesIn(inner)
  );
}

/** The keys of an object's annotations that start with `traefik.ingress.kubernetes.io/<start>`. */
function annotationsOf({ metadata }: Manifest, start = ""): string[] {
  return Object.keys(metadata.annotations ?? {}).filter((key) => key.toLowerCase().startsWith(PREFIX + start));
}

/** Traefik ignores case in the names of its options. The first object that has one counts. */
function reader(objects: Manifest[], translated: string[] = []): Read {
  const all = objects.flatMap(({ metadata }) => Object.entries(metadata.annotations ?? {}));
  return (name, usable = /^/) => {
    const [key, text] = all.find(([key]) => key.toLowerCase() === PREFIX + name) ?? [];
    if (key === undefined || !usable.test(text!.trim())) return undefined;
    translated.push(key);
    return text!.trim();
  };
}

/** To Traefik `spec.tls` is only a source of certificates. Any of the router's TLS options turns plain HTTP off. */
function routerOf(ingress: Manifest, read: Read): Router {
  const hasOption = annotationsOf(ingress, "router.tls.").length > 0;
  return {
    entryPoints: items(read("router.entrypoints")),
    tls: /^(true)?$/i.test(read("router.tls") ?? String(hasOption)),
    tlsOptions: read("router.tls.options"),
    middlewares: items(read("router.middlewares")),
  };
}

function secureHostsOf(ctx: ConvertContext): Set<string> {
  const secure = ctx.manifestsOf("Ingress").filter((one) => onlyScheme(routerOf(one, reader([one]))) === "https");
  // A spec of the wrong shape is reported when its own Ingress is rewritten.
  const rules = secure.flatMap(({ spec }) => (spec as { rules?: { host?: string }[] } | undefined)?.rules ?? []);
  return new Set(rules.map(({ host = "" }) => String(host).toLowerCase()));
}

function selection(entry: IngressEntry, rule: IngressRule, read: Read, strict: boolean): Partial<IngressEntry> {
  const given = read("router.pathmatcher", /^Path(Prefix|Regexp)?$/);
  const priority = Number(read("router.priority", /^-?\d{1,15}$/) ?? 0);
  const { host, path, pathType, fallback } = entry;
  if (fallback) return {};
  const rank = rankOf(priority || `${host && `Host("${host}") && `}PathPrefix("${path}")`.length);
  const matcher = rule.pathType === "ImplementationSpecific" ? given : undefined;
  if (matcher === "PathRegexp") return { rank, path: `.*(?:${rule.path})`, pathType: "Regex" };
  if (matcher === "Path") return { rank, path: rule.path, pathType: "Exact" };
  // Unlike Kubernetes, Traefik lets `/admin` take `/admin.php`, and so protect it. A pattern is left to be reported.
  const isText = !strict && pathType === "Prefix" && path !== "/" && !/[*(|[]/.test(path);
  return isText ? { rank, path: escapePattern(path), pathType: "Regex" } : { rank };
}

/** The engine reports the annotations of the Ingress alone. */
function reportService(entry: IngressEntry, service: Manifest, ctx: ConvertContext): void {
  const left = annotationsOf(service, "service.").filter((key) => !entry.translated?.includes(key));
  new Losses(`Service ${service.metadata.name}`, entry, ctx).drop(left);
}
