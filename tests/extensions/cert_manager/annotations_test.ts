import { assert, assertEquals, assertMatch } from "@std/assert";
import { X509Certificate } from "node:crypto";
import { convert } from "../../../mod.ts";
import { deployment, secret, service } from "../../support/manifests.ts";
import { keycloak } from "../keycloak/support.ts";
import { annotated, annotatedIngress, authority, certificate, file, issuer, warnings } from "./support.ts";

const BASE = [issuer("self", { selfSigned: {} }), ...authority("ca", "self"), service("web", [[80, 8080]])];
const QUICK = { "private-key-algorithm": "ECDSA" };

function run(manifests, { depends = [], previous, web = deployment("web") } = {}) {
  return convert({
    manifests: [...BASE, web, ...manifests],
    previous,
    config: { depends: ["cert-manager", ...depends] },
  });
}

const issued = (plan, name) => new X509Certificate(file(plan, `secrets/${name}/tls.crt`));
const secretsOf = (plan) => [...plan.files.keys()].flatMap((path) => /^secrets\/(.*)\/tls.crt$/.exec(path)?.[1] ?? []);
const mounting = (secretName) =>
  deployment("web", { volumeMounts: [{ name: "v", mountPath: "/v" }] }, {
    volumes: [{ name: "v", secret: { secretName } }],
  });

Deno.test("an annotated Ingress gets a certificate for its hosts, and keeps it", async () => {
  const manifests = [annotatedIngress("shop", ["shop.test", "www.shop.test"], { issuer: "ca", ...QUICK })];
  const plan = await run(manifests);
  assertEquals([issued(plan, "shop").subjectAltName, warnings(plan)], ["DNS:shop.test, DNS:www.shop.test", []]);
  assert(issued(plan, "shop").checkIssued(issued(plan, "ca")));
  assertEquals((await run(manifests, { previous: plan })).files, plan.files);
});

Deno.test("a Certificate or a Secret of the manifests wins over annotations", async () => {
  const ingress = annotatedIngress("shop", ["shop.test"], { issuer: "ca" });
  const own = await run([ingress, certificate("shop", "ca", { dnsNames: ["own.test"] })]);
  assertEquals([issued(own, "shop").subjectAltName, warnings(own)], ["DNS:own.test", []]);
  const pair = { "tls.crt": file(own, "secrets/shop/tls.crt"), "tls.key": file(own, "secrets/shop/tls.key") };
  const given = await run([ingress, secret("shop", pair)], { web: mounting("shop") });
  assertEquals([file(given, "secrets/shop/tls.crt"), warnings(given)], [pair["tls.crt"], []]);
});

Deno.test("with an ACME issuer the proxy gets its own certificate, and only a pod gets the local CA's", async () => {
  const acme = issuer("public", { acme: {} }, "ClusterIssuer");
  const named = annotatedIngress("shop", ["shop.test"], { "cluster-issuer": "public", ...QUICK });
  const byDefault = annotatedIngress("shop", ["shop.test"], QUICK);
  byDefault.metadata.annotations["kubernetes.io/tls-acme"] = "true";
  for (const ingress of [named, byDefault]) {
    const alone = await run([acme, ingress]);
    assertEquals([secretsOf(alone), warnings(alone)], [["ca"], []]);
    const used = await run([acme, ingress], { web: mounting("shop") });
    assertEquals(issued(used, "shop").issuer, "CN=dekube local CA");
    assertMatch(warnings(used).join("\n"), /^local-ca[^\n]*$/);
  }
});

Deno.test("a Gateway's listeners get certificates, and a ListenerSet takes its Gateway's issuer", async () => {
  const apiVersion = "gateway.networking.k8s.io/v1";
  const listener = (name, hostname, ref, { mode, protocol = "HTTPS", namespace } = {}) => (
    { name, hostname, port: 443, protocol, tls: { mode, certificateRefs: [{ name: ref, namespace }] } }
  );
  const set = (name, annotations) => ({
    apiVersion,
    kind: "ListenerSet",
    metadata: annotated(name, { ...QUICK, ...annotations }),
    spec: { parentRef: { name: "main" }, listeners: [listener("a", `${name}.test`, name)] },
  });
  const listeners = [
    listener("a", "a.test", "both"),
    listener("b", "*.b.test", "both", { protocol: "TLS" }),
    listener("c", "a.test", "both"),
    listener("ignored", "c.test", "no"),
    listener("through", "d.test", "no", { protocol: "TLS", mode: "Passthrough" }),
    listener("far", "e.test", "no", { namespace: "other" }),
    listener("nameless", undefined, "no"),
  ];
  const metadata = annotated("main", { issuer: "ca", "ignore-tls-listeners": "x, ignored", ...QUICK });
  const gateway = { apiVersion, kind: "Gateway", metadata, spec: { gatewayClassName: "any", listeners } };
  const plan = await run([gateway, set("child", {}), set("own", { issuer: "self" })]);
  assertEquals(secretsOf(plan).sort(), ["both", "ca", "child", "own"]);
  assertEquals(issued(plan, "both").subjectAltName, "DNS:a.test, DNS:*.b.test");
  assertEquals(["child", "own"].map((name) => issued(plan, name).issuer), ["CN=ca", "CN=own.test"]);
});

Deno.test("the Ingress that the Keycloak operator makes is followed too", async () => {
  const ingress = { tlsSecret: "sso-tls", annotations: annotated("x", { issuer: "ca", ...QUICK }).annotations };
  const spec = { hostname: { hostname: "sso.test" }, http: { tlsSecret: "sso-tls" }, ingress };
  const plan = await run([keycloak("sso", spec)], { depends: ["keycloak"] });
  assertEquals([issued(plan, "sso-tls").subjectAltName, warnings(plan)], ["DNS:sso.test", []]);
});

Deno.test("a faulty annotation costs its certificate, with a warning", async () => {
  const cases = [
    [{ duration: "90d" }, /spec.duration must be/],
    [{ "private-key-size": "big" }, /privateKey.size must be/],
    [{ usages: "everything" }, /usages\[0\] must be/],
    [{ "cluster-issuer": "ca" }, /cannot be combined/],
    [{ "secret-template": "{" }, /not valid JSON/],
    [{ "subject-countries": 'a"b' }, /not valid CSV/],
  ];
  for (const [annotations, fault] of cases) {
    const plan = await run([annotatedIngress("shop", ["shop.test"], { issuer: "ca", ...annotations })]);
    assertEquals([secretsOf(plan), warnings(plan).length], [["ca"], 1]);
    assertMatch(warnings(plan)[0], fault);
  }
});

Deno.test("a short-lived certificate is reported, since only a conversion renews it", async () => {
  const plan = await run([certificate("day", "ca", { dnsNames: ["web"], duration: "24h" })]);
  assertEquals(warnings(plan), ["field-approximated: lasts 24h, and nothing renews it while the stack runs"]);
});
