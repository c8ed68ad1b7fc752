import { conform, type ConvertContext, type Manifest } from "@dekube/h2c";
import { type Annotations, PREFIX } from "./annotations.ts";

/** An Ingress, Gateway or ListenerSet that asks for certificates. */
export interface Annotated {
  object: Manifest;
  annotations: Annotations;
  /** The hosts of each Secret. */
  secrets: Map<string, string[]>;
}

interface Listeners {
  parentRef?: { name?: string; namespace?: string };
  listeners?: {
    name?: string;
    hostname?: string;
    protocol?: string;
    tls?: { mode?: string; certificateRefs?: { name: string; namespace?: string; kind?: string; group?: string }[] };
  }[];
}

const TLS = { tls: [{ hosts: ["string"], secretName: "string" }] } as const;
const REFERENCE = { "name!": "string", namespace: "string", kind: "string", group: "string" } as const;
const LISTENERS = {
  listeners: [{ hostname: "string", protocol: "string", tls: { mode: "string", certificateRefs: [REFERENCE] } }],
} as const;

const namesIssuer = (annotations: Annotations) =>
  (annotations[`${PREFIX}issuer`] ?? annotations[`${PREFIX}cluster-issuer`]) !== undefined;

/** The objects whose annotations name an issuer. What cert-manager would pass over in them is reported. */
export function annotatedObjects(ctx: ConvertContext): Annotated[] {
  const ofKind = (kind: string) => ctx.manifestsOf(kind, "gateway.networking.k8s.io");
  const own = (object: Manifest) => ({ object, annotations: object.metadata.annotations ?? {} });
  const gateways = new Map(ofKind("Gateway").map((each) => [`${each.metadata.namespace}/${each.metadata.name}`, each]));
  const ingresses = ctx.manifestsOf("Ingress").map(own).filter(({ annotations }) =>
    namesIssuer(annotations) || /^(1|t|true)$/i.test(annotations["kubernetes.io/tls-acme"] ?? "")
  );
  const listening = [
    ...ofKind("Gateway").map(own),
    ...ofKind("ListenerSet").map((object) => ({ object, annotations: withParents(object, gateways) })),
  ].filter(({ annotations }) => namesIssuer(annotations));
  return [
    ...ingresses.map((each) => ({ ...each, secrets: ingressSecrets(each.object, ctx) })),
    ...listening.map((each) => ({ ...each, secrets: listenerSecrets(each.object, each.annotations, ctx) })),
  ].map((each) => {
    conform(each.annotations, { "*": "string" }, { in: each.object, path: "metadata.annotations" });
    return each;
  });
}

/** A ListenerSet that names no issuer takes its Gateway's. */
function withParents({ metadata, spec }: Manifest, gateways: Map<string, Manifest>): Annotations {
  const { name, namespace = metadata.namespace } = (spec as Listeners | undefined)?.parentRef ?? {};
  const parent = gateways.get(`${namespace}/${name}`)?.metadata.annotations ?? {};
  const own = metadata.annotations ?? {};
  const keys = ["issuer-kind", "issuer-group", ...namesIssuer(own) ? [] : ["issuer", "cluster-issuer"]];
  const inherited = keys.map((key) => [PREFIX + key, parent[PREFIX + key]]).filter(([, value]) => value !== undefined);
  return { ...own, ...Object.fromEntries(inherited) };
}

function ingressSecrets(ingress: Manifest, ctx: ConvertContext): Annotated["secrets"] {
  type Spec = { tls?: { hosts?: string[]; secretName?: string }[] };
  const { tls = [] } = conform<Spec>(ingress.spec ?? {}, TLS, { in: ingress, path: "spec" });
  const secrets: Annotated["secrets"] = new Map();
  tls.forEach(({ hosts = [], secretName }, index) => {
    if (!secretName) return;
    if (hosts.length === 0) return passOver(ingress, `spec.tls[${index}] has no hosts`, ctx);
    secrets.set(secretName, [...secrets.get(secretName) ?? [], ...hosts]);
  });
  return secrets;
}

function listenerSecrets(object: Manifest, annotations: Annotations, ctx: ConvertContext): Annotated["secrets"] {
  const { listeners = [] } = conform<Listeners>(object.spec ?? {}, LISTENERS, { in: object, path: "spec" });
  const ignored = `${annotations[`${PREFIX}ignore-tls-listeners`] ?? ""}`.split(",").map((name) => name.trim());
  const secrets: Annotated["secrets"] = new Map();
  listeners.forEach(({ name, hostname, protocol, tls: { mode, certificateRefs = [] } = {} }, index) => {
    if ((protocol !== "HTTPS" && protocol !== "TLS") || mode === "Passthrough" || ignored.includes(name!)) return;
    const isForeign = certificateRefs.some(({ namespace = object.metadata.namespace, kind, group }) =>
      namespace !== object.metadata.namespace || (kind || "Secret") !== "Secret" || (group || "core") !== "core"
    );
    if (!hostname || isForeign) {
      const problem = hostname ? "refers to something other than a Secret in its namespace" : "has no hostname";
      return passOver(object, `spec.listeners[${index}] ${problem}`, ctx);
    }
    for (const ref of certificateRefs) secrets.set(ref.name, [...secrets.get(ref.name) ?? [], hostname]);
  });
  return secrets;
}

/** This is no difference from Kubernetes, so it is no warning. */
function passOver({ kind, metadata }: Manifest, reason: string, ctx: ConvertContext): void {
  ctx.note(`${kind} ${metadata.name}: ${reason}, so as with cert-manager it gets no certificate`);
}
