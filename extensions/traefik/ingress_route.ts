import {
  conform,
  ConversionError,
  type ConvertContext,
  Converter,
  type ConverterResult,
  describe,
  type IngressEntry,
  type Manifest,
  type Shape,
} from "@dekube/h2c";
import { legsOf, SERVICE, type ServiceReference } from "./backends.ts";
import { OWN_ENTRY_POINTS } from "./entry_points.ts";
import { type Selection, selectionsOf } from "./matchers.ts";
import { API_GROUPS, fullName, Objects, REFERENCE, type Reference } from "./objects.ts";
import { onlyScheme, rankOf, routed, type Router } from "./router.ts";
import { RuleError } from "./rule_syntax.ts";

type Route = {
  match: string;
  syntax?: string;
  priority?: number;
  services?: ServiceReference[];
  middlewares?: Reference[];
};
type Spec = {
  entryPoints?: string[];
  routes?: Route[];
  tls?: { secretName?: string; options?: Partial<Reference> };
  parentRefs?: Reference[];
};

const SPEC: Shape = {
  entryPoints: ["string"],
  routes: [{
    "match!": "string",
    syntax: "string",
    priority: "integer",
    services: [SERVICE],
    middlewares: [REFERENCE],
  }],
  tls: { secretName: "string", options: { name: "string", namespace: "string" } },
  parentRefs: [REFERENCE],
};

/** One alternative of a route's rule, still without a backend. */
type Branch = { entry: IngressEntry; router: Router; services: ServiceReference[]; owner: Manifest };

/** Turns IngressRoutes into entries for whichever ingress provider is in use. */
export class TraefikRoutes extends Converter {
  override name = "traefik";
  kinds = ["IngressRoute"];
  override apiGroups = API_GROUPS;
  /** After the providers, whose pods the backends lead to. */
  override priority = 850;

  convert(_kind: string, manifests: Manifest[], ctx: ConvertContext): ConverterResult {
    if (manifests.length === 0) return {};
    const objects = new Objects(ctx);
    const branches = manifests.flatMap((manifest) => branchesOf(manifest, ctx));
    const secure = branches.filter(({ router }) => onlyScheme(router) === "https");
    const secureHosts = new Set(secure.map(({ entry }) => entry.host));
    const ingressEntries = branches.flatMap(({ entry, router, services, owner }) =>
      legsOf(entry, services, owner, objects).flatMap((leg) => routed(leg, router, secureHosts, objects))
    );
    return { ingressEntries };
  }
}

function branchesOf(owner: Manifest, ctx: ConvertContext): Branch[] {
  const spec = conform<Spec | undefined>(owner.spec, SPEC, { in: owner, path: "spec" }) ?? {};
  const { entryPoints = [], routes = [], tls, parentRefs = [] } = spec;
  const leaveOut = (message: string, remedy: string) => {
    ctx.warn({ code: "route-not-attached", object: owner, message: `${message}, so it is not served`, remedy });
    return [];
  };
  if (parentRefs.length > 0) {
    const remedy = "Put the parent's rule and middlewares in its routes, and remove `parentRefs`.";
    return leaveOut("it gets its requests from other IngressRoutes", remedy);
  }
  // On the proxy's ports, the dashboard's `PathPrefix(/api)` would take that path from every host.
  if (entryPoints.length > 0 && entryPoints.every((name) => OWN_ENTRY_POINTS.includes(name))) {
    return leaveOut("it is on Traefik's own entry point", "Leave it out of the manifests, or move it to `websecure`.");
  }
  const tlsSecret = tls?.secretName && [owner.metadata.namespace, tls.secretName].filter(Boolean).join("/");
  const { name, namespace } = tls?.options ?? {};
  const tlsOptions = name && name !== "default" ? fullName({ name, namespace }, owner) : undefined;
  return routes.flatMap((route, index) => {
    const middlewares = (route.middlewares ?? []).map((reference) => fullName(reference, owner));
    const router = { entryPoints, tls: tls !== undefined, tlsOptions, middlewares };
    const rank = rankOf(route.priority || new TextEncoder().encode(route.match).length);
    const common = {
      upstream: "",
      scheme: "http",
      rank,
      source: describe(owner),
      ...tlsSecret && { tlsSecret },
    } as const;
    return selections(route, `spec.routes[${index}].match`, owner).map((selection) => (
      { entry: { ...selection, ...common }, router, services: route.services ?? [], owner }
    ));
  });
}

function selections({ match, syntax }: Route, field: string, owner: Manifest): Selection[] {
  try {
    return selectionsOf(match, syntax ?? (owner.apiVersion?.startsWith(API_GROUPS[1]) ? "v2" : undefined));
  } catch (error) {
    throw error instanceof RuleError ? new ConversionError(`${field} ${error.message}`, owner) : error;
  }
}
