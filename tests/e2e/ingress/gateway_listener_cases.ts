// Which listener takes a request, what closes a route, and TLS to backends.
import { assertEquals } from "@std/assert";
import { gatewayObject, to } from "../../core/ingress_manifests.ts";
import { service } from "../../support/manifests.ts";

const listener = (name, hostname, protocol = "HTTP", more = {}) => ({
  name,
  hostname,
  protocol,
  port: protocol === "HTTP" ? 80 : 443,
  ...more,
});
const route = (name, parent, hostnames, ...rules) =>
  gatewayObject("HTTPRoute", name, { parentRefs: [parent], hostnames, rules });
const at = (value, backend, more = {}) => ({ matches: [{ path: { value } }], ...to(backend), ...more });
const upgrade = (more = {}) => ({
  filters: [{ type: "RequestRedirect", requestRedirect: { scheme: "https", statusCode: 301, ...more } }],
});
const shared = (sectionName) => ({ name: "shared", namespace: "infra", sectionName });

/** A route to the TLS backend through a Service of its own, which this policy targets. */
const verified = (name, validation, sectionName = undefined) => [
  service(name, [{ name: "tls", port: 80, targetPort: 8443 }], { selector: { app: "secure" } }),
  gatewayObject("BackendTLSPolicy", name, {
    targetRefs: [{ group: "", kind: "Service", name, sectionName }],
    validation,
  }),
  route(name, { name: "shared" }, [`${name}.policy.test`], to(name)),
];
const ca = (name, kind = "Secret") => ({ hostname: "inner.test", caCertificateRefs: [{ group: "", kind, name }] });

export const LISTENER_CASES = [
  {
    name: "gateway: the listeners of a Gateway that is not in the manifests",
    manifests: [
      route("up", shared("http"), ["up.shared.test"], upgrade()),
      route("up-app", shared("https"), ["up.shared.test"], at("/app", "a")),
      route("loop", shared("http"), ["loop.shared.test"], upgrade({ hostname: "loop.shared.test" })),
      route("loop-app", shared("https"), ["loop.shared.test"], at("/app", "a")),
      route("canonical", shared("http"), ["*.far.test"], upgrade({ hostname: "www.far.test" })),
      route("alone", shared("websecure"), ["alone.shared.test"], to("a")),
      route("port", { ...shared(), port: 443 }, ["port.shared.test"], to("a")),
      route("unclear", shared("shop"), ["unclear.shared.test"], to("a")),
      route("plain", shared("web"), ["plain.shared.test"], to("a")),
    ],
    check: (proxy) =>
      proxy.expect([
        ["up.shared.test/app", "301 https://up.shared.test/app"],
        ["https://up.shared.test/app", "a"],
        ["loop.shared.test/app", "301 https://loop.shared.test/app"],
        ["https://loop.shared.test/", 404],
        ...["alone", "port", "unclear"].flatMap((name) => [
          [`${name}.shared.test/`, `308 https://${name}.shared.test/`],
          [`https://${name}.shared.test/`, "a"],
        ]),
        ["x.far.test/", "301 https://www.far.test/"],
        ["https://www.far.test/", 404],
        ["plain.shared.test/", "a"],
      ]),
  },
  {
    name: "gateway: only the most specific listener answers",
    manifests: [
      gatewayObject("Gateway", "apart", {
        listeners: [
          listener("wide", "*.apart.test"),
          listener("team", "*.team.apart.test"),
          listener("api", "api.apart.test"),
          listener("idle", "idle.apart.test"),
        ],
      }),
      route("wide", { name: "apart", sectionName: "wide" }, [], at("/internal", "b")),
      route("stray", { name: "apart", sectionName: "wide" }, ["api.apart.test", "www.apart.test"], at("/stray", "c")),
      route("api", { name: "apart", sectionName: "api" }, [], at("/v1", "a")),
    ],
    check: (proxy) =>
      proxy.expect([
        ["api.apart.test/v1", "a"],
        ["api.apart.test/internal", 404],
        ["API.apart.test.:80/internal", 404],
        ["api.apart.test/stray", 404],
        ["idle.apart.test/internal", 404],
        ["x.team.apart.test/internal", 404],
        ["team.apart.test/internal", "b"],
        ["www.apart.test/internal", "b"],
        ["www.apart.test/stray", "c"],
      ]),
  },
  {
    name: "gateway: ListenerSet",
    manifests: [
      gatewayObject("Gateway", "sets", {
        listeners: [listener("wide", "*.set.test"), listener("taken", "taken.set.test")],
        allowedListeners: { namespaces: { from: "Same" } },
      }),
      gatewayObject("ListenerSet", "sets", {
        parentRef: { name: "sets" },
        listeners: [listener("one", "one.set.test"), listener("taken", "taken.set.test")],
      }),
      {
        ...gatewayObject("XListenerSet", "early", {
          parentRef: shared(),
          listeners: [listener("two", "two.early.test", "HTTPS")],
        }),
        apiVersion: "gateway.networking.x-k8s.io/v1alpha1",
      },
      route("of-set", { kind: "ListenerSet", name: "sets" }, [], at("/set", "a")),
      route("of-gateway", { name: "sets" }, [], at("/gateway", "b")),
      route("of-early", { kind: "XListenerSet", name: "early" }, [], at("/set", "c")),
    ],
    check: (proxy) =>
      proxy.expect([
        ["one.set.test/set", "a"],
        ["one.set.test/gateway", 404],
        ["other.set.test/gateway", "b"],
        ["other.set.test/set", 404],
        ["taken.set.test/set", 404],
        ["https://two.early.test/set", "c"],
        ["two.early.test/set", "308 https://two.early.test/set"],
        ["elsewhere.early.test/set", 404],
      ]),
  },
  {
    name: "gateway: what restricts access is refused",
    manifests: [
      gatewayObject("Gateway", "mutual", {
        listeners: [listener("http", "mutual.closed.test"), listener("https", "mutual.closed.test", "HTTPS")],
        tls: { frontend: { default: { validation: { caCertificateRefs: [{ name: "clients" }] } } } },
      }),
      route("mutual", { name: "mutual" }, [], to("a")),
      route(
        "filtered",
        shared(),
        ["filtered.closed.test"],
        at("/auth", "a", { filters: [{ type: "ExternalAuth" }] }),
        at("/policy", "a", { name: "admin" }),
        at("/", "b"),
      ),
      {
        ...gatewayObject("SecurityPolicy", "sso", {
          targetRefs: [{ kind: "HTTPRoute", name: "filtered", sectionName: "admin" }],
          oidc: {},
        }),
        apiVersion: "gateway.envoyproxy.io/v1alpha1",
      },
      route("access-opened", shared(), ["opened.closed.test"], at("/", "a", { filters: [{ type: "ExternalAuth" }] })),
    ],
    check: (proxy) =>
      proxy.expect([
        ["https://mutual.closed.test/", 403],
        ["mutual.closed.test/", "a"],
        ["filtered.closed.test/auth", 403],
        ["filtered.closed.test/policy", 403],
        ["filtered.closed.test/", "b"],
        // `proxy.unprotected` names it.
        ["opened.closed.test/", "a"],
      ]),
  },
  {
    name: "gateway: BackendTLSPolicy",
    manifests: [
      ...verified("right", ca("right-ca"), "tls"),
      ...verified("mapped", ca("right-ca", "ConfigMap")),
      ...verified("wrong", ca("wrong-ca")),
      ...verified("absent-ca", ca("absent", "ConfigMap")),
      ...verified("misnamed", { ...ca("right-ca"), hostname: "other.test" }),
      ...verified("alternative", {
        ...ca("right-ca"),
        subjectAltNames: [{ type: "Hostname", hostname: "other.test" }],
      }),
      ...verified("system", { hostname: "inner.test", wellKnownCACertificates: "System" }),
    ],
    async check(proxy) {
      assertEquals((await proxy.seen("right.policy.test/")).sni, "inner.test");
      await proxy.expect([["mapped.policy.test/", "secure"]]);
      const failing = ["wrong", "absent-ca", "misnamed", "alternative", "system"];
      await proxy.expect(failing.map((name) => [`${name}.policy.test/`, 502]));
    },
  },
];
