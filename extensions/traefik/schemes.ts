import type { IngressEntry } from "@dekube/h2c";

/** Whether an entry is for plain HTTP alone. */
export function isPlain(entry: IngressEntry): boolean {
  return entry.match?.scheme === "http";
}

/** A copy of an entry for plain HTTP alone. */
export function overHttp(entry: IngressEntry): IngressEntry {
  return { ...entry, match: { ...entry.match, scheme: "http" } };
}

/** Sends an entry's plain requests to HTTPS. Only one for plain HTTP alone can say with which status. */
export function upgrade(entry: IngressEntry, permanent = false): void {
  entry.httpsOnly = true;
  if (isPlain(entry)) entry.redirect = { status: permanent ? 308 : 307, scheme: "https" };
}

/** An entry that redirects needs no backend, and asks for no password over plain HTTP. */
export function bare(entry: IngressEntry): IngressEntry {
  const { host, path, pathType, match, rank, share, fallback, source, translated, redirect } = entry;
  if (!redirect) return entry;
  return {
    host,
    path,
    pathType,
    match,
    rank,
    share,
    fallback,
    source,
    translated,
    redirect,
    upstream: "",
    scheme: "http",
  };
}
