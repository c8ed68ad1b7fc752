import {
  conform,
  ConversionError,
  type ConvertContext,
  groupEntries,
  type IngressEntry,
  IngressProvider,
  type IngressSite,
  type ServiceDefinition,
} from "@dekube/h2c";
import { Caddyfile, CERTIFICATE_FOLDER } from "./caddyfile.ts";
import { CA_FOLDER } from "./route.ts";
import { isRe2 } from "./syntax.ts";

/** The settings under `extensions.caddy`. */
export interface Options {
  /** The address that the public CA knows the account by. */
  email?: string;
  /** Sign all certificates with Caddy's own CA, and ask no public one. */
  tls_internal: boolean;
  /** Serve the certificates that the manifests give, where they give one. */
  tls_secrets: boolean;
  /** The same as `disable_ingress`. */
  disabled: boolean;
}

const defaults: Options = { tls_internal: false, tls_secrets: false, disabled: false };

/** No Kubernetes name holds `_`, so these folders are free. */
const CAS = "configmaps/caddy_backend-cas";
const CERTIFICATES = "secrets/caddy_certificates";

/** Serves the routes with Caddy, over HTTP and automatic HTTPS. */
export class CaddyProvider extends IngressProvider {
  override name = "caddy";
  override apiGroups = ["networking.k8s.io", "extensions"];

  buildService(entries: IngressEntry[], ctx: ConvertContext): Record<string, ServiceDefinition> {
    const options = optionsOf(ctx);
    if (options.disabled) return {};
    const root = ctx.volumeRoot;
    const volumes = ["./Caddyfile:/etc/caddy/Caddyfile:ro", `${root}/caddy:/data`, `${root}/caddy-config:/config`];
    const mount = (folder: string, target: string) => {
      ctx.folders.add(folder);
      volumes.push(`./${folder}:${target}:ro`);
    };
    if (entries.some(({ scheme }) => scheme === "https")) mount(CAS, CA_FOLDER);
    if (options.tls_secrets) mount(CERTIFICATES, CERTIFICATE_FOLDER);
    const service = { image: "caddy:2-alpine", restart: "always", ports: ["80:80", "443:443"], volumes };
    return { [ctx.serviceName("caddy")]: service };
  }

  writeConfig(entries: IngressEntry[], ctx: ConvertContext): void {
    const options = optionsOf(ctx);
    const fragment = ctx.config.disable_ingress || options.disabled ? ctx.config.name ?? "project" : undefined;
    const sites = groupEntries(entries.filter((entry) => isSupported(entry, ctx)), ctx);
    for (const site of sites) {
      writeCas(site, fragment !== undefined, ctx);
      settleCertificate(site, options, ctx);
    }
    const caddyfile = new Caddyfile(sites, { email: options.email, tlsInternal: options.tls_internal, fragment });
    ctx.files.set(fragment ? `Caddyfile-${fragment}` : "Caddyfile", { content: caddyfile.toString() });

    for (const { host } of fragment ? [] : sites) ctx.urls.push(`https://${host.replace("**", "*") || "localhost"}`);
  }
}

function optionsOf(ctx: ConvertContext): Options {
  const shape = { email: "string", tls_internal: "boolean", tls_secrets: "boolean", disabled: "boolean" } as const;
  const given = conform<Partial<Options>>(ctx.extensionConfig, shape, { in: "dekube.yaml", path: "extensions.caddy" });
  if (given.email && !/^[\w.%+'-]+@[\w.-]+$/.test(given.email)) {
    throw new ConversionError("extensions.caddy.email must be an email address", "dekube.yaml");
  }
  return { ...defaults, ...given };
}

/** One pattern that Caddy cannot read would keep it from starting, and take every other route down. */
function isSupported(entry: IngressEntry, ctx: ConvertContext): boolean {
  const { path, pathType, rewrites = [], match: { headers = [], query = [] } = {} } = entry;
  const values = [...headers, ...query].filter(({ regex }) => regex).map(({ value }) => value);
  const patterns = [...pathType === "Regex" ? [path] : [], ...rewrites.map(({ pattern }) => pattern), ...values];
  if (patterns.every(isRe2)) return true;
  ctx.warn({
    code: "field-dropped",
    object: entry.source,
    message: `the route ${entry.host} ${path} is left out: Caddy's patterns have no look-around or back-references`,
    remedy: "Write the pattern in RE2's syntax, or run `h2c manage install nginx-provider`.",
  });
  return false;
}

function writeCas({ routes, fallback }: IngressSite, isFragment: boolean, ctx: ConvertContext): void {
  for (const { serverCa, source } of [...routes, ...fallback]) {
    if (!serverCa) continue;
    if (isFragment) ctx.note(`mount ./${CAS} at ${CA_FOLDER} in the Caddy that imports this project's file`);
    else if (!ctx.folders.has(CAS)) {
      const remedy = `add ${CAS} to ctx.folders and mount it at ${CA_FOLDER}`;
      throw new ConversionError(`a transform that adds the first HTTPS upstream with a CA must also ${remedy}`, source);
    }
    ctx.files.set(`${CAS}/${serverCa.name}.crt`, { content: serverCa.certificates });
  }
}

function settleCertificate(site: IngressSite, options: Options, ctx: ConvertContext): void {
  const { host, certificate } = site;
  if (certificate && options.tls_secrets && !host.startsWith("**")) {
    ctx.files.set(`${CERTIFICATES}/${certificate.name}.crt`, { content: certificate.certificates });
    ctx.files.set(`${CERTIFICATES}/${certificate.name}.key`, { content: certificate.key ?? "" });
    return;
  }
  delete site.certificate;
  if (certificate && !options.tls_secrets) {
    ctx.note("Caddy gets its own certificates; to serve those in the manifests, set extensions.caddy.tls_secrets");
  }
  if (host.startsWith("*") && !options.tls_internal) {
    ctx.warn({
      code: "field-approximated",
      object: site.routes[0]?.source,
      message: `browsers will not trust the certificate for ${host.replace("**", "*")}: Caddy signs it itself`,
      remedy: "Name each host in the manifests, or set extensions.caddy.tls_internal and trust Caddy's CA.",
    });
  }
}
