import {
  type ConvertContext,
  type IngressAccess,
  type IngressEntry,
  type IngressHeaders,
  readHtpasswd,
  refuseRoute,
  secretValue,
} from "@dekube/h2c";
import { type Annotations, PREFIX } from "./annotations.ts";
import { toTemplate } from "./variables.ts";

/** They tune how the controller asks its authentication server, and let nobody in or out. */
const TUNING = /^auth-(cache-|keepalive|always-set-cookie$)/;

type Refuse = (reason: string, remedy?: string) => [];

/** The entries that serve an entry under its Ingress's address lists and authentication. The last is the entry itself. */
export function restrict(entry: IngressEntry, annotations: Annotations, ctx: ConvertContext): IngressEntry[] {
  const refuse: Refuse = (reason, remedy) => {
    refuseRoute(entry, { reason, remedy }, ctx);
    return [];
  };
  const deny = annotations.list("denylist-source-range");
  const allow = ["allowlist", "whitelist"].map((name) => annotations.list(`${name}-source-range`)).find(({ length }) =>
    length
  );
  const addresses = [...deny.length > 0 ? [{ deny }] : [], ...allow ? [{ allow }] : []];
  const password = basicAuth(annotations, refuse, ctx);
  const logins = [...password, ...forwardAuth(annotations, refuse, ctx)];
  // Global authentication is set in the controller's ConfigMap, of which this only opts in or out.
  annotations.flag("enable-global-auth");
  if (password.length > 0) entry.requestHeaders = { Authorization: null, ...entry.requestHeaders };

  const anyWillDo = annotations.take("satisfy") === "any" && logins.length > 0;
  if (anyWillDo && logins.length > 1) {
    ctx.warn({
      code: "field-approximated",
      object: annotations.ingress,
      message: "in spite of `satisfy: any`, a client that logs in must pass both basic and external authentication",
      remedy: "For this stack, render the Ingress with only one of them.",
    });
  }
  const refusals = entry.access ?? [];
  const rules = [...refusals, ...anyWillDo ? [] : addresses, ...logins];
  if (rules.length > 0) entry.access = rules;
  if (!anyWillDo || !allow) return [entry];

  const conditions = [{ clients: allow }, ...deny.length > 0 ? [{ clients: deny, not: true }] : []];
  // Nobody vouches for these on the way that needs no login.
  const unvouched = annotations.list("auth-response-headers").map((name) => [name, null]);
  const requestHeaders = { ...entry.requestHeaders, ...Object.fromEntries(unvouched) };
  return [{ ...entry, match: { conditions }, access: [...refusals, ...addresses], requestHeaders }, entry];
}

function basicAuth(annotations: Annotations, refuse: Refuse, ctx: ConvertContext): IngressAccess[] {
  const [type, reference, realm, form] = ["type", "secret", "realm", "secret-type"]
    .map((name) => annotations.take(`auth-${name}`));
  if (!type) return [];
  if (type !== "basic") return refuse(`${PREFIX}auth-type ${type} cannot be enforced`, "Use `basic`.");
  const secret = annotations.find(ctx.secrets, reference);
  if (!secret) return refuse(`its auth-secret ${reference ?? ""} is not among the manifests`, "Add that Secret.");
  const text = form === "auth-map"
    ? Object.keys({ ...secret.data, ...secret.stringData }).map((name) => `${name}:${secretValue(secret, name) ?? ""}`)
    : [secretValue(secret, "auth")];
  return [{ basicAuth: { users: readHtpasswd(text.join("\n")), realm } }];
}

function forwardAuth(annotations: Annotations, refuse: Refuse, ctx: ConvertContext): IngressAccess[] {
  const [given, signIn, parameter = "rd", method, back = "$request_uri", more] = [
    "url",
    "signin",
    "signin-redirect-param",
    "method",
    "request-redirect",
    "proxy-set-headers",
  ].map((name) => annotations.take(`auth-${name}`));
  const copyHeaders = annotations.list("auth-response-headers");
  annotations.takeAll(TUNING);
  if (!given) return [];

  const extra = more ? annotations.find(ctx.configMaps, more) : {};
  if (!extra) return refuse(`the ConfigMap ${more} of its auth-proxy-set-headers is not among the manifests`);
  const headers: Record<string, string> = {
    "X-Original-URL": "$scheme://$http_host$request_uri",
    "X-Original-Method": "$request_method",
    "X-Auth-Request-Redirect": back,
    "X-Sent-From": "nginx-ingress-controller",
    ...method && { "X-Original-URI": "$request_uri" },
    ...(extra as { data?: Record<string, string> }).data,
  };
  // The proxy asks itself in whichever way works, so the client's scheme makes no difference.
  const url = given.replace(/^\$scheme:/, "https:");
  const texts = [url, signIn ? withReturnAddress(signIn, parameter) : "", ...Object.values(headers)].map(toTemplate);
  if (texts.includes(undefined)) return refuse("its external authentication uses nginx variables that are not known");
  const requestHeaders: IngressHeaders = Object.fromEntries(
    Object.keys(headers).map((name, index) => [name, { template: texts[index + 2]! }]),
  );
  const rule = {
    url: texts[0]!,
    signIn: texts[1] || undefined,
    method,
    requestHeaders,
    copyHeaders,
    copyCookies: true,
  };
  return [{ forwardAuth: rule }];
}

/** The controller tells the sign-in page where the client wanted to go, unless its URL does. */
function withReturnAddress(url: string, parameter: string): string {
  const query = url.split("?")[1];
  if (new URLSearchParams(query).get(parameter)) return url;
  return `${url}${query ? "&" : "?"}${parameter}=$scheme://$http_host$escaped_request_uri`;
}
