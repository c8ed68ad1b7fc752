import type { IngressEntry, IngressValueMatch } from "@dekube/h2c";
import type { Annotations } from "./annotations.ts";
import { escapePattern } from "./paths.ts";

/**
 * A canary is only another backend for the main Ingress's rule, whose other settings all stay. It takes requests by a
 * header, by a cookie, then by weight.
 */
export function canaryEntries(own: IngressEntry, main: IngressEntry, annotations: Annotations): IngressEntry[] {
  const name = annotations.take("canary-by-header");
  const value = annotations.take("canary-by-header-value");
  const pattern = annotations.take("canary-by-header-pattern");
  const cookie = annotations.take("canary-by-cookie");
  const total = Math.max(annotations.integer("canary-weight-total") ?? 0, 100);
  const share = Math.min((annotations.integer("canary-weight") ?? 0) / total, 1);

  const { upstream, response, source } = own;
  const canary = main.redirect ? main : { ...main, upstream, response, source };
  const when = (entry: IngressEntry, header: IngressValueMatch) => ({ ...entry, match: { headers: [header] } });
  const baked = (word: string) => ({
    name: "Cookie",
    value: `(.*; *)?${escapePattern(cookie!)}=${word}(;.*)?`,
    regex: true,
  });
  const entries: IngressEntry[] = [];
  if (name && value) entries.push(when(canary, { name, value }));
  else if (name && pattern) entries.push(when(canary, { name, value: `.*(?:${pattern}).*`, regex: true }));
  else if (name) {
    entries.push(when(canary, { name, value: "always" }));
    if (cookie || share > 0) entries.push(when(main, { name, value: "never" }));
  }
  if (cookie) entries.push(when(canary, baked("always")), ...share > 0 ? [when(main, baked("never"))] : []);
  return [...entries, { ...canary, share }];
}
