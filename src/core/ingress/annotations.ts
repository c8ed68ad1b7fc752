import type { ConvertContext } from "../../pacts/context.ts";
import type { IngressEntry } from "../../pacts/ingress/entry.ts";
import type { Manifest } from "../../pacts/kubernetes.ts";

/** The domains under which ingress controllers read annotations, subdomains included. */
const CONTROLLER_DOMAINS = [
  "ingress.kubernetes.io",
  "haproxy.org",
  "haproxy.com",
  "haproxy-ingress.github.io",
  "haproxy.router.openshift.io",
  "nginx.org",
  "nginx.com",
  "appprotect.f5.com",
  "konghq.com",
  "projectcontour.io",
  "ingress.cilium.io",
  "apisix.apache.org",
  "ingress.pomerium.io",
  "ingress.citrix.com",
  "ingress.bluemix.net",
  "higress.io",
  "zalando.org",
];

const RESTRICTS = new RegExp(
  [
    "auth|jwt|oidc|satisfy|allowed[-_](users|groups|domains|idp)",
    "(allow|white|deny|black|block)[-_]?list|source-range|cidr|security-groups",
    "client[-_](ca|cert|crl)|verify-client",
    "snippet|config-backend|middlewares|plugin|polic(y|ies)$|skipper-filter|modsecurity|owasp|waf|app-protect",
  ].join("|"),
  "i",
);

/**
 * Reports the controller annotations of an Ingress that none of its entries lists as translated.
 *
 * @param rewriter The name of the rewriter that made the entries, if one did.
 */
export function reportAnnotations(
  ingress: Manifest,
  entries: IngressEntry[],
  rewriter: string | undefined,
  ctx: ConvertContext,
): void {
  if (entries.length === 0) return;
  const annotations = ingress.metadata.annotations ?? {};
  const translated = new Set(entries.flatMap((entry) => entry.translated ?? []));
  const left = Object.keys(annotations).filter((key) => isForController(key) && !translated.has(key)).sort();
  const restricting = left.filter((key) => restricts(key, annotations[key]));
  for (const key of restricting) {
    ctx.warn({
      code: "access-not-restricted",
      object: ingress,
      security: true,
      message: `${key} is not enforced: whatever it restricts is open to every client that reaches the proxy`,
      remedy: "Keep the proxy's ports off untrusted networks, or restrict access in the application or in front of it.",
    });
  }

  // Without a rewriter, the warning about the class has said that no annotation is read.
  if (rewriter === undefined) return;
  // Charts often say the same thing once for each controller.
  const said = new Set([...translated].map((key) => `${nameOf(key)}=${annotations[key]}`));
  const others = left.filter((key) => !restricting.includes(key) && !said.has(`${nameOf(key)}=${annotations[key]}`));
  if (others.length === 0) return;
  const reader = ["nginx", "traefik"].find((name) =>
    others.some((key) => key.startsWith(`${name}.ingress.`)) && name !== rewriter
  );
  ctx.warn({
    code: "annotation-dropped",
    object: ingress,
    message: `these annotations have no effect: ${others.join(", ")}`,
    remedy: reader
      ? `If the Ingress is meant for ${reader}, run \`h2c manage install ${reader}\`.`
      : "If the application needs one, write a transform that changes its entries (`h2c manage new transform`).",
  });
}

function isForController(key: string): boolean {
  const domain = `.${key.slice(0, Math.max(key.indexOf("/"), 0))}`;
  return CONTROLLER_DOMAINS.some((known) => domain.endsWith(`.${known}`));
}

function restricts(key: string, value: string): boolean {
  const name = nameOf(key);
  if (name === "scheme") return value === "internal";
  return RESTRICTS.test(name) && !name.startsWith("ssl-") && !/^(false|off|none|)$/i.test(value.trim());
}

function nameOf(key: string): string {
  return key.slice(key.indexOf("/") + 1);
}
