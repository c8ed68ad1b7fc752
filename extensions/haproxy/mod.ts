import {
  ConversionError,
  type ConvertContext,
  getIngressClass,
  type IngressEntry,
  type IngressHeaders,
  type IngressRewrite,
  IngressRewriter,
  type Manifest,
  standardEntries,
} from "@dekube/h2c";
import { type Read, restrict } from "./access.ts";

const PREFIX = "haproxy.org/";
/** Lines of a name and a value, without HAProxy's own expressions. */
const HEADERS = /^\s*(\w[\w-]* +("[^%\\"\p{Cc}]*"|[^%\\"\s\p{Cc}]+) *(\n\s*|$))+$/u;

/** Reads the annotations of HAProxy's ingress controller, and routes the Ingresses that have no class. */
export class HAProxyRewriter extends IngressRewriter {
  name = "haproxy";
  /** After the other rewriters, which may know a classless Ingress by its annotations. */
  override priority = 1100;

  match(manifest: Manifest, ctx: ConvertContext): boolean {
    return ["haproxy", ""].includes(getIngressClass(manifest, ctx.config.ingress_types)) ||
      Object.keys(manifest.metadata.annotations ?? {}).some((key) => key.startsWith(PREFIX));
  }

  rewrite(manifest: Manifest, ctx: ConvertContext): IngressEntry[] {
    const isOwn = getIngressClass(manifest, ctx.config.ingress_types) === "haproxy";
    return standardEntries(manifest, ctx, (standard, { service }) => {
      const translated: string[] = [];
      const reader = (...objects: (Manifest | undefined)[]): Read => (name, usable = /\S/) => {
        const value = objects.map((object) => object?.metadata.annotations?.[PREFIX + name]).find((one) =>
          one !== undefined
        );
        if (value === undefined || !usable.test(value)) return undefined;
        translated.push(PREFIX + name);
        return value.trim();
      };
      // The controller redirects all rules of an Ingress that has any TLS, and no others.
      const tls = isOwn && { httpsOnly: Boolean((manifest.spec as { tls?: unknown[] }).tls?.length) };
      // A Service's annotation overrides the Ingress's, but must not lift a restriction.
      const entry = { ...standard, ...tls, ...annotated(reader(service, manifest), manifest), translated };
      for (const object of service ? [manifest, service] : [manifest]) restrict(entry, reader(object), object, ctx);
      return entry;
    });
  }
}

function annotated(read: Read, manifest: Manifest): Partial<IngressEntry> {
  const rewrite = read("path-rewrite");
  const redirect = read("ssl-redirect");
  const ca = read("server-ca");
  const sni = read("server-sni", /^[\w.-]+$/);
  const host = read("set-host");
  const [request, response] = [read("request-set-header", HEADERS), read("response-set-header", HEADERS)];
  const { namespace } = manifest.metadata;
  return {
    ...rewrite &&
      { rewrites: rewrite.split("\n").filter((line) => line.trim()).map((line) => toRewrite(line, manifest)) },
    ...redirect && { httpsOnly: isOn(redirect) },
    ...(isOn(read("server-ssl")) || ca) && { scheme: "https" },
    ...ca && { serverCaSecret: ca.includes("/") || !namespace ? ca : `${namespace}/${ca}` },
    ...sni && { serverSni: sni },
    ...read("server-proto", /^h2$/) && { http2: true },
    ...(host || request) && { requestHeaders: { ...toHeaders(request), ...host && { Host: host } } },
    ...response && { responseHeaders: toHeaders(response) },
  };
}

/** A line is a new path, or a pattern and the path that replaces whatever it is found in. */
function toRewrite(line: string, manifest: Manifest): IngressRewrite {
  const words = line.trim().split(/\s+/);
  if (words.length > 2) {
    throw new ConversionError(`each line of ${PREFIX}path-rewrite must be a path, or a pattern and a path`, manifest);
  }
  const [pattern, replacement] = words.length === 1 ? ["^(.*)$", words[0]] : words;
  return { pattern, replacement: replacement.replaceAll("$", "%24").replace(/\\([1-9])/g, "$$$1") };
}

function isOn(value: string | undefined): boolean {
  return /^(true|t|1|on|enabled)$/i.test(value ?? "");
}

function toHeaders(lines = ""): IngressHeaders {
  return Object.fromEntries(
    Array.from(lines.matchAll(/(\S+) +"?([^"\n]*)"?/g), ([, name, value]) => [name, value.trim() || null]),
  );
}
