import type { ComposeService, ConvertContext } from "@dekube/h2c";

/** For each name that resolves through an alias, the name that leads to the same container without one. */
export class FlatNames {
  readonly #ctx: ConvertContext;
  /** By name, the flat names of all containers that answer to it; the first is used. */
  readonly #flat = new Map<string, string[]>();
  /** By the domain of a set's members, whether each member's flat name is its first label. */
  readonly #memberDomains = new Map<string, boolean>();
  readonly #narrowed = new Set<string>();
  readonly #records = new Set<string>();

  constructor(services: Record<string, ComposeService>, ctx: ConvertContext) {
    this.#ctx = ctx;
    const own = ownNames(services, ctx);
    const pods = new Set(ctx.pods.map(({ network }) => network));
    for (const [name, flat] of own) {
      for (const alias of services[name].networks?.default?.aliases ?? []) {
        // The proxy has the routes' hosts as aliases, and those must stay in URLs.
        if (!pods.has(name) && alias.includes(".") && !/\.svc\b/.test(alias) && !ctx.resolveService(alias)) continue;
        const list = this.#flat.get(alias) ?? [];
        // Of several pods, a Service's namesake is the one that it is mostly about.
        if (alias.split(".")[0] === name) list.unshift(flat);
        else list.push(flat);
        this.#flat.set(alias, list);
      }
    }
    for (const [name, flat] of own) this.#flat.set(name, [flat]);

    for (const { hostname, subdomain, namespace, network, skipped } of ctx.pods) {
      if (!hostname || !subdomain || skipped) continue;
      for (const suffix of ["", `.${namespace}`, `.${namespace}.svc`, `.${namespace}.svc.cluster.local`]) {
        const domain = subdomain + suffix;
        this.#memberDomains.set(domain, this.#memberDomains.get(domain) !== false && own.get(network) === hostname);
      }
    }
  }

  /** Whether this may be a cluster name. It is much quicker than finding out where in a text the name stands. */
  has(name: string, namespace?: string): boolean {
    return this.#find(name, namespace) !== undefined;
  }

  /** The flat name for a client in `namespace`. */
  use(name: string, namespace?: string): string | undefined {
    const found = this.#find(name, namespace);
    if (found && found.length > 1) this.#narrowed.add(`${name.split(".")[0]} (now ${found[0]})`);
    return found?.[0];
  }

  /** Whether `<member>.<domain>` flattens to `<member>`, whichever member it is. */
  isMemberDomain(domain: string): boolean {
    return this.#memberDomains.get(domain) ?? false;
  }

  /** Notes the name of an SRV record, if it is a Service's. Its targets are aliases. */
  noteRecord(name: string, namespace?: string): void {
    if (this.has(name.split(".").slice(2).join("."), namespace)) this.#records.add(name);
  }

  /** Warns about the names in use that lose something. */
  report(): void {
    if (this.#records.size > 0) {
      this.#ctx.warn({
        code: "field-approximated",
        message: `without aliases the targets of these SRV records do not resolve: ${
          [...this.#records].sort().join(", ")
        }`,
        remedy: "List the pods' host names and ports under `overrides`.",
      });
    }
    if (this.#narrowed.size === 0) return;
    this.#ctx.warn({
      code: "field-approximated",
      message: `without aliases these Services lead to one of their pods only: ${
        [...this.#narrowed].sort().join(", ")
      }`,
      remedy: "Where a client must find every pod, list their host names under `overrides`.",
    });
  }

  #find(name: string, namespace: string | undefined): string[] | undefined {
    const lower = name.toLowerCase();
    return (namespace === undefined ? undefined : this.#flat.get(`${lower}.${namespace}`)) ?? this.#flat.get(lower);
  }
}

/**
 * The name of each service that has a network of its own. nerdctl knows a container by its hostname, which is the
 * service's name unless one is set; Docker knows both. So a hostname is used wherever it is the only one of its kind.
 */
function ownNames(services: Record<string, ComposeService>, ctx: ConvertContext): Map<string, string> {
  const owners = Object.keys(services).filter((name) => !services[name].network_mode);
  // Init containers have their pod's hostname too, but only until it starts.
  const passing = new Set(
    ctx.pods.flatMap(({ containers }) => containers).filter(({ role }) => role === "init").map((c) => c.service),
  );
  const lasting = owners.filter((name) => !passing.has(name));
  const byHostname = Map.groupBy(lasting, (name) => ctx.withOverrides(name, services[name]).hostname ?? name);
  const pods = new Map(ctx.pods.map(({ network, service }) => [network, service]));
  const names = new Map<string, string>();
  for (const [hostname, group] of byHostname) {
    for (const name of group) {
      const isOthers = hostname !== name && Object.hasOwn(services, hostname) && pods.get(name) !== hostname;
      names.set(name, group.length === 1 && !isOthers && /^[\w.-]+$/.test(hostname) ? hostname : name);
    }
  }
  return names;
}
