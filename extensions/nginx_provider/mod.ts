import {
  composePath,
  conform,
  ConversionError,
  type ConvertContext,
  groupEntries,
  type IngressEntry,
  IngressProvider,
  type IngressSite,
  type ServiceDefinition,
} from "@dekube/h2c";
import { nginxConfig } from "./config.ts";
import { CA_FOLDER } from "./handling.ts";
import { certbotService, isPublic, type Tls, tlsConfig, tlsService, writeOwnCertificate } from "./tls.ts";

/** The settings under `extensions.nginx`. Of the three TLS modes the first that is set counts; without one, plain HTTP. */
export interface Options {
  /** Serve a self-signed certificate. */
  tls_internal: boolean;
  /** A folder with `<host>.crt` and `<host>.key` for each host. */
  tls_cert_path?: string;
  /** Get a certificate from Let's Encrypt with certbot, under this address. */
  email?: string;
  /** The DNS server that knows the services' names. */
  resolver: string;
}

const defaults: Options = { tls_internal: false, resolver: "127.0.0.11" };

const SHAPE = { tls_internal: "boolean", tls_cert_path: "string", email: "string", resolver: "string" } as const;
/** No Kubernetes name holds `_`, so this folder is free. */
const CAS = "configmaps/nginx_backend-cas";
const TLS_REMEDY = "Set tls_internal, tls_cert_path or email under extensions.nginx in dekube.yaml.";

/** Serves the routes with nginx. */
export class NginxProvider extends IngressProvider {
  override name = "nginx";
  override apiGroups = ["networking.k8s.io", "extensions"];

  buildService(entries: IngressEntry[], ctx: ConvertContext): Record<string, ServiceDefinition> {
    const { tls } = settingsOf(ctx);
    const name = ctx.serviceName("nginx");
    const root = ctx.volumeRoot;
    const { volumes = [], command } = tls ? tlsService(tls, root, ctx) : {};
    volumes.unshift("./nginx.conf:/etc/nginx/nginx.conf:ro");
    if (entries.some((entry) => entry.scheme === "https")) {
      ctx.folders.add(CAS);
      volumes.push(`./${CAS}:${CA_FOLDER}:ro`);
    }
    const ports = tls ? ["80:80", "443:443"] : ["80:80"];
    const nginx = { image: "nginx:alpine", restart: "always", command, ports, volumes };
    const hosts = tls?.mode === "certbot" ? publicHosts(entries, ctx) : [];
    if (tls?.mode !== "certbot" || hosts.length === 0) return { [name]: nginx };
    return { [name]: nginx, [ctx.serviceName("certbot")]: certbotService(tls.email, hosts, root, name) };
  }

  async writeConfig(entries: IngressEntry[], ctx: ConvertContext): Promise<void> {
    const { tls, resolver } = settingsOf(ctx);
    const { disable_ingress: disabled, name = "project" } = ctx.config;
    const sites = groupEntries(tls ? entries : entries.flatMap((entry) => withoutTls(entry, ctx)), ctx);
    const hosts = sites.map(({ host }) => host);
    writeCas(sites, ctx);
    if (tls) await writeOwnCertificate(hosts, ctx);
    if (sites.some(({ certificate }) => certificate)) {
      ctx.note("nginx does not serve the certificates in the manifests; extensions.nginx.tls_cert_path takes your own");
    }
    const content = nginxConfig(sites, { resolver, ...tls ? tlsConfig(tls, hosts) : { http: [], server: [] } });
    ctx.files.set(disabled ? `nginx-${name}.conf` : "nginx.conf", { content });
    if (!disabled) {
      ctx.urls.push(...hosts.map((host) => `${tls ? "https" : "http"}://${host.replace("**", "*") || "localhost"}`));
    }
  }
}

function settingsOf(ctx: ConvertContext): { tls?: Tls; resolver: string } {
  const where = { in: "dekube.yaml", path: "extensions.nginx" };
  const given = conform<Partial<Options>>(ctx.extensionConfig, SHAPE, where);
  const { tls_internal, tls_cert_path, email } = { ...defaults, ...given };
  const resolver = given.resolver ?? defaults.resolver;
  if (!/^[\w.:[\]-]+$/.test(resolver)) throw new ConversionError(`${where.path}.resolver must be an address`, where.in);
  if (tls_internal) return { resolver, tls: { mode: "internal" } };
  if (tls_cert_path) return { resolver, tls: { mode: "files", folder: composePath(tls_cert_path) } };
  return { resolver, tls: email ? { mode: "certbot", email } : undefined };
}

function publicHosts(entries: IngressEntry[], ctx: ConvertContext): string[] {
  const hosts = [...new Set(entries.map(({ host }) => host.toLowerCase()))].filter(Boolean).sort();
  for (const host of hosts.filter((host) => !isPublic(host))) {
    ctx.warn({
      code: "field-approximated",
      message: `certbot cannot get a certificate for ${host.replace("**", "*")}, so it has a self-signed one`,
      remedy: "Use public host names without wildcards, or give certificates with extensions.nginx.tls_cert_path.",
    });
  }
  return hosts.filter(isPublic);
}

/** With no HTTPS to go to, what is meant for it is served over HTTP, and redirects to it are left out. */
function withoutTls(entry: IngressEntry, ctx: ConvertContext): IngressEntry[] {
  const { httpsOnly, match: { scheme, ...match } = {}, redirect, source: object } = entry;
  if (entry.http2) {
    const message = "nginx takes HTTP/2 only with TLS, so gRPC clients cannot reach it";
    ctx.warn({ code: "field-approximated", object, message, remedy: TLS_REMEDY });
  }
  if (scheme === "http" && redirect?.scheme === "https") return [];
  if (!httpsOnly && scheme !== "https") return [entry];
  ctx.warn({
    code: "field-approximated",
    object,
    message: "asks for HTTPS, and is served over HTTP",
    remedy: TLS_REMEDY,
  });
  return [{ ...entry, httpsOnly: false, match: scheme === "https" ? match : entry.match }];
}

function writeCas(sites: IngressSite[], ctx: ConvertContext): void {
  const cas = sites.flatMap(({ routes, fallback }) => [...routes, ...fallback]).flatMap(({ serverCa }) =>
    serverCa ?? []
  );
  if (cas.length > 0 && !ctx.config.disable_ingress && !ctx.folders.has(CAS)) {
    throw new ConversionError(
      `a transform added the first HTTPS upstream with a CA; it must add ${CAS} to ctx.folders and mount it at ${CA_FOLDER}`,
    );
  }
  for (const { name, certificates } of cas) ctx.files.set(`${CAS}/${name}.crt`, { content: certificates });
}
