import { conform, type IngressEntry, type Manifest, type Shape } from "@dekube/h2c";
import { ACCESS, type AccessSpec, restrict } from "./access.ts";
import { HEADERS, type HeadersSpec, withHeaders } from "./headers.ts";
import { Losses, otherFields } from "./losses.ts";
import { fullName, type Objects, REFERENCE, type Reference } from "./objects.ts";
import { changePath, PATHS, type PathSpec } from "./paths.ts";

type Spec = AccessSpec & PathSpec & {
  headers?: HeadersSpec;
  buffering?: { maxRequestBodyBytes?: number };
  chain?: { middlewares?: Reference[] };
};

/** How much is held in memory changes no answer. */
const BUFFERING: Record<string, Shape> = {
  maxRequestBodyBytes: "integer",
  memRequestBodyBytes: "any",
  memResponseBodyBytes: "any",
};

const SPEC: Record<string, Shape> = {
  ...ACCESS,
  ...PATHS,
  headers: HEADERS,
  buffering: BUFFERING,
  chain: { middlewares: [REFERENCE] },
};

/** The kinds that keep no client out. Any other that is not translated, a plugin for one, might. */
const HARMLESS = new Set([
  "circuitBreaker",
  "compress",
  "contentType",
  "encodedCharacters",
  "errors",
  "grpcWeb",
  "inFlightReq",
  "passTLSClientCert",
  "rateLimit",
  "retry",
]);

/**
 * Passes an entry through the named middlewares. One that treats some requests differently splits it: the entries come
 * in the order in which they must be tried, and the given one, changed in place, is the last.
 */
export function throughMiddlewares(
  entry: IngressEntry,
  names: string[],
  objects: Objects,
  chains: Manifest[] = [],
): IngressEntry[] {
  // An answer that a middleware gives is final; the entry's own is its backend's.
  const isAnswered = (one: IngressEntry) => one.response !== entry.response || one.redirect !== undefined;
  return names.reduce(
    (entries, name) => entries.flatMap((one) => isAnswered(one) ? one : through(one, name, objects, chains)),
    [entry],
  );
}

function through(entry: IngressEntry, name: string, objects: Objects, chains: Manifest[]): IngressEntry[] {
  const losses = new Losses(`the middleware ${name}`, entry, objects.ctx);
  const middleware = objects.get("Middleware", name);
  if (!middleware || chains.includes(middleware)) {
    if (middleware) losses.refuse("is part of its own chain", "Take it out of the chain.");
    else {losses.refuse(
        "is not among the manifests",
        "Add a Middleware that does the same, and name that in the route.",
      );}
    return [entry];
  }
  const spec = conform<Spec | undefined>(middleware.spec, SPEC, { in: middleware, path: "spec" }) ?? {};
  for (const field of otherFields(spec, SPEC)) {
    if (HARMLESS.has(field)) losses.drop([field]);
    else if (field === "digestAuth") losses.refuse("asks for digest authentication", "Use basicAuth.", 401);
    else losses.refuse(`has a ${field}, which cannot be applied and may keep clients out`);
  }
  restrict(entry, spec, middleware, losses);
  changePath(entry, spec, losses);
  losses.drop(otherFields(spec.buffering ?? {}, BUFFERING, "buffering."));
  const { maxRequestBodyBytes: limit = 0 } = spec.buffering ?? {};
  if (limit > 0) entry.maxBodySize = Math.min(limit, Number(entry.maxBodySize ?? limit));
  if (spec.headers) return withHeaders(entry, spec.headers, losses);
  const members = (spec.chain?.middlewares ?? []).map((member) => fullName(member, middleware));
  return throughMiddlewares(entry, members, objects, [...chains, middleware]);
}
