import type { ProxyPorts } from "../context.ts";
import type { IngressRoute } from "./route.ts";

type UrlRedirect = NonNullable<IngressRoute["redirects"]>[number];

const USUAL: ProxyPorts = { http: 80, https: 443 };

/** The URL of a host under a scheme, with the port at which the proxy is published. */
export function originOf(scheme: keyof ProxyPorts, host: string, ports: ProxyPorts): string {
  return `${scheme}://${host}${ports[scheme] === USUAL[scheme] ? "" : `:${ports[scheme]}`}`;
}

/**
 * The routes that take a route's place, so that its redirects to the proxy name the ports at which that is published.
 *
 * @param isServed Whether a host is one of the proxy's.
 */
export function withRealPorts(
  route: IngressRoute,
  ports: ProxyPorts,
  isServed: (host: string) => boolean,
): IngressRoute[] {
  const { when, redirect, source } = route;
  const under = (scheme: keyof ProxyPorts, base: IngressRoute) =>
    (when.scheme ?? scheme) === scheme ? [{ ...base, when: { ...when, scheme } }] : [];

  if (route.httpsOnly && ports.https !== USUAL.https) {
    const nothing = { upstream: "", rewrites: [], requestHeaders: {}, responseHeaders: {}, extraDirectives: [] };
    const upgrade = { status: 308, scheme: "https", port: ports.https } as const;
    return [
      ...under("http", { ...nothing, when, source, scheme: "http", redirect: upgrade }),
      ...withRealPorts({ ...route, httpsOnly: false }, ports, isServed),
    ];
  }

  if (route.redirects) {
    route = {
      ...route,
      redirects: route.redirects.map((step) => toOwnPorts(step, ports, isServed)),
    };
  }
  // One that changes no part of the origin keeps the port that the client used.
  if (!redirect || (redirect.host ? !isServed(redirect.host) : !redirect.scheme && !redirect.port)) return [route];
  const toPortOf = (scheme: keyof ProxyPorts) =>
    (redirect.port ?? USUAL[scheme]) === USUAL[scheme] && ports[scheme] !== USUAL[scheme]
      ? { ...route, redirect: { ...redirect, port: ports[scheme] } }
      : route;
  if (redirect.scheme) return [toPortOf(redirect.scheme)];
  const [plain, secure] = [toPortOf("http"), toPortOf("https")];
  return plain === secure ? [route] : [...under("http", plain), secure];
}

/** A host that comes from the request is taken for one of the proxy's. */
function toOwnPorts(step: UrlRedirect, ports: ProxyPorts, isServed: (host: string) => boolean): UrlRedirect {
  const [, named] = /:\/\/([\w.-]+)(?:[/?#]|\$\d|$)(?<!\.\$\d)/.exec(step.replacement) ?? [];
  if (named && !isServed(named)) return step;
  const moved = (["http", "https"] as const).filter((scheme) => ports[scheme] !== USUAL[scheme]);
  const toPort = (scheme: keyof ProxyPorts) => ({
    pattern: `^(${scheme}://[^/?:]+)([/?].*|)$`,
    replacement: `$1:${ports[scheme]}$2`,
  });
  return { ...step, ports: moved.map(toPort) };
}
