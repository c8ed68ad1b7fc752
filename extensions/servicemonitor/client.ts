import { type ConvertContext, type KeySelector, type Manifest, secretValue } from "@dekube/h2c";
import { isAtLeast, reportOtherFields } from "./common_spec.ts";
import { type ClientSpec, type KeySource, TLS } from "./monitor_spec.ts";
import type { PrometheusSpec } from "./prometheus_spec.ts";
import { CONFIG_FOLDER } from "./server.ts";

export const CREDENTIALS_FOLDER = `${CONFIG_FOLDER}/certs`;
const SERVICE_ACCOUNT = "/var/run/secrets/kubernetes.io/";

/** A part of the configuration that Prometheus would refuse, and all the rest with it. The operator leaves it out. */
export class Rejection extends Error {}

/** Turns connection settings into Prometheus's, and collects the certificates and passwords that they name. */
export class Clients {
  /** The content of the credentials folder, by file name. */
  readonly files = new Map<string, string>();

  constructor(readonly prometheus: PrometheusSpec, readonly ctx: ConvertContext) {}

  /** @throws {Rejection} When something that it refers to is missing. */
  configure(spec: ClientSpec, owner: Manifest): Record<string, unknown> {
    const { tlsConfig: tls, basicAuth, authorization } = spec;
    const token = this.#file({ secret: authorization?.credentials ?? spec.bearerTokenSecret }, owner) ??
      this.#ownFile(authorization?.credentialsFile ?? spec.bearerTokenFile, owner);
    const username = basicAuth?.username?.name && this.text({ secret: basicAuth.username }, owner);
    const password = this.#file({ secret: basicAuth?.password }, owner);
    if (token && (username || password)) throw new Rejection("it has both basic authentication and a token");
    return {
      tls_config: tls && this.#tls(tls, owner),
      basic_auth: username || password ? { username, password_file: password } : undefined,
      authorization: token && { type: authorization?.type || "Bearer", credentials_file: token },
      proxy_url: spec.proxyUrl ? this.url(spec.proxyUrl, owner) : undefined,
      follow_redirects: spec.followRedirects,
      enable_http2: isAtLeast(this.prometheus, 2, 35) ? spec.enableHttp2 : undefined,
    };
  }

  /** The value of a key of a Secret or ConfigMap in the owner's namespace. */
  text({ secret, configMap }: KeySource, owner: Manifest): string {
    const { name = "", key } = (secret ?? configMap) as KeySelector;
    if (!key) throw new Rejection(`the reference to ${name} names no key`);
    const data = secret ? undefined : this.ctx.configMaps.find(name, owner)?.data ?? {};
    const value = data
      ? Object.hasOwn(data, key) ? data[key] : undefined
      : secretValue(this.ctx.secrets.find(name, owner), key);
    if (value === undefined) throw new Rejection(`${secret ? "Secret" : "ConfigMap"} ${name} gives no key ${key}`);
    return value;
  }

  /** `host:port` with a Service's port replaced by the container's. */
  address(address: string, owner: Manifest): string {
    const [, host, port] = /^([\w.-]+):(\d+)$/.exec(address) ?? [];
    const found = host ? this.ctx.resolveService(host, owner.metadata.namespace) : undefined;
    if (found?.external) return `${found.host}:${port}`;
    const mapped = found?.headless ? undefined : found?.ports.find((each) => each.port === Number(port));
    return mapped ? `${host}:${mapped.targetPort}` : address;
  }

  /** A URL with a Service's port, stated or implied, replaced by the container's. */
  url(url: string, owner: Manifest): string {
    const [start, scheme, host, port] = /^(https?:\/\/(?:[^/@]*@)?)([\w.-]+)(?::(\d+))?/.exec(url) ?? [];
    if (!start) return url;
    const address = `${host}:${port ?? (url.startsWith("https") ? 443 : 80)}`;
    const mapped = this.address(address, owner);
    return mapped === address ? url : scheme + mapped + url.slice(start.length);
  }

  #tls(tls: NonNullable<ClientSpec["tlsConfig"]>, owner: Manifest): Record<string, unknown> {
    reportOtherFields(tls, TLS, { object: owner, path: "tlsConfig" }, this.ctx);
    const cert = this.#file(tls.cert, owner) ?? this.#ownFile(tls.certFile, owner);
    const key = this.#file({ secret: tls.keySecret }, owner) ?? this.#ownFile(tls.keyFile, owner);
    if (!cert !== !key) throw new Rejection("a client certificate and its key must come together");
    return {
      ca_file: this.#file(tls.ca, owner) ?? this.#ownFile(tls.caFile, owner),
      cert_file: cert,
      key_file: key,
      server_name: tls.serverName || undefined,
      insecure_skip_verify: tls.insecureSkipVerify,
      min_version: tls.minVersion || undefined,
    };
  }

  #file(source: KeySource | undefined, owner: Manifest): string | undefined {
    // Older versions of the API write an unset reference as one with an empty name.
    const kind = source?.secret?.name ? "secret" : source?.configMap?.name ? "configMap" : undefined;
    if (!kind) return undefined;
    const reference = source![kind]!;
    const name = [kind, owner.metadata.namespace, reference.name, reference.key].join("_").replace(/[^\w.-]/g, "-");
    this.files.set(name, this.text({ [kind]: reference }, owner));
    return `${CREDENTIALS_FOLDER}/${name}`;
  }

  /** A path in Prometheus's container. Nothing here accepts the service account's token, or was signed by its CA. */
  #ownFile(path: string | undefined, owner: Manifest): string | undefined {
    if (!path?.startsWith(SERVICE_ACCOUNT)) return path || undefined;
    this.ctx.warn({
      code: "field-dropped",
      object: owner,
      message: `${path} is not used, as no cluster vouches for the service account`,
      remedy: "If the target needs a token or a CA, name a Secret in the monitor.",
    });
    return undefined;
  }
}
