import type { ComposeService } from "../../pacts/compose.ts";
import { compileGlobs } from "../../pacts/globs.ts";
import type { IngressEntry } from "../../pacts/ingress/entry.ts";
import { isPrivateHost } from "../../pacts/ingress/hosts.ts";
import type { Context } from "../context.ts";
import { publishedPorts } from "../network/port_syntax.ts";
import { HostNames, servedEntries } from "./host_names.ts";
import { CA_LABEL, giveCa } from "./local_ca.ts";

/** A setting whose value is a domain, as cookies have. */
const DOMAIN_SETTING = /domains?["']?\s{0,9}[:=][\s["']{0,9}\.?([\w-]+(?:\.[\w-]+)+)/gi;

/** Lets containers use the stack's public URLs: under their served names, through the proxy, and trusting its CA. */
export async function connectPublicUrls(ctx: Context): Promise<void> {
  const { state, config } = ctx;
  if (state.ingressEntries.length === 0) return;
  const names = new HostNames(state.ingressEntries, ctx);
  const hosts = new Set(state.ingressEntries.map((entry) => names.entry(entry).host.toLowerCase()));
  const clients = config.local ? renameHosts(names, hosts, ctx) : new Set<string>();
  const proxy = state.services[state.proxyServices[0]];
  if (!proxy) return;
  answerFor([...hosts].filter((host) => !names.isInternal(host)), proxy, ctx);

  const patterns = config.proxy?.trust_ca;
  const isChosen = patterns ? compileGlobs(patterns) : (name: string) => clients.has(name);
  const chosen = Object.keys(state.services).filter((name) => isChosen(name) && !state.proxyServices.includes(name));
  if (proxy.labels?.[CA_LABEL] && chosen.length > 0) await giveCa(chosen, ctx);
  else if (patterns?.length) ctx.note("proxy.trust_ca has no effect: it names no service, or no host uses the own CA");
}

/** What the plan says of the hosts. */
export function hostFacts(
  ctx: Context,
): { ingressEntries: IngressEntry[]; proxy?: string; ownCa: boolean; unresolvedHosts: string[] } {
  const { services, proxyServices, ingressEntries: entries } = ctx.state;
  const proxy = proxyServices.find((name) => Object.hasOwn(services, name));
  const ingressEntries = servedEntries(entries, ctx);
  const hosts = new Set(proxy ? ingressEntries.map(({ host }) => host.toLowerCase()) : []);
  return {
    ingressEntries,
    proxy,
    ownCa: proxy !== undefined && services[proxy].labels?.[CA_LABEL] !== undefined,
    unresolvedHosts: [...hosts].filter((host) => isName(host) && isPrivateHost(host) && !isLoopback(host)).sort(),
  };
}

function isName(host: string): boolean {
  return /^\w/.test(host) && !/^[\d.]+$/.test(host);
}

function isLoopback(host: string): boolean {
  return `.${host}`.endsWith(".localhost");
}

/** Renames the hosts in what containers read. Adds the names that it meets to `hosts`, and gives who reads them. */
function renameHosts(names: HostNames, hosts: Set<string>, ctx: Context): Set<string> {
  const { services, proxyServices } = ctx.state;
  const renamed = names.renamed;
  const readers = new Set<string>();
  const rename = (reader: string, object: string, whole: string) => (text: string) =>
    names.text(text, (host, inUrl) => {
      hosts.add(host);
      readers.add(reader);
      if (inUrl && isLoopback(host) && /\bcurl\b/.test(whole)) warnOfCurl(object, host, proxyServices[0], ctx);
    });

  for (const [path, file] of ctx.files) {
    if (!file.rewrite || typeof file.content !== "string") continue;
    const content = rename(`./${path}`, path, file.content)(file.content);
    ctx.files.set(path, { ...file, content });
    warnOfDomains(content, path, renamed, ctx);
  }
  const files = [...readers];
  for (const [name, service] of Object.entries(services)) {
    if (proxyServices.includes(name)) continue;
    const object = `service ${name}`;
    const { environment = {}, entrypoint = [], command = [], healthcheck, volumes = [] } = service;
    for (const key in environment) environment[key] = rename(name, object, "")(environment[key]);
    const inCommand = rename(name, object, [...entrypoint, ...command].join(" "));
    if (service.entrypoint) service.entrypoint = entrypoint.map(inCommand);
    if (service.command) service.command = command.map(inCommand);
    if (healthcheck?.test) {
      service.healthcheck = {
        ...healthcheck,
        test: healthcheck.test.map(rename(name, object, healthcheck.test.join(" "))),
      };
    }
    if (volumes.some(({ source }) => files.some((file) => `${file}/`.startsWith(`${source}/`)))) readers.add(name);
    const settings = [...Object.entries(environment).map((pair) => pair.join("=")), ...service.command ?? []];
    warnOfDomains(settings.join("\n"), object, renamed, ctx);
  }
  return readers;
}

function warnOfCurl(object: string, host: string, proxy: string | undefined, ctx: Context): void {
  ctx.warn({
    code: "local-name",
    object,
    message: `runs curl and names ${host}; curl takes any name under .localhost for its own container`,
    remedy: `Choose another suffix, such as \`local: test\`, or give curl \`--connect-to ::${proxy ?? "<proxy>"}:\`.`,
  });
}

/** A browser refuses a cookie for a domain that the page is not in. */
function warnOfDomains(text: string, object: string, renamed: string[], ctx: Context): void {
  for (const [, domain] of text.matchAll(DOMAIN_SETTING)) {
    if (!renamed.some((host) => host.endsWith(`.${domain}`))) continue;
    ctx.warn({
      code: "local-name",
      object,
      message: `has a setting for the domain ${domain}, whose hosts are now under ${domain}.${ctx.config.local}`,
      remedy: "If it is for cookies or redirects, rename it too: " +
        `\`replacements: [{old: ${domain}, new: ${domain}.${ctx.config.local}}]\`.`,
    });
  }
}

/**
 * Makes the hosts lead to the proxy inside the stack. Not a host that the proxy itself passes requests to, and not a
 * public one unless the proxy speaks HTTPS: something in front of it may do that.
 */
function answerFor(hosts: string[], proxy: ComposeService, ctx: Context): void {
  const upstreams = new Set(ctx.state.ingressEntries.map(({ upstream }) => upstream.replace(/:\d+$/, "")));
  const hasTls = publishedPorts("", proxy).some(({ container }) => container === 443);
  const aliases = hosts.filter((host) =>
    isName(host) && host.includes(".") && !upstreams.has(host) && (hasTls || isPrivateHost(host))
  );
  if (aliases.length === 0 || proxy.network_mode) return;
  const network = proxy.networks?.default;
  proxy.networks = {
    ...proxy.networks,
    default: { ...network, aliases: [...network?.aliases ?? [], ...aliases.sort()] },
  };
}
