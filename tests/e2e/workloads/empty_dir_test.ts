import { assertEquals, assertMatch } from "@std/assert";
import { deployment, env, workload } from "../../support/manifests.ts";
import { eventually, run, Stack, succeeded } from "../support/mod.ts";
import { compose, IDLE, output, reconvert, running } from "./parts.ts";

/** As Bitnami's charts do it: not root, a read-only root, and subPaths that an init container makes, one as a file. */
function app(revision: string) {
  const whole = { name: "work", mountPath: "/work" };
  return deployment(
    "app",
    running(IDLE, {
      securityContext: { readOnlyRootFilesystem: true },
      volumeMounts: [
        { name: "work", mountPath: "/etc/app.conf", subPath: "app.conf" },
        { name: "work", mountPath: "/tmp", subPath: "deep/tmp" },
        { name: "claim", mountPath: "/etc/kept.conf", subPath: "kept.conf" },
        { name: "hiding", mountPath: "/opt" },
        { name: "early", mountPath: "/early", subPath: "one" },
      ],
    }),
    {
      securityContext: { runAsUser: 1001, fsGroup: 2000 },
      initContainers: [{
        name: "prepare",
        ...running("echo made >/work/app.conf; echo kept >/claim/kept.conf", {
          volumeMounts: [whole, { name: "claim", mountPath: "/claim" }],
        }),
      }],
      sidecars: [{
        name: "peer",
        ...running(IDLE, { securityContext: { runAsUser: 1002 }, env: env({ revision }), volumeMounts: [whole] }),
      }],
      volumes: [
        { name: "work", emptyDir: {} },
        { name: "hiding", ephemeral: { volumeClaimTemplate: {} } },
        { name: "early" },
        { name: "claim", persistentVolumeClaim: { claimName: "claim" } },
      ],
    },
  );
}

const job = workload("Job", "once", running("mkdir /work/new", { volumeMounts: [{ name: "w", mountPath: "/work" }] }), {
  restartPolicy: "Never",
  volumes: [{ name: "w", emptyDir: {} }],
}, { backoffLimit: 0 });

const CHECK = "cat /etc/app.conf /etc/kept.conf; ls -A /tmp /opt /early | grep -v : | xargs";

Deno.test("an emptyDir lives as long as its pod", async (t) => {
  // With `publish` the network is not internal, so Docker's DNS would forward the helper's question as it does for users.
  await using stack = await Stack.start({ manifests: [app("1"), job], publish: true });
  const leave = () => stack.sh("app", "touch /tmp/left /opt/left /early/left");
  const isEmpty = async () => assertEquals(await output(stack, "app", CHECK), "made\nkept");
  const isKept = async () => assertEquals(await output(stack, "app", CHECK), "made\nkept\nleft left left");

  await t.step("it starts empty, hides the image's files, and keeps a subPath made as a file", isEmpty);

  await t.step("any user of the pod writes to it, and the others see that", async () => {
    await leave();
    const seen = await output(
      stack,
      "app-sidecar-peer",
      "touch /work/deep/x; stat -c '%a %u:%g' /work /work/deep/tmp/*",
    );
    assertEquals(seen, "2777 0:2000\n644 1001:2000");
  });

  await t.step("a second up keeps it, but a Job that runs again gets an empty one", async () => {
    assertEquals(await stack.waitExit("once"), 0);
    await stack.up();
    await isKept();
    assertEquals(await stack.waitExit("once"), 0);
  });

  await t.step("`docker compose run` works beside the pod, and on its volumes", async () => {
    const { stdout } = await stack.compose("run", "--rm", "--no-TTY", "--entrypoint=ls", "app", "/tmp");
    assertEquals(stdout, "left\n");
    await isKept();
  });

  await t.step("a restart, and a stop and start, keep it", async () => {
    await compose(stack, "restart");
    await eventually(isKept);
    await compose(stack, "stop");
    await stack.up(["app", "app-sidecar-peer"]);
    await isKept();
  });

  await t.step("a change to any container of the pod empties it", async () => {
    await reconvert(stack, [app("2")]);
    await stack.up(["--remove-orphans"]);
    await isEmpty();
  });

  await t.step("down and up empty it, with the oldest supported Compose too", async () => {
    await leave();
    await stack.down();
    const old = await run("sh", ["-c", "command -v docker-compose-old"]);
    if (old.code === 0) {
      const files = ["--file=compose.yml", "--file=../isolation.yml"];
      succeeded(await run("docker-compose-old", [...files, "up", "--detach"], { cwd: stack.dir }), "Compose 2.26");
    } else await stack.up();
    await isEmpty();
  });
});

Deno.test("a subPath that a container turned into a link out of its claim is not mounted", async () => {
  const volumes = [{ name: "claim", persistentVolumeClaim: { claimName: "claim" } }];
  await using stack = await Stack.create({
    manifests: deployment("app", running(IDLE, { volumeMounts: [{ name: "claim", mountPath: "/a", subPath: "a" }] }), {
      volumes,
      initContainers: [{
        name: "link",
        ...running("ln -s ../../outside /claim/a", { volumeMounts: [{ name: "claim", mountPath: "/claim" }] }),
      }],
    }),
    files: { "outside/file": "" },
  });
  await reconvert(stack);
  // The real number of retries takes minutes.
  await stack.write("compose.override.yml", 'services: {app-init-link: {restart: "no"}}');
  assertEquals((await stack.compose("up", "--detach")).code, 1);
  assertMatch(await stack.logs("app-init-link"), /subPath a leads out of its volume/);
  assertEquals((await stack.inspect("app")).State.Status, "created");
});
