import { type ConvertContext, type Manifest, matchesSelector } from "@dekube/h2c";
import { Grants } from "./grants.ts";
import { type GatewaySpec, keyOf, type Listener, type Namespaces, oldestFirst, specOf } from "./spec.ts";

export type Scheme = "http" | "https";

/** An HTTP or HTTPS listener that its Gateway has accepted. */
export type OpenListener = Listener & {
  hostname: string;
  scheme: Scheme;
  /** The Gateway or ListenerSet that lists it. */
  owner: Manifest;
  /** Its Gateway's key. */
  gateway: string;
  /** All the listeners of its Gateway, those of the ListenerSets too, by host name. */
  peers: Map<string, OpenListener[]>;
  asksForCertificate: boolean;
  /** The Secret with its certificate, as `namespace/name`. */
  tlsSecret?: string;
};

/** A Gateway need not be in the manifests for its ListenerSets to be. */
type Merged = {
  key: string;
  spec?: GatewaySpec;
  protocols: Map<number | undefined, string>;
  peers: OpenListener["peers"];
};

/** Implementations ask for client certificates with such words in a listener's `tls.options`. */
const CLIENT_OPTION = /mutual|mtls|client/i;

/** In the name, class or annotations of a Gateway that only a private network reaches. */
const PRIVATE = /internal|private|rilb|tailscale/i;

/** The Gateways and ListenerSets of a conversion. Reports what the proxy does not do for them. */
export class Gateways {
  readonly #ctx: ConvertContext;
  readonly #grants: Grants;
  readonly #listeners = new Map<string, OpenListener[]>();
  readonly #private = new Set<string>();
  readonly #namespaceLabels: Map<string, Record<string, string> | undefined>;

  constructor(ctx: ConvertContext) {
    this.#ctx = ctx;
    this.#grants = new Grants(ctx);
    this.#namespaceLabels = new Map(
      ctx.manifestsOf("Namespace", "").map(({ metadata }) => [metadata.name, metadata.labels]),
    );
    const merged = new Map<string, Merged>();
    const gatewayAt = (key: string, spec?: GatewaySpec) =>
      merged.get(key) ?? merged.set(key, { key, spec, protocols: new Map(), peers: new Map() }).get(key)!;
    for (const gateway of oldestFirst(ctx, "Gateway")) {
      const spec = specOf<GatewaySpec>(gateway);
      this.#add(gateway, spec.listeners ?? [], gatewayAt(keyOf(gateway), spec));
      const notes = Object.entries({ ...gateway.metadata.annotations, ...spec.infrastructure?.annotations });
      const words = notes.filter(([key, value]) => /load-?balancer|scheme/.test(key) && value !== "false");
      if (PRIVATE.test(`${spec.gatewayClassName} ${words}`)) this.#private.add(keyOf(gateway));
      if (!spec.tls?.backend?.clientCertificateRef) continue;
      const remedy = "Let the backends take connections without a client certificate.";
      this.#warn("field-dropped", gateway, "backends are not shown its client certificate", remedy);
    }
    for (const set of oldestFirst(ctx, "ListenerSet", "XListenerSet")) {
      const { parentRef, listeners = [] } = specOf<GatewaySpec>(set);
      const gateway = gatewayAt(keyOf(set, parentRef));
      const namespaces = { from: "None", ...gateway.spec?.allowedListeners?.namespaces };
      const isAllowed = !gateway.spec || this.admits(namespaces, parentRef?.namespace ?? set.metadata.namespace, set);
      this.#add(set, isAllowed ? listeners : [], gateway);
      if (isAllowed) continue;
      const remedy = "Allow its namespace under the Gateway's `allowedListeners`.";
      this.#warn("route-not-attached", set, `${gateway.key} does not take it, so its routes are not served`, remedy);
    }
  }

  /** The listeners of a Gateway or ListenerSet, if it is in the manifests. */
  listenersOf(key: string): OpenListener[] | undefined {
    return this.#listeners.get(key);
  }

  /** Whether a Gateway seems to be for a private network. */
  isPrivate(key: string): boolean {
    return this.#private.has(key) || PRIVATE.test(key.replace(/.*[ /]/, ""));
  }

  /** Whether an object is in one of the namespaces that another, whose own is `home`, allows. */
  admits({ from = "Same", selector = {} }: Namespaces, home: string | undefined, { metadata }: Manifest): boolean {
    const { namespace = "" } = metadata;
    if (from !== "Selector") return from === "All" || (from === "Same" && namespace === (home ?? ""));
    // Without the Namespace object its labels are unknown, and the object is taken to have been meant to work.
    if (!this.#namespaceLabels.has(namespace)) return true;
    const labels = { ...this.#namespaceLabels.get(namespace), "kubernetes.io/metadata.name": namespace };
    return matchesSelector(labels, selector);
  }

  #add(owner: Manifest, listeners: Listener[], gateway: Merged): void {
    const { key, protocols, peers } = gateway;
    const open = listeners.filter((listener) => this.#accepts(listener, owner, gateway)).map((listener) => {
      const scheme = listener.protocol === "HTTP" ? "http" : "https";
      const asksForCertificate = scheme === "https" && needsCertificate(listener, gateway.spec);
      const hostname = hostnameOf(listener);
      const tlsSecret = this.#secretOf(listener, owner);
      return { ...listener, hostname, scheme, owner, gateway: key, peers, asksForCertificate, tlsSecret } as const;
    });
    for (const { port, protocol } of listeners) {
      if (protocol !== "UDP" && !protocols.has(port)) protocols.set(port, wireProtocol(protocol));
    }
    for (const listener of open) peers.set(listener.hostname, [...peers.get(listener.hostname) ?? [], listener]);
    this.#listeners.set(keyOf(owner), open);
  }

  #secretOf({ name, tls }: Listener, owner: Manifest): string | undefined {
    const [first] = (tls?.certificateRefs ?? []).filter((reference) => {
      if (this.#grants.allow(owner, "Secret", reference)) return true;
      const message =
        `no ReferenceGrant allows the listener ${name} the Secret ${reference.namespace}/${reference.name}, ` +
        "so its routes are served without that certificate, where a cluster may not serve them at all";
      const remedy = `Add a ReferenceGrant for this ${owner.kind}'s namespace to the manifests.`;
      this.#warn("missing-reference", owner, message, remedy);
      return false;
    });
    return first && [first.namespace ?? owner.metadata.namespace, first.name].filter(Boolean).join("/");
  }

  #accepts(listener: Listener, owner: Manifest, { key, protocols, peers }: Merged): boolean {
    const { name, protocol, port } = listener;
    if (protocol !== "HTTP" && protocol !== "HTTPS") {
      const remedy = "Publish the backend's port under `overrides`.";
      this.#warn("field-dropped", owner, `the ${protocol} listener ${name} is not served`, remedy);
      return false;
    }
    const isTaken = peers.get(hostnameOf(listener))?.some((earlier) => earlier.port === port);
    if (isTaken || (protocols.get(port) ?? wireProtocol(protocol)) !== wireProtocol(protocol)) {
      const message = `the listener ${name} conflicts with an earlier one of ${key}, and is not served`;
      this.#warn("route-conflict", owner, message, "Give it another host name or port.");
      return false;
    }
    const [usual, served = usual] = protocol === "HTTP"
      ? [80, this.#ctx.config.proxy?.http_port]
      : [443, this.#ctx.config.proxy?.https_port];
    if (port !== undefined && port !== usual && port !== served) {
      const message = `the listener ${name} is served on port ${served}, not ${port}, together with all other routes`;
      const remedy =
        `To publish the proxy on another port, set \`proxy.${protocol.toLowerCase()}_port\` in dekube.yaml.`;
      this.#warn("field-approximated", owner, message, remedy);
    }
    return true;
  }

  #warn(code: string, object: Manifest, message: string, remedy: string): void {
    this.#ctx.warn({ code, object, message, remedy });
  }
}

function hostnameOf({ hostname = "" }: Listener): string {
  return hostname.toLowerCase();
}

/** HTTPS and TLS listeners can share a port, since the name that the client asks for tells them apart. */
function wireProtocol(protocol: string): string {
  return protocol === "HTTPS" ? "TLS" : protocol;
}

/** With `AllowInsecureFallback`, clients without a certificate get in as well. */
function needsCertificate({ port, tls }: Listener, gateway: GatewaySpec = {}): boolean {
  const { default: common, perPort = [] } = gateway.tls?.frontend ?? {};
  const { validation } = perPort.find((item) => item.port === port)?.tls ?? common ?? {};
  if (validation) return validation.mode !== "AllowInsecureFallback";
  return tls?.frontendValidation !== undefined || CLIENT_OPTION.test(JSON.stringify(tls?.options ?? {}));
}
