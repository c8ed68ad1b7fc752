import { GENERATED_HEADER, type IngressRoute, type IngressSite, isPrivateHost, type ProxyPorts } from "@dekube/h2c";
import { forwardedHeaders } from "./reverse_proxy.ts";
import { isUnconditional, routeLines } from "./route.ts";
import { block, directive } from "./syntax.ts";

/** Where the container has the certificates from the manifests. */
export const CERTIFICATE_FOLDER = "/etc/caddy/certificates";

/** Where the container has the project's CA. */
export const AUTHORITY_FOLDER = "/etc/caddy/authority";

/** The name whose certificate a client gets when no site has one for it. Caddy signs it with its own CA. */
const DEFAULT_NAME = "localhost";

/** For a host under a wildcard site, which Caddy would otherwise serve with the wildcard's certificate. */
const OWN_CERTIFICATE = "tls force_automate";

type Site = Omit<IngressSite, "urls">;

/** What the Caddyfile depends on besides the sites. */
export interface Layout {
  email?: string;
  tlsInternal: boolean;
  /** The id of the project's CA, when that signs in place of the one that Caddy makes. */
  authority?: string;
  ports: ProxyPorts;
  /** The project's name, when the file is for import into a Caddy that serves other projects too. */
  fragment?: string;
}

/** Writes the sites as a Caddyfile. Routes that several sites share stand once, in a snippet. */
export class Caddyfile {
  readonly #sites: Map<string, Site>;
  readonly #layout: Layout;
  #matchers = 0;

  constructor(sites: Site[], layout: Layout) {
    this.#sites = new Map(sites.map((site) => [site.host, site]));
    this.#layout = layout;
    // Only a site of its own can give the default name another CA, or a second port.
    const any = this.#sites.get("");
    if ((layout.authority || this.#addresses("https", "").length > 1) && !this.#sites.has(DEFAULT_NAME)) {
      const inherits = any ? [""] : [];
      this.#sites.set(DEFAULT_NAME, { host: DEFAULT_NAME, routes: [], inherits, fallback: any?.fallback ?? [] });
    }
  }

  toString(): string {
    const sites = [...this.#sites.values()];
    const blocks = [
      [`${GENERATED_HEADER}. Edit dekube.yaml and convert again: changes made here are lost.`, ...this.#options(sites)],
      block(`(${this.#snippet("forwarded-headers")})`, forwardedHeaders(this.#layout.ports)),
      ...sites.filter(isShared).map(({ host, routes }) => block(`(${this.#snippet(host)})`, this.#routes(routes))),
      ...sites.filter(hasAddress).map((site) => this.#site(site)),
      this.#otherHosts(sites.filter((site) => !hasAddress(site))),
    ];
    return blocks.filter((lines) => lines.length > 0).map((lines) => `${lines.join("\n")}\n`).join("\n");
  }

  /** A Caddyfile has one block of global options, so a fragment must do without. */
  #options(sites: Site[]): string[] {
    const { email, authority, fragment } = this.#layout;
    if (fragment) return [];
    const grpc = sites.some(({ routes, fallback }) => [...routes, ...fallback].some(({ http2 }) => http2));
    const files = [`cert ${AUTHORITY_FOLDER}/ca.crt`, `key ${AUTHORITY_FOLDER}/ca.key`];
    return block("", [
      ...email ? [`email ${email}`] : [],
      `default_sni ${DEFAULT_NAME}`,
      `fallback_sni ${DEFAULT_NAME}`,
      "skip_install_trust",
      ...authority ? block("pki", block(`ca ${authority}`, block("root", files))) : [],
      ...grpc ? block("servers", ["protocols h1 h2 h2c h3"]) : [],
    ]);
  }

  #site(site: Site): string[] {
    const { host } = site;
    const tls = this.#tls(site);
    const routes = this.#entrance(this.#chain(site));
    const picksCertificate = site.certificate || tls[0]?.startsWith(OWN_CERTIFICATE) ||
      (host === DEFAULT_NAME && tls.length > 0);
    if (picksCertificate) return this.#twoBlocks(`site-${host}`, host, tls, routes);
    const addresses = [...this.#addresses("https", host), ...this.#addresses("http", host)];
    return block(addresses.join(", "), [...tls, ...routes]);
  }

  /** Caddy also listens on the ports at which it is published, so that a container can use the same URL as a browser. */
  #addresses(scheme: keyof ProxyPorts, host: string): string[] {
    const port = this.#layout.ports[scheme];
    const usual = scheme === "https" && host ? host : `${scheme}://${host}`;
    return this.#layout.fragment || port === 80 || port === 443 ? [usual] : [usual, `${scheme}://${host}:${port}`];
  }

  #entrance(routes: string[]): string[] {
    return block("route", [`import ${this.#snippet("forwarded-headers")}`, ...routes]);
  }

  #ownCa(more: string[] = []): string[] {
    const { authority } = this.#layout;
    if (!authority) return directive("tls internal", more);
    return block("tls", [...block("issuer internal", [`ca ${authority}`]), ...more]);
  }

  /** Caddy refuses TLS settings that pick a certificate in a block that also has a plain address. */
  #twoBlocks(name: string, host: string, tls: string[], routes: string[]): string[] {
    const snippet = this.#snippet(name);
    return [
      ...block(`(${snippet})`, routes),
      "",
      ...block(this.#addresses("https", host).join(", "), [...tls, `import ${snippet}`]),
      "",
      ...block(this.#addresses("http", host).join(", "), [`import ${snippet}`]),
    ];
  }

  #tls({ host, inherits, certificate }: Site): string[] {
    const { email, tlsInternal, fragment } = this.#layout;
    if (certificate) {
      const stem = `${CERTIFICATE_FOLDER}/${certificate.name}`;
      return [`tls ${stem}.crt ${stem}.key`];
    }
    // A public CA signs a wildcard only after a DNS challenge, which the stock image cannot do.
    if (tlsInternal || host.startsWith("*") || isPrivateHost(host)) return this.#ownCa();
    const account = fragment && email;
    if (!inherits[0]?.startsWith("*.")) return account ? [`tls ${account}`] : [];
    return directive(OWN_CERTIFICATE, account ? block("issuer acme", [`email ${account}`]) : []);
  }

  /** Takes the requests that no site's address matches. Without it, Caddy answers them with an empty 200. */
  #otherHosts(sites: Site[]): string[] {
    const { tlsInternal, fragment } = this.#layout;
    if (fragment && sites.length === 0) return [];
    const lines = sites.flatMap((site) => {
      // A snippet's matchers may be defined only once in a block and the blocks within it.
      if (site.host === "") return sites.length > 1 ? block("route", this.#chain(site)) : this.#chain(site);
      const name = `@hosts${++this.#matchers}`;
      const suffix = site.host.slice(2).replaceAll(".", "\\.");
      return [`${name} vars_regexp {host} (?i).${suffix}$`, ...block(`route ${name}`, this.#chain(site))];
    });
    if (!this.#sites.has("")) lines.push("respond 404");
    const routes = this.#entrance(lines);
    if (tlsInternal && !fragment && sites.length > 0) {
      // These routes are for names that are not known yet.
      return this.#twoBlocks("other-hosts", "", this.#ownCa(["on_demand"]), routes);
    }
    const named = fragment || this.#sites.has(DEFAULT_NAME) ? [] : [DEFAULT_NAME];
    return block([...this.#addresses("http", ""), ...this.#addresses("https", ""), ...named].join(", "), routes);
  }

  /** All that a request for a site is tried against. */
  #chain(site: Site): string[] {
    const lines = isShared(site) ? [] : this.#routes(site.routes);
    if (!isShared(site) && site.routes.some(isUnconditional)) return lines;
    for (const wider of [site, ...site.inherits.map((host) => this.#sites.get(host)!)].filter(isShared)) {
      lines.push(`import ${this.#snippet(wider.host)}`);
    }
    return [...lines, ...this.#last(site.fallback)];
  }

  #last(fallback: IngressRoute[]): string[] {
    return [...this.#routes(fallback), ...fallback.some(isUnconditional) ? [] : ["respond 404"]];
  }

  #routes(routes: IngressRoute[]): string[] {
    return routes.flatMap((route) => routeLines(route, isUnconditional(route) ? "" : `route${++this.#matchers}`));
  }

  #snippet(host: string): string {
    const name = host.replace("**", "all-under").replace("*", "one-under") || "any-host";
    return this.#layout.fragment ? `${this.#layout.fragment}-${name}` : name;
  }
}

/** Whether other sites may fall through to this one's routes. */
function isShared({ host, routes }: Site): boolean {
  return routes.length > 0 && (host === "" || host.startsWith("*"));
}

/** In a site's address, `*` stands for exactly one label. */
function hasAddress({ host }: Site): boolean {
  return host !== "" && !host.startsWith("**");
}
