import type { ConvertContext } from "../../pacts/context.ts";
import { escapePattern } from "../../pacts/ingress/conditions.ts";
import type { IngressEntry, IngressHeaders } from "../../pacts/ingress/entry.ts";
import { wildcardsFor } from "../../pacts/ingress/hosts.ts";
import { applyReplacements } from "../../pacts/replacements.ts";
import { isHost } from "./check_entries.ts";

/** What may stand before a whole name. After `@` it is a mail domain, after one `/` a folder, after `$` a variable. */
const LEAD = [
  String.raw`(?<![a-z])(?<scheme>[a-z]{2,20})(?::\\?/\\?/(?:[^\s/"'<>@]{0,512}@)?|(?<encoded>%3A%2F%2F))`,
  ":-",
  "//",
  String.raw`(?<![\w.@/$*%-])`,
].join("|");
const NAME = new RegExp(
  String.raw`(?<lead>${LEAD})(?<name>(?:\*\.)?[\w-]+(?:\.[\w-]+)+)(?![\w@-]|\.[\w-])(?<port>(?::|%3A)\d*)?`,
  "gi",
);

/** The names under which the routes' hosts are served: after `replacements`, and under the suffix of `local`. */
export class HostNames {
  readonly #ctx: ConvertContext;
  /** By a host's name in the manifests, and by its name after `replacements`. */
  readonly #served = new Map<string, string>();

  constructor(entries: readonly IngressEntry[], ctx: ConvertContext) {
    this.#ctx = ctx;
    const hosts = [...new Set(entries.map(({ host }) => host.toLowerCase()))].filter(Boolean);
    const pairs = hosts.map((host) => [host, this.#replaced(host)]);
    for (const [, replaced] of pairs) this.#served.set(replaced, this.#local(replaced));
    for (const [host, replaced] of pairs) this.#served.set(host, this.#local(replaced));
  }

  /** The hosts that are served under another name. */
  get renamed(): string[] {
    return [...this.#served].filter(([host, served]) => host !== served).map(([host]) => host);
  }

  /** A copy of an entry with the served names, wherever it has one of the hosts. */
  entry(entry: IngressEntry): IngressEntry {
    const text = (value: string) => this.text(value);
    const headers = (changes: IngressHeaders): IngressHeaders =>
      Object.fromEntries(
        Object.entries(changes).map(([name, change]) => [name, typeof change === "string" ? text(change) : change]),
      );
    const { host, match, redirects, redirect, cors, access, requestHeaders, responseHeaders } = entry;
    return {
      ...entry,
      host: this.#served.get(host.toLowerCase()) ?? host,
      ...redirect?.host && { redirect: { ...redirect, host: this.#find(redirect.host, true) ?? redirect.host } },
      ...match && { match: this.#match(match) },
      ...redirects && {
        redirects: redirects.map((step) => ({
          ...step,
          pattern: this.#pattern(step.pattern),
          replacement: text(step.replacement),
        })),
      },
      ...cors && { cors: { ...cors, origins: cors.origins.map(text) } },
      ...requestHeaders && { requestHeaders: headers(requestHeaders) },
      ...responseHeaders && { responseHeaders: headers(responseHeaders) },
      ...access && {
        access: access.map((rule) => {
          if (!("forwardAuth" in rule)) return rule;
          const { url, signIn } = rule.forwardAuth;
          return { forwardAuth: { ...rule.forwardAuth, url: text(url), signIn: signIn && text(signIn) } };
        }),
      },
    };
  }

  /**
   * Renames the hosts in a text, whole names only. With `local`, their URLs also get the proxy's real port. A name that
   * only a wildcard covers counts in web URLs alone: a mail or database server may share its domain.
   *
   * @param found Told of each served name, and whether it stands in a web URL.
   */
  text(text: string, found?: (host: string, inUrl: boolean) => void): string {
    const { config, proxyPorts } = this.#ctx;
    return text.replace(NAME, (match, ...rest) => {
      const { lead, scheme = "", encoded, name, port = "" } = rest.at(-1) as Record<string, string>;
      const web = /^(?:http|ws)(s?)$/i.exec(scheme);
      const served = this.#find(name, web !== null);
      if (!served || this.isInternal(name)) return match;
      found?.(served, web !== null);
      const [usual, real] = web?.[1] ? [443, proxyPorts.https] : [80, proxyPorts.http];
      const colon = encoded ? "%3A" : ":";
      const moves = web && config.local && real !== usual && (port === "" || port === colon + usual);
      return lead + served + (moves ? colon + real : port);
    });
  }

  /** Whether containers know a name as a Service's or a Compose service's. */
  isInternal(name: string): boolean {
    return this.#ctx.resolveService(name) !== undefined || Object.hasOwn(this.#ctx.config.services, name);
  }

  #match({ exceptHosts, conditions, ...rest }: NonNullable<IngressEntry["match"]>): IngressEntry["match"] {
    const { local } = this.#ctx.config;
    const ending = local ? `(?:${escapePattern(`.${local}`)})?$` : "$";
    return {
      ...rest,
      exceptHosts: exceptHosts?.map((host) => this.#local(this.#replaced(host))),
      conditions: conditions?.map((one) =>
        "part" in one && one.part === "host"
          ? { ...one, pattern: this.#pattern(one.pattern).replace(/\\.|\$/g, (part) => part === "$" ? ending : part) }
          : one
      ),
    };
  }

  /** Renames the hosts that a pattern spells out, with their dots escaped or not. */
  #pattern(pattern: string): string {
    return pattern.replace(/(?<![\w\\-])[\w-]+(?:\\?\.[\w-]+)+/g, (spelled) => {
      const name = spelled.replaceAll("\\", "");
      const served = this.#find(name, true) ?? applyReplacements(name, this.#ctx.replacements);
      return served === name ? spelled : escapePattern(served);
    });
  }

  #find(spelled: string, byWildcard: boolean): string | undefined {
    const name = spelled.toLowerCase();
    const exact = this.#served.get(name);
    if (exact || !(byWildcard || name.startsWith("*"))) return exact;
    const wildcard = wildcardsFor(name).find((candidate) => this.#served.has(candidate));
    const domain = (host: string) => host.replace(/^\*+/, "");
    return wildcard && name.slice(0, -domain(wildcard).length) + domain(this.#served.get(wildcard)!);
  }

  #replaced(host: string): string {
    const replaced = applyReplacements(host, this.#ctx.replacements).toLowerCase().replace(/:\d+$/, "");
    // A replacement that sends containers straight to a Service is not meant for the route.
    if (replaced === host || this.isInternal(replaced)) return host;
    if (replaced !== "" && isHost(replaced)) return replaced;
    this.#ctx.warn({
      code: "field-approximated",
      object: "dekube.yaml",
      message: `replacements leave no host name of ${host}, so its routes keep that name`,
      remedy: "To rename the routes too, replace the name with another name.",
    });
    return host;
  }

  #local(host: string): string {
    const suffix = this.#ctx.config.local;
    const stays = !suffix || `.${host}`.endsWith(`.${suffix}`) || /^(localhost|[\d.]+)$/.test(host);
    return stays ? host : `${host}.${suffix}`;
  }
}

/** The entries as the proxy serves them. Those of the run keep the manifests' names, by which transforms know them. */
export function servedEntries(entries: IngressEntry[], ctx: ConvertContext): IngressEntry[] {
  if (!ctx.config.local && ctx.replacements.length === 0) return entries;
  const names = new HostNames(entries, ctx);
  return entries.map((entry) => names.entry(entry));
}
