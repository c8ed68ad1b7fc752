/** Reserved and customary private endings, the domains for examples, and what charts use as placeholders. */
const PRIVATE =
  /(^|\.)(localhost|local|localdomain|internal|intranet|private|lan|home|corp|arpa|alt|test|invalid|example|example\.(com|net|org)|tld|domain|svc|cluster)$/;

/**
 * Whether no public CA will ever sign for a host: a reserved or private name, a single label or an address.
 *
 * @example
 * ```ts
 * import { isPrivateHost } from "@dekube/h2c";
 *
 * isPrivateHost("shop.example.com"); // true
 * ```
 */
export function isPrivateHost(host: string): boolean {
  const name = host.toLowerCase();
  return !/^[\da-z.*-]+\.[a-z][\da-z-]*$/.test(name) || PRIVATE.test(name);
}

/** The wildcard hosts that cover a host, narrowest first. */
export function wildcardsFor(host: string): string[] {
  const labels = host.split(".");
  const suffixes = labels.slice(1).map((_, index) => labels.slice(index + 1).join("."));
  const single = host.startsWith("*") ? [] : suffixes.slice(0, 1).map((suffix) => `*.${suffix}`);
  return [...single, ...suffixes.map((suffix) => `**.${suffix}`)];
}
