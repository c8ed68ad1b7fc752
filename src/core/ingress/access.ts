import type { ConvertContext } from "../../pacts/context.ts";
import type { IngressProvider } from "../../pacts/extension.ts";
import { refuseRoute } from "../../pacts/ingress/access.ts";
import type { IngressAccess, IngressBasicAuth, IngressEntry } from "../../pacts/ingress/entry.ts";

/**
 * An entry as a provider may serve it: with only the access rules that the provider can enforce, or with an answer that
 * refuses every request. No provider can leave a route open by not knowing of a rule.
 */
export function enforceable(given: IngressEntry, provider: IngressProvider, ctx: ConvertContext): IngressEntry {
  given = withClientsAllowed(given, ctx);
  if (!given.access?.length) return given;
  const entry: IngressEntry = { ...given, access: given.access.filter((rule) => "refuse" in rule) };
  const kept: IngressAccess[] = [];
  for (const rule of given.access.filter((rule) => !("refuse" in rule))) {
    const [kind] = Object.keys(rule);
    if (!provider.enforcesAccess) {
      refuseRoute(entry, { reason: `the ingress provider ${provider.name} enforces no access rules` }, ctx);
    } else if (kind.endsWith("Auth") && kept.some((other) => kind in other)) {
      refuseRoute(entry, { reason: `the proxy can enforce only one ${kind} rule on a route` }, ctx);
    } else if ("basicAuth" in rule) kept.push(...checkable(rule.basicAuth, entry, provider, ctx));
    else kept.push("forwardAuth" in rule ? rule : addressRule(rule, entry, ctx));
  }

  const [status] = [...entry.access!, ...kept].flatMap((rule) => "refuse" in rule ? [rule.refuse] : []);
  if (!status) return { ...entry, access: kept };
  return {
    ...entry,
    ...{
      upstream: "",
      access: undefined,
      redirect: undefined,
      redirects: undefined,
      cors: undefined,
      extraDirectives: undefined,
    },
    response: { status },
    responseHeaders: status === 401 ? { "WWW-Authenticate": 'Basic realm="Closed"' } : {},
  };
}

function checkable(
  rule: IngressBasicAuth,
  entry: IngressEntry,
  provider: IngressProvider,
  ctx: ConvertContext,
): IngressAccess[] {
  const all = Object.entries(rule.users);
  const users = all.filter(([name, hash]) => provider.checksPassword?.(name, hash) ?? true);
  const remedy = "Give plain names and bcrypt hashes (`htpasswd -B`), which both Caddy and nginx check" +
    (provider.name === "caddy" ? ", or run `h2c manage install nginx-provider`, which knows all of htpasswd's." : ".");
  if (users.length === 0) {
    const why = all.length > 0
      ? { reason: `${provider.name} cannot check the password of any of its users`, remedy }
      : { reason: "its basic authentication has no users" };
    refuseRoute(entry, { ...why, status: 401 }, ctx);
    return [];
  }
  if (users.length < all.length) {
    const message = `${provider.name} cannot check the passwords of ${all.length - users.length} of its ` +
      `${all.length} users, who get 401`;
    ctx.warn({ code: "access-refused", object: entry.source, message, remedy });
  }
  return [{ basicAuth: { ...rule, users: Object.fromEntries(users) } }];
}

function addressRule(rule: IngressAccess, entry: IngressEntry, ctx: ConvertContext): IngressAccess {
  const more = alsoAllowed(entry, ctx);
  if (!("allow" in rule)) return rule;
  const allow = [...rule.allow, ...more];
  return allow.length > 0 ? { allow } : { refuse: 403 };
}

/** A route for some clients alone is an allow list. */
function withClientsAllowed(entry: IngressEntry, ctx: ConvertContext): IngressEntry {
  if (!entry.match?.conditions?.some((one) => "clients" in one)) return entry;
  const more = alsoAllowed(entry, ctx);
  const conditions = entry.match.conditions.map((one) =>
    "clients" in one && !one.not ? { clients: [...one.clients, ...more] } : one
  );
  return { ...entry, match: { ...entry.match, conditions } };
}

function alsoAllowed(entry: IngressEntry, ctx: ConvertContext): string[] {
  const more = ctx.config.proxy?.also_allow;
  if (!more) {
    ctx.warn({
      code: "client-address",
      object: entry.source,
      message: "its address list is enforced, but clients on this machine have the address of the network's gateway, " +
        "and under Docker Desktop or rootless Docker all clients do",
      remedy: "To let those in, add their range to `proxy.also_allow` in dekube.yaml; an empty list ends this warning.",
    });
  }
  return more ?? [];
}
