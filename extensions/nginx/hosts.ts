import { conform, type ConvertContext, describe, type IngressEntry, type Manifest, refuseRoute } from "@dekube/h2c";
import { Annotations, PREFIX } from "./annotations.ts";
import { isPattern } from "./paths.ts";
import { readSnippet } from "./snippet.ts";

type Path = { path?: string; pathType?: string };
type Spec = { rules?: { host?: string; http?: { paths?: Path[] } }[] };

const SPEC = { rules: [{ host: "string", http: { paths: [{ path: "string", pathType: "string" }] } }] } as const;

/** What a backend is told of a client's certificate. */
const NO_CERTIFICATE = {
  "ssl-client-verify": "NONE",
  "ssl-client-subject-dn": null,
  "ssl-client-issuer-dn": null,
  "ssl-client-cert": null,
};

/** The controller makes one server of all Ingresses for a host, and some settings of each hold for all of it. */
export class Host {
  /** Whether every path is a pattern. */
  hasPatterns = false;
  /** The Ingress that has each rule, by {@linkcode ruleKey}. */
  readonly owners = new Map<string, Manifest>();
  /** Why no request can be let in. */
  readonly #obstacles = new Set<string>();
  #readsCertificates = false;

  add(ingress: Manifest, paths: Path[]): void {
    const annotations = new Annotations(ingress);
    for (const rule of paths) {
      this.hasPatterns ||= isPattern(rule.path ?? "/", annotations);
      if (!this.owners.has(ruleKey(rule))) this.owners.set(ruleKey(rule), ingress);
    }
    if (annotations.peek("auth-tls-secret")) {
      this.#readsCertificates = true;
      const isOptional = /^(off|optional)/.test(annotations.peek("auth-tls-verify-client") ?? "");
      if (!isOptional || annotations.peek("auth-tls-match-cn")) {
        this.#obstacles.add(`${describe(ingress)} asks the host's clients for a certificate, which is not checked`);
      }
    }
    if (readSnippet(annotations.peek("server-snippet") ?? "").mayRestrict) {
      this.#obstacles.add(
        `the ${PREFIX}server-snippet of ${describe(ingress)} is not translated, and may keep clients out`,
      );
    }
  }

  /** Applies to an entry what holds for the whole host. */
  apply(entry: IngressEntry, ctx: ConvertContext): void {
    if (this.#readsCertificates) entry.requestHeaders = { ...entry.requestHeaders, ...NO_CERTIFICATE };
    for (const reason of this.#obstacles) refuseRoute(entry, { reason }, ctx);
  }
}

/** What makes two rules for a host the same. */
export function ruleKey({ path, pathType = "ImplementationSpecific" }: Path): string {
  return `${pathType} ${path || "/"}`;
}

/** The hosts of the controller's Ingresses. A canary adds nothing to its host. */
export function hostsOf(ingresses: Manifest[]): Map<string, Host> {
  const hosts = new Map<string, Host>();
  for (const ingress of ingresses.filter((one) => !new Annotations(one).flag("canary"))) {
    const { rules = [] } = conform<Spec | undefined>(ingress.spec, SPEC, { in: ingress, path: "spec" }) ?? {};
    for (const { host = "", http } of rules.length > 0 ? rules : [{}]) {
      const name = host.toLowerCase();
      if (!hosts.has(name)) hosts.set(name, new Host());
      hosts.get(name)!.add(ingress, http?.paths ?? []);
    }
  }
  return hosts;
}
