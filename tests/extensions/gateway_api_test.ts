import { assertEquals, assertRejects } from "@std/assert";
import { ConversionError, convert } from "../../mod.ts";
import { app, gatewayObject, messages, to } from "../core/ingress_manifests.ts";

const run = (manifests, more = []) =>
  convert({ manifests: [...app("web"), ...manifests], config: { depends: ["gateway-api", ...more] } });
const route = (spec = {}) =>
  gatewayObject("HTTPRoute", "shop", {
    parentRefs: [{ name: "main" }],
    hostnames: ["shop.test"],
    rules: [to("web")],
    ...spec,
  });
const gateway = (listener = {}, name = "main") =>
  gatewayObject("Gateway", name, { listeners: [{ name: "web", port: 80, protocol: "HTTP", ...listener }] });

Deno.test("routes without an Ingress get the proxy, with or without their Gateway", async () => {
  const plan = await run([route()]);
  assertEquals([plan.services, plan.urls, plan.diagnostics], [["caddy", "web"], ["https://shop.test"], []]);
  assertEquals((await run([route(), gateway()], ["nginx-provider"])).services, ["nginx", "web"]);
});

Deno.test("a route that no listener takes is reported and not served", async () => {
  const far = { parentRefs: [{ name: "main", namespace: "far" }] };
  const selecting = { allowedRoutes: { namespaces: { from: "Selector", selector: { matchLabels: { team: "a" } } } } };
  const namespace = (team) => ({
    apiVersion: "v1",
    kind: "Namespace",
    metadata: { name: "default", labels: { team } },
  });
  const refused = [
    [route(), gateway({ hostname: "other.test" })],
    [route({ parentRefs: [{ name: "main", sectionName: "other" }] }), gateway()],
    [route({ parentRefs: [{ name: "main", port: 81 }] }), gateway()],
    [route(), gateway({ allowedRoutes: { kinds: [{ kind: "GRPCRoute" }] } })],
    [route(far), gateway({}, "far/main")],
    [route(far), gateway(selecting, "far/main"), namespace("b")],
    [route({ parentRefs: [{ kind: "Service", name: "web" }] })],
  ];
  for (const manifests of refused) {
    const plan = await run(manifests);
    assertEquals([plan.ingressEntries, messages(plan, "route-not-attached").length], [[], 1]);
  }
  assertEquals((await run([route(far), gateway(selecting, "far/main"), namespace("a")])).ingressEntries.length, 1);
});

Deno.test("a backend in another namespace needs a ReferenceGrant", async () => {
  const manifests = [...app("far/api"), route({ rules: [to("api", { namespace: "far" })] })];
  assertEquals((await run(manifests)).ingressEntries[0].response, { status: 500 });
  const grant = gatewayObject("ReferenceGrant", "far/grant", {
    from: [{ kind: "HTTPRoute", namespace: "default" }],
    to: [{ kind: "Service" }],
  });
  const plan = await run([...manifests, grant]);
  assertEquals([plan.ingressEntries[0].upstream, plan.diagnostics], ["api.far.svc.cluster.local:8080", []]);
});

Deno.test("a certificate in another namespace needs a ReferenceGrant that fits in every part", async () => {
  const tls = { certificateRefs: [{ name: "keys", namespace: "far" }] };
  const result = async (...more) => {
    const plan = await run([route(), gateway({ port: 443, protocol: "HTTPS", tls }), ...more]);
    const told = messages(plan, "missing-reference").filter((text) => text.includes("ReferenceGrant"));
    return [plan.ingressEntries[0].tlsSecret, told.length];
  };
  const grant = (from, to, name = "far/grant") =>
    gatewayObject("ReferenceGrant", name, {
      from: [{ group: "gateway.networking.k8s.io", kind: "Gateway", namespace: "default", ...from }],
      to: [{ group: "", kind: "Secret", name: "keys", ...to }],
    });
  assertEquals(await result(grant()), ["far/keys", 0]);
  assertEquals(await result(), [undefined, 1]);
  const unfit = [
    grant({}, {}, "grant"),
    ...[{ group: "other" }, { kind: "ListenerSet" }, { namespace: "other" }].map((from) => grant(from)),
    ...[{ group: "other" }, { kind: "Service" }, { name: "other" }].map((to) => grant({}, to)),
  ];
  for (const one of unfit) assertEquals(await result(one), [undefined, 1], JSON.stringify(one));
});

Deno.test("the older route wins a tie", async () => {
  const aged = (name, creationTimestamp) => ({ ...route(), metadata: { name, creationTimestamp } });
  const plan = await run([aged("a", "2024-01-01T00:00:00Z"), aged("b", "2023-01-01T00:00:00Z")]);
  assertEquals(plan.files.get("Caddyfile").content.match(/# HTTPRoute .*/g), ["# HTTPRoute default/b"]);
});

Deno.test("what the proxy does not do is reported", async () => {
  const codes = async (...manifests) => (await run(manifests)).diagnostics.map(({ code }) => code);
  assertEquals(await codes(gateway({ protocol: "TCP" })), ["field-dropped"]);
  assertEquals(await codes(gateway({ port: 8080 })), ["field-approximated"]);
  const config = { depends: ["gateway-api"], proxy: { http_port: 8080 } };
  assertEquals((await convert({ manifests: [gateway({ port: 8080 })], config })).diagnostics, []);
  assertEquals(await codes(route({ parentRefs: [{ name: "internal" }] })), ["access-not-restricted"]);
  const infrastructure = { annotations: { "service.beta.kubernetes.io/aws-load-balancer-scheme": "internal" } };
  const hidden = { ...gateway(), spec: { ...gateway().spec, infrastructure } };
  assertEquals(await codes(route(), hidden), ["access-not-restricted"]);
  assertEquals(await codes(route({ parentRefs: [{ name: "main", sectionName: "shop" }] })), ["field-approximated"]);
  assertEquals(await codes(route({ rules: [{ ...to("web"), timeouts: {} }] })), ["field-dropped"]);
  assertEquals(await codes(route({ rules: [{ ...to("web"), filters: [{ type: "Unheard" }] }] })), [
    "filter-unsupported",
  ]);
  assertEquals(await codes({ ...gateway(), apiVersion: "networking.istio.io/v1" }), ["unknown-kind"]);
});

Deno.test("whatever restricts a route's clients closes it, and nothing else does", async () => {
  const policy = (kind, spec, apiVersion = "example.com/v1") => ({ ...gatewayObject(kind, "p", spec), apiVersion });
  const on = (kind, name, more = {}) => ({ targetRefs: [{ kind, name, ...more }] });
  const https = (more, tls = undefined) => {
    const object = gateway({ protocol: "HTTPS", port: 443, ...more });
    return { ...object, spec: { ...object.spec, tls } };
  };
  const asking = { validation: {} };
  const closing = [
    https({ tls: { frontendValidation: {} } }),
    https({ tls: { options: { "gateway.istio.io/tls-terminate-mode": "MUTUAL" } } }),
    https({}, { frontend: { default: {}, perPort: [{ port: 443, tls: asking }] } }),
    policy("SecurityPolicy", { ...on("Gateway", "main"), jwt: {} }),
    policy("SecurityPolicy", { targetSelectors: [{ kind: "HTTPRoute" }], basicAuth: {} }),
    policy("ClientTrafficPolicy", { ...on("Gateway", "main", { sectionName: "web" }), tls: { clientValidation: {} } }),
    policy("AuthPolicy", { targetRef: { kind: "HTTPRoute", name: "shop" } }),
    policy("AuthorizationPolicy", { selector: { matchLabels: { "gateway.networking.k8s.io/gateway-name": "main" } } }),
    policy("GCPBackendPolicy", { ...on("Service", "web"), default: { iap: {} } }),
  ];
  const harmless = [
    https({}, { frontend: { default: asking, perPort: [{ port: 443, tls: {} }] } }),
    https({}, { frontend: { default: { validation: { mode: "AllowInsecureFallback" } } } }),
    policy("SecurityPolicy", { ...on("Gateway", "main"), cors: {} }),
    policy("SecurityPolicy", { ...on("HTTPRoute", "other"), jwt: {} }),
    policy("SecurityPolicy", { ...on("HTTPRoute", "shop", { sectionName: "other" }), jwt: {} }),
    policy("AuthorizationPolicy", on("Service", "web"), "security.istio.io/v1"),
  ];
  for (const object of [...closing, ...harmless]) {
    const plan = await run([route(), object]);
    const expected = closing.includes(object) ? [[{ refuse: 403 }], 1] : [undefined, 0];
    assertEquals(
      [plan.ingressEntries[0].access, messages(plan, "access-refused").length],
      expected,
      JSON.stringify(object),
    );
  }
});

Deno.test("a ListenerSet needs its Gateway's consent, and a port that no other protocol has", async () => {
  const codes = async (allowedListeners, listener = {}) => {
    const listeners = [{ name: "own", port: 80, protocol: "HTTP", hostname: "shop.test", ...listener }];
    const { diagnostics } = await run([
      { ...gateway(), spec: { ...gateway().spec, allowedListeners } },
      gatewayObject("ListenerSet", "set", { parentRef: { name: "main" }, listeners }),
      route({ parentRefs: [{ kind: "ListenerSet", name: "set" }] }),
    ]);
    return diagnostics.map(({ code, object }) => `${code} ${object.split(" ")[0]}`).sort();
  };
  const all = { namespaces: { from: "All" } };
  assertEquals(await codes(all), []);
  assertEquals(await codes(undefined), ["route-not-attached HTTPRoute", "route-not-attached ListenerSet"]);
  assertEquals(await codes(all, { protocol: "HTTPS" }), ["route-conflict ListenerSet", "route-not-attached HTTPRoute"]);
});

Deno.test("a BackendTLSPolicy for a port comes before one for the Service, and an unusable one answers 502", async () => {
  const policy = (name, validation, sectionName = undefined) =>
    gatewayObject("BackendTLSPolicy", name, {
      targetRefs: [{ kind: "Service", name: "web", sectionName }],
      validation: { hostname: `${name}.test`, wellKnownCACertificates: "System", ...validation },
    });
  const plan = await run([
    route(),
    policy("a"),
    policy("b", {}, "http"),
    policy("c", {}, "http"),
    policy("d", {}, "x"),
  ]);
  assertEquals([plan.ingressEntries[0].serverSni, messages(plan, "route-conflict").length], ["b.test", 1]);
  for (
    const validation of [{ caCertificateRefs: [{ kind: "Bundle", name: "ca" }] }, { subjectAltNames: [{ uri: "a:b" }] }]
  ) {
    const plan = await run([route(), policy("a", validation)]);
    assertEquals([plan.ingressEntries[0].response, messages(plan, "field-dropped").length], [{ status: 502 }, 1]);
  }
});

Deno.test("a bad value is an error that names its field", async () => {
  const faults = {
    "matches[0].path.value must start": { matches: [{ path: { value: "api" } }] },
    "matches[0].method must be": { matches: [{ method: "get" }] },
    "backendRefs[0].weight must be": to("web", { weight: -1 }),
    "filters[0].requestRedirect.statusCode": {
      filters: [{ type: "RequestRedirect", requestRedirect: { statusCode: 200 } }],
    },
  };
  for (const [message, rule] of Object.entries(faults)) {
    await assertRejects(() => run([route({ rules: [rule] })]), ConversionError, `spec.rules[0].${message}`);
  }
});
