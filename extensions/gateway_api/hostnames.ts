// Host names as Gateway API writes them: `*.` stands for one or more labels, and "" for any host.

/** A host name and all that cover it, narrowest first. */
export function covering(hostname: string): string[] {
  const labels = hostname.split(".");
  const wildcards = labels.slice(1).map((_, index) => `*.${labels.slice(index + 1).join(".")}`);
  return [...new Set([hostname, ...wildcards, ""])];
}

/** Whether every host that `hostname` stands for is one of `wide`'s. */
export function covers(wide: string, hostname: string): boolean {
  return wide === "" || wide === hostname || (wide.startsWith("*.") && hostname.endsWith(wide.slice(1)));
}

/** What two host names have in common: one of them, or nothing. */
export function narrower(a: string, b: string): string[] {
  return covers(b, a) ? [a] : covers(a, b) ? [b] : [];
}

/** Whether a host name stands for more than one host. */
export function isWildcard(hostname: string): boolean {
  return hostname === "" || hostname.startsWith("*");
}

/** As an entry spells it. */
export function entryHost(hostname: string): string {
  return hostname.replace(/^\*/, "**");
}
