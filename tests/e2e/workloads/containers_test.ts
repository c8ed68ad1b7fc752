import { assert, assertEquals, assertMatch } from "@std/assert";
import { configMap, deployment, env, secret } from "../../support/manifests.ts";
import { Stack } from "../support/mod.ts";
import { IDLE, output, reconvert, running } from "./parts.ts";

const VALUES = {
  DOLLARS: "pa$$w0rd $HOME ${X:-y} $(NOPE) $",
  QUOTES: `'a' "b" \\n \\ #c: d`,
  OCTAL: "08",
  OLD_OCTAL: "0o7",
  YES: "yes",
  DATE: "2001-02-03",
  EMPTY: "",
  "x-extension": "Compose drops such a key from a mapping",
  LINES: " one\n\ttwo \n\n",
  WIDE: "é漢🙂",
};
const BYTES = btoa("\x00\xff\x01");

const manifests = [
  secret("values", VALUES, { data: { bytes: BYTES, YES: btoa("loses to stringData") } }),
  configMap("settings", { MODE: "from envFrom", KEPT: "kept", "run.sh": "#!/bin/sh\necho ran\n" }),
  configMap("inner", { "inner.conf": "inner" }, { binaryData: { blob: BYTES } }),
  deployment("env", {
    command: ["sh", "-c", `printf '%s|' "$@" >/tmp/args; ${IDLE}`, "sh"],
    args: ["$(MODE)", "$$(MODE)", "$(MISSING)", "$(DOLLARS)", "$HOME"],
    envFrom: [
      { secretRef: { name: "values" } },
      { configMapRef: { name: "settings" } },
      { configMapRef: { name: "settings" }, prefix: "P_" },
      { secretRef: { name: "absent", optional: true } },
    ],
    env: env({
      MODE: "env",
      JOINED: "$(KEPT)-$(LATER)-$$",
      LATER: "later",
      POD: { fieldRef: { fieldPath: "metadata.name" } },
      MEMORY: { resourceFieldRef: { resource: "limits.memory", divisor: "1Mi" } },
    }),
    resources: { limits: { memory: "64Mi", cpu: "64" } },
  }),
  deployment(
    "locked",
    running(IDLE, {
      workingDir: "/tmp",
      tty: true,
      stdin: true,
      securityContext: {
        runAsUser: 1001,
        readOnlyRootFilesystem: true,
        allowPrivilegeEscalation: false,
        capabilities: { drop: ["ALL"], add: ["NET_BIND_SERVICE"] },
      },
      env: env({ KEY: "KEPT" }),
      volumeMounts: [
        { name: "settings", mountPath: "/etc/app" },
        { name: "inner", mountPath: "/etc/app/conf.d" },
        { name: "inner", mountPath: "/etc/app/one.conf", subPath: "inner.conf" },
        { name: "scratch", mountPath: "/etc/app/cache" },
        { name: "data", mountPath: "/etc/app/data" },
        { name: "host", mountPath: "/etc/app/host", readOnly: true },
        { name: "settings", mountPath: "/etc/key", subPathExpr: "$(KEY)" },
        { name: "all", mountPath: "/etc/all" },
        { name: "absent", mountPath: "/etc/absent" },
        { name: "memory", mountPath: "/var" },
      ],
    }),
    {
      securityContext: {
        runAsUser: 5,
        runAsGroup: 1002,
        fsGroup: 1003,
        supplementalGroups: [1004],
        sysctls: [{ name: "net.ipv4.tcp_keepalive_time", value: "77" }, { name: "kernel.shm_rmid_forced", value: "1" }],
      },
      hostname: "box",
      subdomain: "crate",
      hostAliases: [{ ip: "192.0.2.7", hostnames: ["legacy.test"] }],
      dnsConfig: { searches: ["corp.test"], options: [{ name: "ndots", value: "3" }] },
      terminationGracePeriodSeconds: 7,
      sidecars: [{ name: "peer", ...running(IDLE) }],
      shareProcessNamespace: true,
      volumes: [
        { name: "settings", configMap: { name: "settings", defaultMode: 0o555 } },
        { name: "inner", configMap: { name: "inner" } },
        { name: "scratch", emptyDir: {} },
        { name: "memory", emptyDir: { medium: "Memory", sizeLimit: "8Mi" } },
        { name: "data", persistentVolumeClaim: { claimName: "data" } },
        { name: "absent", secret: { secretName: "absent", optional: true } },
        {
          name: "all",
          projected: {
            sources: [
              { secret: { name: "values", items: [{ key: "bytes", path: "deep/bytes", mode: 0o400 }] } },
              { downwardAPI: { items: [{ path: "labels", fieldRef: { fieldPath: "metadata.labels" } }] } },
            ],
          },
        },
      ],
    },
  ),
];

Deno.test("a container sees what it would see on Kubernetes", async (t) => {
  await using stack = await Stack.create({ files: { "host/note": "from the host" } });
  const all = structuredClone(manifests);
  all.at(-1).spec.template.spec.volumes.push({ name: "host", hostPath: { path: `${stack.dir}/host` } });
  await reconvert(stack, all);
  await stack.config();
  await stack.up();
  const locked = (script: string) => output(stack, "locked", script);

  await t.step("every value arrives byte for byte", async () => {
    const seen = (await stack.sh("env", "cat /proc/1/environ")).split("\0");
    const expected = { ...VALUES, MODE: "env", P_MODE: "from envFrom", JOINED: "kept-$(LATER)-$", POD: "env" };
    for (const [name, value] of Object.entries(expected)) assert(seen.includes(`${name}=${value}`), name);
    assert(seen.includes("MEMORY=64"));
  });

  await t.step("arguments are expanded once, as the kubelet does", async () => {
    assertEquals(await stack.sh("env", "cat /tmp/args"), `env|$(MODE)|$(MISSING)|${VALUES.DOLLARS}|$HOME|`);
  });

  await t.step("limits apply, even a CPU limit above the machine's", async () => {
    const { Memory, CpuQuota, CpuPeriod } = (await stack.inspect("env")).HostConfig;
    assertEquals([Memory, CpuQuota / CpuPeriod], [64 * 1024 * 1024, 64]);
  });

  await t.step("user, groups, folder and terminal", async () => {
    assertEquals(await locked("id -u; id -G; pwd"), "1001\n1002 1003 1004\n/tmp");
    const { Tty, OpenStdin, StopTimeout } = (await stack.inspect("locked")).Config;
    assertEquals([Tty, OpenStdin, StopTimeout], [true, true, 7]);
  });

  await t.step("capabilities, privileges and the read-only root", async () => {
    assertMatch(await locked("cat /proc/self/status"), /CapBnd:\s+0+400\n[^]*NoNewPrivs:\s+1/);
    assertMatch(await locked("touch /tmp/x 2>&1 || true"), /Read-only/);
  });

  await t.step("the sidecar shares names, sysctls, processes and shared memory", async () => {
    await locked("echo shared >/dev/shm/x");
    const script = "hostname; hostname -f; grep legacy /etc/hosts; cat /proc/sys/net/ipv4/tcp_keepalive_time " +
      "/proc/sys/kernel/shm_rmid_forced; stat -c %u /proc/1; ls /dev/shm";
    const expected = "box\nbox.crate.default.svc.cluster.local\n192.0.2.7\tlegacy.test\n77\n1\n0\nx";
    assertEquals(await output(stack, "locked-sidecar-peer", script), expected);
    assertMatch(await locked("cat /etc/resolv.conf"), /search .*corp\.test[^]*ndots:3/);
  });

  await t.step("files, with their modes and bytes, for a user that is not root", async () => {
    assertEquals(await locked("/etc/app/run.sh; cat /etc/key /etc/all/labels"), 'ran\nkeptapp="locked"');
    assertEquals(await locked("base64 /etc/all/deep/bytes; base64 /etc/app/conf.d/blob"), `${BYTES}\n${BYTES}`);
    assertEquals(await locked("ls -A /etc/absent"), "");
    assertMatch(await locked("touch /etc/app/x 2>&1 || true"), /Read-only/);
  });

  await t.step("files, an emptyDir, a claim and a hostPath nest in a read-only mount", async () => {
    assertEquals(await locked("cat /etc/app/one.conf /etc/app/host/note"), "innerfrom the host");
    await locked("touch /etc/app/cache/x && echo kept >/etc/app/data/x");
    assertEquals(await stack.read("data/data/x"), "kept\n");
  });

  await t.step("an in-memory emptyDir is a tmpfs of that size, and programs run from it", async () => {
    assertMatch(await locked("grep ' /var ' /proc/mounts"), /^tmpfs .*size=8192k/);
    assertEquals(await locked("cp /etc/app/run.sh /var/ && /var/run.sh"), "ran");
  });
});
