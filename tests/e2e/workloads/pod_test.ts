import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { deployment, env, secret, service, workload } from "../../support/manifests.ts";
import { eventually, run, Stack, succeeded } from "../support/mod.ts";
import { compose, IDLE, output, reconvert, running, serving } from "./parts.ts";

const ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";
const at = (name: string, more = {}) => ({ name, mountPath: `/${name}`, ...more });
const shared = { volumeMounts: [at("memory"), at("log")] };

const pod = deployment(
  "shop/app",
  running(IDLE, {
    ...shared,
    lifecycle: {
      postStart: { exec: { command: ["sh", "-c", "echo started >>/log/hooks"] } },
      preStop: { exec: { command: ["sh", "-c", "echo stopping >>/log/hooks; exit 1"] } },
    },
  }),
  {
    initContainers: [{
      name: "first",
      ...running(
        "hostname -i >/memory/address; nslookup -type=a app.shop.svc.cluster.local >/memory/found; cat /proc/$$$$/environ >/memory/env; echo ran >>/log/init",
        {
          ...shared,
          env: env({ "dotted.name": "kept" }),
        },
      ),
    }],
    sidecars: [{ name: "web", ...serving(8080, shared) }],
    volumes: [
      { name: "memory", emptyDir: { medium: "Memory", sizeLimit: "1Mi" } },
      { name: "log", persistentVolumeClaim: { claimName: "log" } },
    ],
  },
);

Deno.test("a pod outlives its containers", async (t) => {
  const job = workload("Job", "shop/once", running("true"), { restartPolicy: "Never" });
  const links = service("shop/app", [{ name: "http-web", port: 80, targetPort: 8080 }]);
  await using stack = await Stack.start({ manifests: [pod, links, job] });
  const app = (script: string) => output(stack, "app", script);

  await t.step("`up --wait` succeeds with a finished Job, with the oldest supported Compose too", async () => {
    await stack.up(["--wait"]);
    if ((await run("sh", ["-c", "command -v docker-compose-old"])).code !== 0) return;
    const args = ["--file=compose.yml", "--file=../isolation.yml", "up", "--wait", "--no-recreate"];
    succeeded(await run("docker-compose-old", args, { cwd: stack.dir }), "Compose 2.26");
  });

  await t.step(
    "the init container ran once, with its variables, in the pod's network and among its names",
    async () => {
      const address = await app("hostname -i");
      assertEquals([await stack.read("data/log/init"), await app("cat /memory/address")], ["ran\n", address]);
      assertStringIncludes(await app("cat /memory/found"), address);
      assertStringIncludes(await app("cat /memory/env"), "dotted.name=kept");
    },
  );

  await t.step("any container crashes and comes back, and the others still reach it", async () => {
    for (const name of ["app", "app-sidecar-web"]) {
      await stack.exec(name, "kill", "1");
      await eventually(async () => {
        const { RestartCount, State } = await stack.inspect(name);
        return RestartCount > 0 && State.Status === "running";
      });
      await eventually(async () => assertEquals(await app("wget -qO- localhost:8080; wget -qO- app:8080"), "app\napp"));
    }
  });

  await t.step("a memory emptyDir is shared, in memory, and no larger than its limit", async () => {
    await app("echo seen >/memory/note");
    assertEquals(await output(stack, "app-sidecar-web", "cat /memory/note; stat -f -c %T /memory"), "seen\ntmpfs");
    assertMatch(await app("dd if=/dev/zero of=/memory/big bs=1M count=2 2>&1; rm /memory/big"), /No space/);
  });

  await t.step("the service account has the namespace, a real certificate and a token that parses", async () => {
    assertEquals(await app(`cat ${ACCOUNT}/namespace`), "shop");
    const ca = `${stack.dir}/configmaps/h2c_accounts/shop_default/ca.crt`;
    assertEquals(await stack.sh("app", `cat ${ACCOUNT}/ca.crt`), await Deno.readTextFile(ca));
    succeeded(await run("openssl", ["verify", "-CAfile", ca, ca]), "openssl");
    const claims = Uint8Array.fromBase64((await app(`cat ${ACCOUNT}/token`)).split(".")[1], { alphabet: "base64url" });
    assertEquals(JSON.parse(new TextDecoder().decode(claims)).sub, "system:serviceaccount:shop:default");
  });

  await t.step("a script that computes the names of a Service's variables reaches it", async () => {
    const script =
      'n=APP; eval "wget -qO- \\$${n}_SERVICE_HOST:\\$${n}_SERVICE_PORT_HTTP_WEB; echo \\$${n}_PORT_80_TCP"';
    assertEquals(await app(script), "app\ntcp://app:8080");
  });

  await t.step("init containers run again after the pod was stopped, as its memory is gone", async () => {
    await compose(stack, "stop", "--timeout", "1");
    await stack.up();
    assertEquals([await stack.read("data/log/init"), await app("ls /memory | xargs")], [
      "ran\nran\n",
      "address env found",
    ]);
  });

  await t.step(
    "with the setting that the warning names, hooks run, and one that fails does not stop `down`",
    async () => {
      assertStringIncludes((await stack.convert()).stderr, 'compose_version: "2.30"');
      await stack.setConfig({ compose_version: "2.30" });
      await reconvert(stack);
      await stack.up();
      await stack.down();
      // Compose runs the new definition's preStop also for the container that it replaces, which may lack the script.
      assert((await stack.read("data/log/hooks")).endsWith("started\nstopping\n"));
    },
  );
});

Deno.test("an init container whose command is under overrides is not repeated either", async () => {
  const volumeMounts = [at("work")];
  await using stack = await Stack.start({
    manifests: deployment("app", running(IDLE, { volumeMounts: [at("work", { subPath: "made" })] }), {
      initContainers: [{ name: "i", image: "busybox", args: ["mkdir /work/made"], volumeMounts }],
      volumes: [{ name: "work", emptyDir: {} }],
    }),
    config: { overrides: { "app-init-i": { entrypoint: "sh -c", restart: "no" } } },
  });
  await stack.up();
  assertEquals(await stack.waitExit("app-init-i"), 0);
});

Deno.test("private files have the kubelet's mode and owner", async (t) => {
  const folder = await Deno.makeTempDir();
  const made = ["-keyout", `${folder}/key`, "-out", `${folder}/crt`, "-subj", "/CN=db", "-nodes"];
  succeeded(
    await run("openssl", ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", ...made]),
    "openssl",
  );
  const [key, crt] = await Promise.all(["key", "crt"].map((name) => Deno.readTextFile(`${folder}/${name}`)));
  await Deno.remove(folder, { recursive: true });

  const from = (name: string, source: object) => ({ name, secret: { secretName: "tls", ...source } });
  const manifests = (note: string) => [
    secret("tls", { key, crt, note }),
    deployment("db", {
      image: "postgres:15",
      args: ["-c", "ssl=on", "-c", "ssl_cert_file=/tls/crt", "-c", "ssl_key_file=/tls/key"],
      env: env({ POSTGRES_PASSWORD: "x" }),
      volumeMounts: [at("tls"), at("owner", { subPath: "key" })],
    }, {
      securityContext: { runAsUser: 999, fsGroup: 999 },
      volumes: [from("tls", { defaultMode: 0o640 }), from("owner", { defaultMode: 0o400 })],
    }),
    deployment("git", running(IDLE, { image: "h2c-test/ssh", volumeMounts: [at("keys"), at("open")] }), {
      volumes: [
        from("keys", { items: [{ key: "key", path: "a/id", mode: 0o400 }, { key: "note", path: "note" }] }),
        from("open", { defaultMode: 0o444 }),
      ],
    }),
  ];
  await using stack = await Stack.start({ manifests: manifests("one") });
  const stat = (name: string, paths: string) => output(stack, name, `/opt/busybox stat -c '%a %u:%g' ${paths}`);

  await t.step("with an fsGroup, in a folder and as a subPath; PostgreSQL takes its key", async () => {
    assertEquals(await stat("db", "/tls/key /owner"), "640 0:999\n440 0:999");
    await eventually(() => stack.sh("db", "PGPASSWORD=x psql 'host=localhost user=postgres sslmode=require' -c ''"));
  });

  await t.step("without one; ssh takes its key, and refuses one that all may read", async () => {
    assertEquals(await stat("git", "/keys/a/id /keys/note /keys/a"), "400 0:0\n644 0:0\n755 0:0");
    assertMatch(await stack.sh("git", "ssh-keygen -y -f /keys/a/id"), /^ecdsa/);
    assertMatch((await stack.exec("git", "ssh-keygen", "-y", "-f", "/open/key")).stderr, /0444 .* too open/);
    assertMatch(await stack.sh("git", "touch /keys/x 2>&1 || true"), /Read-only/);
  });

  await t.step("a change reaches the copy", async () => {
    await reconvert(stack, manifests("two"));
    await stack.up(["git"]);
    assertEquals(await stack.sh("git", "cat /keys/note"), "two");
  });
});
