import { type ConvertContext, type IngressEntry, refuseRoute } from "@dekube/h2c";
import type { Attachment } from "./attachments.ts";
import type { Scheme } from "./gateways.ts";
import { covering, covers, entryHost } from "./hostnames.ts";
import type { Policies } from "./policies.ts";

/** All that a route's entries differ in from one of its attachments to another. */
export type Place = {
  hostname: string;
  except: string[];
  refusals: string[];
  /** The route's one scheme, if it has only one. */
  scheme?: Scheme;
  /** Whether the host has listeners for the other scheme too. Otherwise the route stands in for them. */
  isShared?: boolean;
  tlsSecret?: string;
};

/** Decides under which hosts and schemes the proxy, which has one port for each scheme, serves the routes. */
export class Placement {
  readonly #policies: Policies;
  /** `<scheme> <host name>` for all that is served. */
  readonly #served: Set<string>;

  constructor(all: Attachment[], policies: Policies) {
    this.#policies = policies;
    this.#served = new Set(all.map(({ scheme, hostname }) => `${scheme} ${hostname}`));
  }

  /** The places of one route. */
  placesOf(attachments: Attachment[]): Place[] {
    return [...Map.groupBy(attachments, ({ hostname }) => hostname)].flatMap(([hostname, all]): Place[] => {
      const [plain, secure] = (["http", "https"] as const).map((scheme) =>
        this.#mostOpen(all.filter((one) => one.scheme === scheme))
      );
      const tlsSecret = all.map(({ listener }) => listener?.tlsSecret).find(Boolean);
      const common = { hostname, ...tlsSecret && { tlsSecret } };
      if (plain && secure) {
        if (JSON.stringify(plain) === JSON.stringify(secure)) return [{ ...common, ...plain }];
        return [{ ...common, ...plain, scheme: "http", isShared: true }, {
          ...common,
          ...secure,
          scheme: "https",
          isShared: true,
        }];
      }
      const isShared = all.some((one) => this.#hasOtherScheme(one));
      return [{ ...common, ...(plain ?? secure)!, scheme: all[0].scheme, isShared }];
    });
  }

  /** A client that one listener lets in has no need of the others. */
  #mostOpen(attachments: Attachment[]): Pick<Place, "except" | "refusals"> | undefined {
    const all = attachments.map(({ except, parents, listener }) => ({
      except,
      refusals: [
        ...listener?.asksForCertificate
          ? [`the listener ${listener.name} asks for client certificates, which are not checked`]
          : [],
        ...parents.flatMap(({ key, section }) => this.#policies.restricting(key, section)),
      ],
    }));
    const best = all.find(({ refusals }) => refusals.length === 0) ?? all[0];
    const alike = all.filter(({ refusals }) => refusals.length === best.refusals.length);
    return best &&
      { ...best, except: best.except.filter((host) => alike.every(({ except }) => except.includes(host))) };
  }

  #hasOtherScheme({ hostname, scheme, listener }: Attachment): boolean {
    const other = scheme === "http" ? "https" : "http";
    return covering(hostname).some((name) => listener?.peers.get(name)?.some((peer) => peer.scheme === other)) ||
      this.#served.has(`${other} ${hostname}`);
  }
}

/** An entry at one of its route's places, unless it has no use there. */
export function placed(entry: IngressEntry, place: Place, ctx: ConvertContext): IngressEntry[] {
  const { hostname, except, refusals, isShared, tlsSecret } = place;
  const { scheme: to, host = hostname, port } = entry.redirect ?? {};
  // On HTTPS, a redirect to the same path of a host that the route has would never end.
  const loops = to === "https" && covers(hostname, host) && !port && !entry.rewrites && !entry.stripPrefix;
  const staysPlain = loops && (host === hostname || place.scheme === "http");
  if (staysPlain && place.scheme === "https") return [];
  const scheme = staysPlain ? "http" : isShared ? place.scheme : undefined;
  const result: IngressEntry = {
    ...entry,
    host: entryHost(hostname),
    match: { ...entry.match, ...scheme && { scheme }, ...except.length > 0 && { exceptHosts: except.map(entryHost) } },
    ...place.scheme === "https" && !isShared && { httpsOnly: true },
    ...tlsSecret && { tlsSecret },
  };
  for (const reason of refusals) refuseRoute(result, { reason }, ctx);
  return [result];
}
