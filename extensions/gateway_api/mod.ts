import { type ConvertContext, Converter, type ConverterResult, type Manifest } from "@dekube/h2c";
import { attachmentsOf } from "./attachments.ts";
import { Backends } from "./backends.ts";
import { checkValues } from "./check_values.ts";
import { Gateways } from "./gateways.ts";
import { placed, Placement } from "./placement.ts";
import { Policies } from "./policies.ts";
import { ruleEntries } from "./rules.ts";
import { API_GROUPS, oldestFirst, type RouteSpec, specOf } from "./spec.ts";

const ROUTES = ["HTTPRoute", "GRPCRoute"];

/** Turns Gateway API routes into entries for whichever ingress provider is in use. */
export class GatewayApi extends Converter {
  override name = "gateway-api";
  kinds = ["Gateway", ...ROUTES];
  override reads = ["ReferenceGrant", "ListenerSet", "XListenerSet", "BackendTLSPolicy"];
  override apiGroups = API_GROUPS;
  /** After the providers, whose pods the backends lead to. */
  override priority = 850;

  convert(kind: string, manifests: Manifest[], ctx: ConvertContext): ConverterResult {
    const gateways = new Gateways(ctx);
    if (kind === "Gateway" || manifests.length === 0) return {};
    // Which schemes a host has depends on the routes of both kinds.
    const routes = oldestFirst(ctx, ...ROUTES).map((route) => {
      const spec = specOf<RouteSpec>(route);
      checkValues(spec, route);
      return { route, rules: spec.rules ?? [{}], attachments: attachmentsOf(route, spec, gateways, ctx) };
    });
    const surroundings = { backends: new Backends(ctx), policies: new Policies(ctx), ctx };
    const placement = new Placement(routes.flatMap(({ attachments }) => attachments), surroundings.policies);
    const asked = new Set(manifests);
    const ingressEntries = routes.flatMap(({ route, rules, attachments }) => {
      if (!asked.has(route) || attachments.length === 0) return [];
      const entries = rules.flatMap((rule) => ruleEntries(rule, route, surroundings));
      return placement.placesOf(attachments).flatMap((place) => entries.flatMap((entry) => placed(entry, place, ctx)));
    });
    return { ingressEntries };
  }
}
