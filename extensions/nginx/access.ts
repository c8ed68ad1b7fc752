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
const TUNING = [
  "cache-key",
  "cache-duration",
  ...["", "-share-vars", "-requests", "-timeout"].map((end) => `keepalive${end}`),
];

type Refuse = (reason: string, remedy?: string) => [];

/** Adds an Ingress's address lists and authentication to an entry. */
export function restrict(entry: IngressEntry, annotations: Annotations, ctx: ConvertContext): void {
  const refuse: Refuse = (reason, remedy) => {
    refuseRoute(entry, { reason, remedy }, ctx);
    return [];
  };
  const deny = annotations.list("denylist-source-range");
  const [allow, former] = [annotations.list("allowlist-source-range"), annotations.list("whitelist-source-range")];
  const password = basicAuth(annotations, refuse, ctx);
  const rules = [
    ...deny.length > 0 ? [{ deny }] : [],
    ...[allow, former].filter((ranges) => ranges.length > 0).slice(0, 1).map((allow) => ({ allow })),
    ...password,
    ...forwardAuth(annotations, refuse, ctx),
  ];
  // Global authentication is set in the controller's ConfigMap, of which this only opts in or out.
  annotations.flag("enable-global-auth");
  if (annotations.take("satisfy") === "any" && rules.length > 1) {
    ctx.warn({
      code: "field-approximated",
      object: annotations.ingress,
      message: "`satisfy: any` is not followed: a client must pass all of the access rules",
      remedy: "For this stack, render the Ingress with only the rule that you need.",
    });
  }
  if (password.length > 0) entry.requestHeaders = { Authorization: null, ...entry.requestHeaders };
  if (rules.length > 0) entry.access = [...entry.access ?? [], ...rules];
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
  for (const name of [...TUNING, "always-set-cookie"]) annotations.take(`auth-${name}`);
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
