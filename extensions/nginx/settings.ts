import type { ConvertContext, IngressEntry } from "@dekube/h2c";
import type { Annotations } from "./annotations.ts";
import type { Snippet } from "./snippet.ts";

/** The controller's defaults. */
const CORS_METHODS = "GET,PUT,POST,DELETE,PATCH,OPTIONS";
const CORS_HEADERS =
  "DNT,Keep-Alive,User-Agent,X-Requested-With,If-Modified-Since,Cache-Control,Content-Type,Range,Authorization";
const CORS_MAX_AGE = 1_728_000;
/** The controller passes over any other. */
const CORS_ORIGIN = /^([a-z]+:\/\/(\*\.)?[A-Za-z\d.-]*(:\d+)?|\*|null)$/;

/** What an Ingress sets for all of its rules alike. */
export function commonSettings(snippet: Snippet, annotations: Annotations, ctx: ConvertContext): Partial<IngressEntry> {
  return {
    ...httpsRedirect(annotations),
    ...backend(annotations, ctx),
    ...headers(snippet, annotations),
    ...cors(annotations),
    maxBodySize: annotations.take("proxy-body-size", /^\d+[kmg]?$/i),
  };
}

function httpsRedirect(annotations: Annotations): Partial<IngressEntry> {
  const [forced, wanted] = [annotations.flag("force-ssl-redirect"), annotations.flag("ssl-redirect")];
  return forced ? { httpsOnly: true } : wanted === false ? { httpsOnly: false } : {};
}

function backend(annotations: Annotations, ctx: ConvertContext): Partial<IngressEntry> {
  const protocol = annotations.take("backend-protocol", /^(http|grpc)s?$/i)?.toUpperCase() ?? "HTTP";
  const speech = { ...protocol.endsWith("S") && { scheme: "https" as const }, http2: protocol.startsWith("GRPC") };
  annotations.take("proxy-ssl-server-name");
  const serverSni = annotations.take("proxy-ssl-name", /^[\w.-]+$/);
  // The controller verifies only when it has a Secret.
  const secret = annotations.take("proxy-ssl-verify") === "on" ? annotations.take("proxy-ssl-secret") : undefined;
  const { namespace } = annotations.ingress.metadata;
  const serverCaSecret = secret && namespace && !secret.includes("/") ? `${namespace}/${secret}` : secret;
  const found = annotations.find(ctx.secrets, secret);
  if (found?.data?.["tls.key"] || found?.stringData?.["tls.key"]) {
    ctx.warn({
      code: "field-dropped",
      object: annotations.ingress,
      message: "the proxy verifies the backend, but does not show it the client certificate in proxy-ssl-secret",
      remedy: "If the backend demands one, turn that off for this stack.",
    });
  }
  return { ...speech, serverSni, serverCaSecret };
}

function headers({ request, response }: Snippet, annotations: Annotations): Partial<IngressEntry> {
  const host = annotations.take("upstream-vhost", /^[^$]*$/);
  const prefix = annotations.take("x-forwarded-prefix", /^[^$]*$/);
  return {
    requestHeaders: { ...request, ...host && { Host: host }, ...prefix && { "X-Forwarded-Prefix": prefix } },
    responseHeaders: response,
  };
}

function cors(annotations: Annotations): Partial<IngressEntry> {
  const enabled = annotations.flag("enable-cors");
  const settings = {
    origins: annotations.list("cors-allow-origin", "*").filter((origin) => CORS_ORIGIN.test(origin)),
    wildcard: "label" as const,
    methods: annotations.list("cors-allow-methods", CORS_METHODS),
    headers: annotations.list("cors-allow-headers", CORS_HEADERS),
    exposeHeaders: annotations.list("cors-expose-headers"),
    credentials: annotations.flag("cors-allow-credentials") ?? true,
    maxAge: annotations.integer("cors-max-age") ?? CORS_MAX_AGE,
  };
  return enabled && settings.origins.length > 0 ? { cors: settings } : {};
}
