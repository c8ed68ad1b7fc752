import { assert, assertEquals, assertNotEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path/join";
import { convert } from "../../../mod.ts";
import {
  annotatedIngress,
  authority,
  certificate,
  file,
  issuer,
  warnings,
} from "../../extensions/cert_manager/support.ts";
import { deployment, secret, service } from "../../support/manifests.ts";
import { eventually, run, Stack, succeeded } from "../support/mod.ts";

const SELF = issuer("self", { selfSigned: {} });
const KEYS = [
  {},
  { algorithm: "RSA", size: 3072, encoding: "PKCS8" },
  { algorithm: "ECDSA" },
  { algorithm: "ECDSA", size: 384, encoding: "PKCS8" },
  { algorithm: "ECDSA", size: 521 },
  { algorithm: "Ed25519" },
];

/** A folder in which openssl runs, and into which conversions are written. */
async function workshop() {
  const dir = await Deno.makeTempDir({ prefix: "h2c-certificates-" });
  const attempt = (line) => run("openssl", line.split(" "), { cwd: dir });
  return {
    attempt,
    openssl: async (line) => succeeded(await attempt(line), `openssl ${line}`),
    read: (path) => Deno.readTextFile(join(dir, path)),
    async issue(manifests, previous = {}) {
      const plan = await convert({ manifests, previous, config: { depends: ["cert-manager"] } });
      for (const folder of plan.folders) await Deno.mkdir(join(dir, folder), { recursive: true });
      for (const [path, { content }] of plan.files) {
        await Deno.mkdir(join(dir, path, ".."), { recursive: true });
        await Deno.writeFile(join(dir, path), await new Blob([content]).bytes());
      }
      return plan;
    },
    [Symbol.asyncDispose]: () => Deno.remove(dir, { recursive: true }),
  };
}

function verify(name) {
  const folder = `secrets/${name}`;
  return `verify -x509_strict -CAfile ${folder}/ca.crt -untrusted ${folder}/tls.crt ${folder}/tls.crt`;
}

Deno.test("openssl accepts chains with every key type as root, intermediate and leaf", async () => {
  await using shop = await workshop();
  const manifests = KEYS.flatMap((privateKey, n) => [
    ...authority(`root${n}`, "self", { privateKey }),
    ...authority(`middle${n}`, `root${n}`, { privateKey: KEYS.at(n - 1) }),
    certificate(`leaf${n}`, `middle${n}`, { dnsNames: ["web"], privateKey: KEYS.at(n - 2) }),
    certificate(`alone${n}`, "self", { dnsNames: ["web"], privateKey }),
  ]);
  const plan = await shop.issue([SELF, ...manifests, certificate("acme", "absent", { dnsNames: ["web"] })]);
  for (const name of ["acme", ...KEYS.flatMap((_, n) => [`leaf${n}`, `middle${n}`, `alone${n}`])]) {
    await shop.openssl(verify(name));
    const ofKey = await shop.openssl(`pkey -in secrets/${name}/tls.key -pubout`);
    assertEquals(await shop.openssl(`x509 -in secrets/${name}/tls.crt -noout -pubkey`), ofKey);
  }
  const labels = KEYS.map((_, n) => /BEGIN (.*)PRIVATE/.exec(file(plan, `secrets/root${n}/tls.key`))[1]);
  assertEquals(labels, ["RSA ", "", "EC ", "", "EC ", ""]);
  const again = await shop.issue([SELF, ...manifests, certificate("acme", "absent", { dnsNames: ["web"] })], plan);
  assertEquals(again.files, plan.files);
});

Deno.test("openssl reads the subject, names, usages and lifetime that were asked for", async () => {
  await using shop = await workshop();
  await shop.issue([
    SELF,
    ...authority("ca", "self", { literalSubject: "CN=Shop\\, Inc.,OU=caf\\C3\\A9,DC=shop,DC=test" }),
    certificate("web", "ca", {
      commonName: '#"web"\\',
      subject: { countries: ["FR"], organizations: ["A", "Ü"], serialNumber: "7" },
      dnsNames: ["*.shop.test", ...Array.from({ length: 30 }, (_, n) => `web${n}.shop.svc.cluster.local`)],
      ipAddresses: ["10.0.0.1", "::1", "2001:db8::ffff:1.2.3.4"],
      uris: ["spiffe://shop.test/web"],
      emailAddresses: ["web@shop.test"],
      otherNames: [{ oid: "1.3.6.1.4.1.311.20.2.3", utf8Value: "web@SHOP" }],
      usages: ["digital signature", "key agreement", "server auth", "client auth"],
      duration: "438000h30m",
      signatureAlgorithm: "ECDSAWithSHA384",
      additionalOutputFormats: [{ type: "DER" }, { type: "CombinedPEM" }],
    }),
  ]);
  await shop.openssl(verify("web"));
  const text = await shop.openssl("x509 -in secrets/web/tls.crt -noout -text -nameopt utf8,sep_semi_plus_space");
  const expected = [
    "Issuer: DC=test; DC=shop; OU=café; CN=Shop, Inc.",
    'Subject: C=FR; O=A; O=Ü; CN=#"web"\\; serialNumber=7',
    "DNS:*.shop.test, DNS:web0.shop",
    "email:web@shop.test, IP Address:10.0.0.1, IP Address:0:0:0:0:0:0:0:1, IP Address:2001:DB8:0:0:0:FFFF:102:304",
    "URI:spiffe://shop.test/web, othername: UPN",
    "Digital Signature, Key Agreement\n",
    "TLS Web Client Authentication, TLS Web Server Authentication",
    "ecdsa-with-SHA384",
  ];
  for (const part of expected) assertStringIncludes(text, part);
  const [from, to] = [...text.matchAll(/Not \w+ ?: (.*)/g)].map(([, date]) => Date.parse(date));
  assertEquals(to - from, 438000.5 * 3_600_000);
  assertEquals(
    await shop.openssl("pkey -inform DER -in secrets/web/key.der -pubout"),
    await shop.openssl("x509 -in secrets/web/tls-combined.pem -noout -pubkey"),
  );
});

Deno.test("openssl reads what an Ingress's annotations asked for", async () => {
  await using shop = await workshop();
  const ingress = annotatedIngress("web", ["shop.test", "10.0.0.1"], {
    issuer: "ca",
    "common-name": "shop.test",
    "alt-names": "a.test,b.test",
    "ip-sans": "10.0.0.2, ::1",
    "email-sans": "web@shop.test",
    "subject-organizations": '"Shop, ""Inc""",B',
    "subject-organizationalunits": "web",
    "subject-serialnumber": "7",
    usages: "digital signature, server auth",
    duration: "1000h",
    "private-key-algorithm": "ECDSA",
    "private-key-size": "384",
  });
  await shop.issue([SELF, ...authority("ca", "self"), ingress]);
  await shop.openssl(verify("web").replace("verify", "verify -purpose sslserver -verify_hostname b.test"));
  const text = await shop.openssl("x509 -in secrets/web/tls.crt -noout -text -nameopt utf8,sep_semi_plus_space");
  const expected = [
    'Subject: O=Shop, "Inc"; O=B; OU=web; CN=shop.test; serialNumber=7',
    "DNS:shop.test, DNS:a.test, DNS:b.test, email:web@shop.test, IP Address:10.0.0.1, IP Address:10.0.0.2, IP Address:0:",
    "P-384",
  ];
  for (const part of expected) assertStringIncludes(text, part);
  const [from, to] = [...text.matchAll(/Not \w+ ?: (.*)/g)].map(([, date]) => Date.parse(date));
  assertEquals(to - from, 1000 * 3_600_000);
});

Deno.test("the proxy serves an annotated Ingress's certificate to a client that trusts only its issuer", async () => {
  const client = { image: "h2c-test/tools", volumeMounts: [{ name: "ca", mountPath: "/ca" }] };
  await using stack = await Stack.start({
    config: { depends: ["cert-manager"], extensions: { caddy: { tls_secrets: true } } },
    manifests: [
      SELF,
      ...authority("ca", "self"),
      annotatedIngress("shop", ["shop.test"], { issuer: "ca" }),
      deployment("web", { image: "h2c-test/echo" }),
      service("web", [[80, 8080]]),
      deployment("client", client, { volumes: [{ name: "ca", secret: { secretName: "ca" } }] }),
    ],
  });
  const curl = "curl -fsS --cacert /ca/ca.crt --connect-to ::caddy: https://shop.test/";
  await eventually(async () => assertEquals(JSON.parse(await stack.sh("client", curl)).host, "shop.test"));
});

Deno.test("openssl holds a CA to its name constraints", async () => {
  await using shop = await workshop();
  const nameConstraints = { critical: true, permitted: { dnsDomains: ["shop.test"], ipRanges: ["10.0.0.0/12"] } };
  await shop.issue([
    SELF,
    ...authority("ca", "self", { nameConstraints }),
    certificate("inside", "ca", { dnsNames: ["a.shop.test"], ipAddresses: ["10.15.0.1"] }),
    certificate("name", "ca", { dnsNames: ["other.test"] }),
    certificate("address", "ca", { ipAddresses: ["10.16.0.1"] }),
  ]);
  await shop.openssl(verify("inside"));
  for (const name of ["name", "address"]) {
    assertStringIncludes((await shop.attempt(verify(name))).stderr, "permitted subtree violation");
  }
});

Deno.test("a CA that openssl made signs, in PKCS#1, SEC1 and PKCS#8, from a Secret or from the Python tools", async () => {
  await using shop = await workshop();
  const generators = {
    "RSA PRIVATE KEY": "genrsa -traditional -out ca.key 2048",
    "EC PRIVATE KEY": "ecparam -genkey -name secp384r1 -out ca.key",
    "PRIVATE KEY": "genpkey -algorithm ed25519 -out ca.key",
  };
  const leaf = certificate("web", "ca", { dnsNames: ["web"] });
  for (const [label, generate] of Object.entries(generators)) {
    await shop.openssl(generate);
    await shop.openssl("req -x509 -key ca.key -out ca.crt -utf8 -subj /CN=ca/O=Café -addext keyUsage=keyCertSign");
    const pair = { "tls.key": await shop.read("ca.key"), "tls.crt": await shop.read("ca.crt") };
    assert(pair["tls.key"].includes(`BEGIN ${label}`));
    const plan = await shop.issue([secret("ca", pair), issuer("ca", { ca: { secretName: "ca" } }), leaf]);
    assertEquals([file(plan, "secrets/web/ca.crt"), warnings(plan)], [pair["tls.crt"], []]);
    await shop.openssl(verify("web"));
  }

  const adoptable = {
    "secrets/ca/tls.key": await shop.read("ca.key"),
    "secrets/ca/tls.crt": await shop.read("ca.crt"),
  };
  const stack = (commonName) => [SELF, ...authority("ca", "self", { commonName, privateKey: KEYS.at(-1) }), leaf];
  assertEquals(file(await shop.issue(stack("ca"), { adoptable }), "secrets/web/ca.crt"), await shop.read("ca.crt"));
  await shop.openssl(verify("web"));
  assertNotEquals(file(await shop.issue(stack("new"), { adoptable }), "secrets/web/ca.crt"), await shop.read("ca.crt"));
});
