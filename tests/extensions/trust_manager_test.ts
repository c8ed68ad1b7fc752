import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { ConversionError, convert } from "../../mod.ts";
import { configMap, deployment, secret } from "../support/manifests.ts";
import { bundle, certificate, file, issuer, mounted, warnings } from "./cert_manager/support.ts";

const roots = await convert({
  manifests: [
    issuer("self", { selfSigned: {} }),
    ...["a", "b", "c"].map((n) => certificate(n, "self", { commonName: n })),
  ],
  config: { depends: ["cert-manager"] },
});
const [A, B, C] = ["a", "b", "c"].map((name) => file(roots, `secrets/${name}/tls.crt`));

function run(manifests, settings = {}) {
  return convert({ manifests, config: { depends: ["trust-manager"], extensions: { "trust-manager": settings } } });
}

function reader(name, source = { configMap: { name: "trust", optional: true } }) {
  return deployment(name, { volumeMounts: [{ name: "v", mountPath: "/trust" }] }, {
    volumes: [{ name: "v", ...source }],
  });
}

const seenBy = (plan, service) => plan.files.get(`${mounted(plan, service, "/trust")}/ca.pem`)?.content;

Deno.test("a bundle holds each certificate of its sources once, in one form", async () => {
  const labelled = { metadata: { name: "more", namespace: "cert-manager", labels: { ca: "yes" } } };
  const plan = await run([
    reader("web"),
    secret("cert-manager/one", { "ca.crt": `# A comment\r\n${A.replaceAll("\n", "\r\n")}` }),
    secret("default/one", { "ca.crt": C }),
    configMap("more", { x: A, y: B }, labelled),
    bundle("trust", [
      { secret: { name: "one", key: "ca.crt" } },
      { configMap: { selector: { matchLabels: { ca: "yes" } }, includeAllKeys: true } },
      { inLine: B.trimEnd() },
    ]),
  ]);
  assertEquals([seenBy(plan, "web"), warnings(plan)], [A + B, []]);
});

Deno.test("a ConfigMap's binaryData counts as its data does", async () => {
  const cas = configMap("cert-manager/cas", { a: A }, { binaryData: { b: btoa(B) } });
  for (const [keys, expected] of [[{ includeAllKeys: true }, A + B], [{ key: "b" }, B]]) {
    const plan = await run([reader("web"), cas, bundle("trust", [{ configMap: { name: "cas", ...keys } }])]);
    assertEquals([seenBy(plan, "web"), warnings(plan)], [expected, []]);
  }
});

Deno.test("trust-manager brings cert-manager, and trust_namespace says where the sources are", async () => {
  const manifests = [
    reader("web", { secret: { secretName: "trust" } }),
    issuer("pki/self", { selfSigned: {} }),
    certificate("pki/ca", "self", { isCA: true, commonName: "ca" }),
    bundle("trust", [{ secret: { name: "ca", key: "ca.crt" } }], { secret: { key: "ca.pem" } }),
  ];
  const plan = await run(manifests, { trust_namespace: "pki" });
  assertEquals([seenBy(plan, "web"), warnings(plan)], [file(plan, "secrets/ca/ca.crt"), []]);
  const unset = await run(manifests);
  assertEquals(seenBy(unset, "web"), file(unset, "secrets/ca/ca.crt"));
  assertEquals(warnings(unset), ["namespace-fallback: Secret ca is not in cert-manager, so the one in pki is used"]);
});

Deno.test("the target is in each selected namespace, and in those whose labels are not known", async () => {
  const namespace = (name, labels) => ({ apiVersion: "v1", kind: "Namespace", metadata: { name, labels } });
  const namespaceSelector = {
    matchLabels: { trust: "yes" },
    matchExpressions: [{ key: "kubernetes.io/metadata.name", operator: "NotIn", values: ["named"] }],
  };
  const names = ["in", "out", "unknown", "named"];
  const plan = await run([
    namespace("in", { trust: "yes" }),
    namespace("out", {}),
    ...names.map((name) => reader(`${name}/${name}`)),
    bundle("trust", [{ inLine: A }], { configMap: { key: "ca.pem" }, namespaceSelector }),
  ]);
  assertEquals(names.map((name) => seenBy(plan, name)), [A, undefined, A, undefined]);
});

Deno.test("useDefaultCAs adds the public roots", async () => {
  const plan = await run([reader("web"), bundle("trust", [{ useDefaultCAs: true }, { inLine: A }])]);
  assertEquals(warnings(plan), []);
  assert(seenBy(plan, "web").match(/BEGIN CERTIFICATE/g).length > 100);
  assert(seenBy(plan, "web").endsWith(A));
});

Deno.test("a private key or a broken block never reaches the bundle, and each fault is reported", async () => {
  const broken = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
  const plan = await run([
    reader("web"),
    secret("cert-manager/one", { both: file(roots, "secrets/a/tls.key") + A }),
    bundle("trust", [
      { secret: { name: "one", key: "both" } },
      { secret: { name: "one", key: "absent" } },
      { configMap: { name: "absent", key: "x" } },
      { inLine: broken + B },
    ], { configMap: { key: "ca.pem" }, additionalFormats: { jks: { key: "trust.jks" } } }),
    bundle("void", []),
  ]);
  assertEquals(seenBy(plan, "web"), A + B);
  assertEquals(warnings(plan).map((text) => text.split(":")[0]).sort(), [
    "empty-bundle",
    "field-dropped",
    "missing-key",
    "missing-reference",
    "not-a-certificate",
    "not-a-certificate",
  ]);
});

Deno.test("a malformed Bundle is an error that names the field, and another group's is not taken", async () => {
  await assertRejects(() => run([bundle("t", [{ secret: { name: "a" } }])]), ConversionError, "spec.sources[0].secret");
  await assertRejects(() => run([bundle("t", { inLine: A })]), ConversionError, "spec.sources must be a list");
  const plan = await run([{ ...bundle("t", 1), apiVersion: "fleet.cattle.io/v1alpha1" }]);
  assertMatch(warnings(plan).join(), /^unknown-kind/);
});
