import {
  type ConvertContext,
  escapePattern,
  type IngressEntry,
  type IngressValueMatch,
  type Manifest,
  standardEntries,
} from "@dekube/h2c";
import { Annotations } from "./annotations.ts";
import { type Host, ruleKey } from "./hosts.ts";
import { routes, withAliases } from "./routes.ts";

/** The controller reads no other annotation of a canary, and drops one that has no main rule. */
export function canaries(annotations: Annotations, hosts: Map<string, Host>, ctx: ConvertContext): IngressEntry[] {
  const { ingress } = annotations;
  annotations.takeAll(/^/);
  const mains = new Map<string, IngressEntry>();
  const read = new Set<Manifest>();
  return standardEntries(ingress, ctx, (own, rule) => {
    if (own.fallback) return [];
    const owner = hosts.get(own.host)?.owners.get(ruleKey(rule));
    if (owner && !read.has(owner)) {
      read.add(owner);
      const theirs = new Annotations(owner);
      routes(theirs, hosts, ctx, (entry, key) => {
        if (hosts.get(entry.host)?.owners.get(key) === owner) mains.set(`${entry.host} ${key}`, entry);
      });
    }
    const main = mains.get(`${own.host} ${ruleKey(rule)}`);
    if (main) return withAliases(canaryEntries(own, main, annotations), new Annotations(owner!));
    ctx.warn({
      code: "field-dropped",
      object: ingress,
      message: `is a canary, but no other Ingress has the rule ${own.host}${rule.path}, so it gets no requests`,
      remedy: "Add the main Ingress, with the same host, path and pathType.",
    });
    return [];
  });
}

/**
 * A canary is only another backend for the main Ingress's rule, whose other settings all stay. It takes requests by a
 * header, by a cookie, then by weight.
 */
function canaryEntries(own: IngressEntry, main: IngressEntry, annotations: Annotations): IngressEntry[] {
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
