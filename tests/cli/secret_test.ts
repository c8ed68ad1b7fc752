import { assertEquals, assertFalse, assertMatch, assertNotEquals, assertStringIncludes } from "@std/assert";
import { assertRefused, Folder } from "../support/cli.ts";
import { claim, configMap, deployment, env, secret } from "../support/manifests.ts";

const CONFIG = "source: k8s\nvolumes: { db: { host_path: db } }\n";
const fromSecret = (name: string, key: string) => ({ secretKeyRef: { name, key } });

function database(password: string): object[] {
  const container = {
    env: env({ PASSWORD: fromSecret("db", "password") }),
    volumeMounts: [{ name: "db", mountPath: "/db" }],
  };
  return [
    secret("db", { password }),
    secret("session", { key: password }),
    claim("db"),
    deployment("db", container, { volumes: [{ name: "db", persistentVolumeClaim: { claimName: "db" } }] }),
    deployment("web", { env: env({ KEY: fromSecret("session", "key") }) }),
  ];
}

async function value(folder: Folder, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await folder.h2c(["secret", ...args]);
  assertEquals(code, 0, stderr);
  return stdout;
}

Deno.test("a Secret that changes under a pod's data gets a warning, stays recoverable, and can be pinned", async () => {
  using folder = new Folder({ "dekube.yaml": CONFIG, "k8s/all.yaml": database("unused") });
  await folder.convert();
  folder.write({ "k8s/all.yaml": database("in-use") });
  await folder.convert(["--strict"]);

  folder.write({ "data/db/rows": "", "k8s/all.yaml": database("by-chance") });
  const before = folder.contents();
  const refused = await folder.h2c(["--strict"]);
  assertRefused(refused, "Secret default/db: password changed, and Deployment default/db has data on disk");
  assertFalse(/in-use|by-chance|session/.test(refused.stderr));
  assertEquals(folder.contents(), before);

  await folder.convert();
  assertEquals(await value(folder, "db", "password"), "by-chance");
  assertEquals(await value(folder, "default/db", "password", "--earlier", "1"), "in-use");
  assertMatch(await value(folder), /^default\/db +password +2 earlier$/m);

  folder.write({ "dekube.yaml": `${CONFIG}keep_secrets: [default/db]` });
  await folder.convert(["--strict"]);
  const { db, web } = folder.yaml().services;
  assertEquals([db.environment.PASSWORD, web.environment.KEY], ["unused", "by-chance"]);
});

Deno.test("the value in the output of a state without Secrets counts as the first", async () => {
  using folder = new Folder({ "dekube.yaml": CONFIG, "k8s/all.yaml": database("in-use"), "data/db/rows": "" });
  await folder.convert();
  const { secrets: _, ...state } = JSON.parse(folder.read(".dekube/state/state.json"));
  folder.write({ ".dekube/state/state.json": state, "k8s/all.yaml": database("by-chance") });
  assertRefused(await folder.h2c(["--strict"]), "secret-changed");
  folder.write({ "dekube.yaml": `${CONFIG}keep_secrets: ["d*"]` });
  await folder.convert(["--strict"]);
  assertEquals(folder.yaml().services.db.environment.PASSWORD, "in-use");
});

Deno.test("the lines in the warning for a missing Secret supply it, and its value can be rotated", async () => {
  const external = {
    apiVersion: "external-secrets.io/v1",
    kind: "ExternalSecret",
    metadata: { name: "from-vault", namespace: "shop" },
    spec: { target: { name: "api" }, data: [{ secretKey: "TOKEN" }] },
  };
  const web = deployment("shop/web", {
    envFrom: [{ secretRef: { name: "api" } }],
    env: env({ A: fromSecret("db", "password") }),
  });
  using folder = new Folder({ "dekube.yaml": "source: k8s\n", "k8s/all.yaml": [external, web] });
  const [lines] = /^secrets:\n( .*\n)+/m.exec((await folder.h2c()).stderr)!;
  folder.write({ "dekube.yaml": `source: k8s\n${lines}` });
  assertEquals((await folder.convert(["--strict"])).logins, [{ secret: "shop/db", key: "password" }]);
  const first = folder.yaml().services.web.environment;
  assertMatch(`${first.TOKEN} ${first.A}`, /^\w{32} \w{32}$/);
  await folder.convert(["--check"]);

  await value(folder, "db", "password", "--rotate");
  const rotated = await value(folder, "db", "password");
  assertNotEquals(rotated, first.A);
  assertEquals(folder.yaml().services.web.environment, { ...first, A: rotated });
  Deno.removeSync(folder.path(".dekube"), { recursive: true });
  await folder.convert(["--check"]);
});

Deno.test("dekube.yaml adds manifests, and keys from a variable, a file or its own text", async () => {
  const secrets = { app: { A: { env: "FROM_ENV" }, B: { file: "b.txt" }, C: { value: 1.5 } } };
  const web = deployment("web", { envFrom: [{ secretRef: { name: "app" } }, { configMapRef: { name: "settings" } }] });
  using folder = new Folder({
    "out/dekube.yaml": { source: "../k8s", manifests: ["extra"], secrets },
    "out/b.txt": "b\n",
    "out/extra/more.yaml": [configMap("settings", { E: "mine" }), deployment("mail")],
    "k8s/all.yaml": [
      web,
      secret("app", { A: "theirs", D: "d" }),
      configMap("settings", { E: "a longer one of theirs" }),
    ],
  });
  const out = ["--output-dir", "out"];
  assertRefused(await folder.h2c(out), "secrets.app.A is to come from $FROM_ENV, which is not set");
  assertEquals((await folder.convert([...out, "--strict"], { env: { FROM_ENV: "a" } })).services, ["mail", "web"]);
  assertEquals(folder.yaml("out/compose.yml").services.web.environment, {
    A: "a",
    B: "b\n",
    C: "1.5",
    D: "d",
    E: "mine",
  });

  assertRefused(await folder.h2c(["secret", "app", "A", "--rotate", ...out]), "A was not generated");
  assertRefused(await folder.h2c(["secret", "apq", ...out]), "the nearest is app", "`h2c secret --output-dir out`");
  assertRefused(await folder.h2c(["secret", "app", "Z", ...out]), "it has A, B, C, D");
  assertRefused(await folder.h2c(["secret", "app", "A", "--earlier=1", ...out]), "0 earlier values");
  assertRefused(await folder.h2c(["secret", "--rotat", ...out]), "unknown flag --rotat");
  assertRefused(await folder.h2c(["secret"]), "no record of Secrets");
  const listed = JSON.parse(await value(folder, "--json", ...out));
  assertEquals(listed.keys[0], { secret: "default/app", key: "A", generated: false, earlier: 0, gone: false });

  folder.write({ "secret/web.yaml": deployment("other") });
  assertStringIncludes((await folder.h2c(["secret", "--dry-run"])).stderr, "other");
});
