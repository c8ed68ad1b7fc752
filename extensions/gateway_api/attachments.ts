import type { ConvertContext, Manifest } from "@dekube/h2c";
import type { Gateways, OpenListener, Scheme } from "./gateways.ts";
import { covering, covers, isWildcard, narrower } from "./hostnames.ts";
import { keyOf, type RouteSpec, type SectionRef } from "./spec.ts";

/** A host and scheme under which a route is served. */
export type Attachment = {
  hostname: string;
  scheme: Scheme;
  /** The narrower hosts that belong to other listeners. */
  except: string[];
  /** The keys of the listener's Gateway and ListenerSet, each with the listener's name if that is known. */
  parents: { key: string; section?: string }[];
  /** Absent when its parent is not in the manifests. */
  listener?: OpenListener;
};

/** Where a route is served. One that no listener takes is reported. */
export function attachmentsOf(route: Manifest, spec: RouteSpec, gateways: Gateways, ctx: ConvertContext): Attachment[] {
  const { parentRefs = [], hostnames = [] } = spec;
  const wanted = hostnames.length > 0 ? hostnames.map((name) => name.toLowerCase()) : [""];
  // Charts leave `parentRefs` empty for their users to fill in.
  const found = (parentRefs.length > 0 ? parentRefs : [{ name: "" }]).flatMap((parent: SectionRef): Attachment[] => {
    if (!/^(Gateway|X?ListenerSet)$/.test(parent.kind ?? "Gateway")) return [];
    const key = keyOf(route, parent);
    const listeners = gateways.listenersOf(key);
    if (!ctx.config.local && gateways.isPrivate(key)) {
      ctx.warn({
        code: "access-not-restricted",
        object: route,
        security: true,
        message: `${key} looks private, but its routes are open to every client that reaches the proxy`,
        remedy:
          "Keep the proxy's ports off untrusted networks, or restrict access in the application or in front of it.",
      });
    }
    if (listeners) {
      const taking = listeners.filter((listener) => takes(listener, parent, route, gateways));
      return taking.flatMap((listener) => onListener(listener, wanted));
    }
    // A Gateway is often the cluster's and not the chart's. The proxy stands in for it.
    const parents = [{ key, section: parent.sectionName }];
    return presumedSchemes(parent, route, spec, ctx).flatMap((scheme) =>
      wanted.map((hostname) => ({ hostname, scheme, except: [], parents }))
    );
  });
  if (found.length === 0) {
    ctx.warn({
      code: "route-not-attached",
      object: route,
      message: "no HTTP or HTTPS listener of a Gateway takes it, so it is not served",
      remedy: "Check its parentRefs and hostnames against the Gateway's listeners and their allowedRoutes.",
    });
  }
  return found;
}

function takes(listener: OpenListener, parent: SectionRef, route: Manifest, gateways: Gateways): boolean {
  const { name, port, owner, allowedRoutes: { kinds = [], namespaces = {} } = {} } = listener;
  return (parent.sectionName ?? name) === name && (parent.port ?? port) === port &&
    (kinds.length === 0 || kinds.some(({ kind }) => kind === route.kind)) &&
    gateways.admits(namespaces, owner.metadata.namespace, route);
}

/** Of the listeners on one port, only the most specific that matches a request's host gets the request. */
function onListener(listener: OpenListener, wanted: string[]): Attachment[] {
  const { scheme, port, peers, owner, gateway, name } = listener;
  const isOnPort = (hostname: string) => peers.get(hostname)?.some((peer) => peer.port === port);
  const parents = [
    { key: keyOf(owner), section: name },
    ...keyOf(owner) === gateway ? [] : [{ key: gateway, section: "" }],
  ];
  return [...new Set(wanted.flatMap((name) => narrower(name, listener.hostname)))]
    .filter((hostname) => covering(hostname).find(isOnPort) === listener.hostname)
    .map((hostname) => {
      const others = isWildcard(hostname) ? [...peers.keys()] : [];
      const except = others.filter((other) => other !== hostname && covers(hostname, other) && isOnPort(other));
      return { hostname, scheme, except, parents, listener };
    });
}

/** What a reference tells about a listener that is not in the manifests. In doubt it is an HTTPS one. */
function presumedSchemes(
  parent: SectionRef,
  route: Manifest,
  { rules = [] }: RouteSpec,
  ctx: ConvertContext,
): Scheme[] {
  const { sectionName, port } = parent;
  if (sectionName === undefined && port === undefined) return ["http", "https"];
  if (port === 80 || port === 443) return [port === 80 ? "http" : "https"];
  const named = [sectionName, port].filter(Boolean).join(":");
  if (/https|tls|ssl|(?<!in)secure|443/i.test(named)) return ["https"];
  if (/(^|[^a-z])(http|plain|insecure|80|8000|8080)($|[^a-z\d])|^web$/i.test(named)) return ["http"];
  const upgrades = rules.length > 0 &&
    rules.every(({ filters = [] }) =>
      filters.some(({ requestRedirect: to }) => to?.scheme === "https" && !to.hostname && !to.path)
    );
  if (upgrades) return ["http"];
  ctx.warn({
    code: "field-approximated",
    object: route,
    message: `the listener ${named} of ${keyOf(route, parent)} is not in the manifests, and is taken to be for HTTPS`,
    remedy: "If it is for plain HTTP, add the Gateway to the manifests, or `port: 80` to the parentRef.",
  });
  return ["https"];
}
