import { assert, assertEquals } from "@std/assert";
import { existsSync } from "@std/fs/exists";
import { fromFileUrl } from "@std/path/from-file-url";
import { eventually, Stack } from "../support/mod.ts";

const CASES = fromFileUrl(new URL("../../../../shared/cases/pod", import.meta.url));
const FILES = ["key-modes", "namespace-file", "no-shell-probe", "sidecar-after-crash"];

Deno.test("the small pods beside the project give Kubernetes' values", { ignore: !existsSync(CASES) }, async () => {
  const manifests = FILES.map((name) =>
    Deno.readTextFileSync(`${CASES}/${name}.yaml`).replace("cp, /bin/", "cp, /usr/bin/")
  );
  const hooked = Deno.readTextFileSync(`${CASES}/pre-install-hook/templates/all.yaml`);
  manifests.push(hooked.replaceAll("shop", "hooked").replace(/: app\b/g, ": after"));
  await using stack = await Stack.start({ manifests });
  const expected = {
    db: "640 0:999 /tls/tls.key\n",
    sync: "400 0:0 /key/tls.key\n400 0:0 /copy/id\n",
    broker: "peer name: broker.shop.svc.cluster.local\n",
    app: "crashing\nsidecar-ok\n",
  };
  for (const [name, log] of Object.entries(expected)) {
    await eventually(async () => assertEquals(await stack.logs(name), log));
  }
  await stack.waitHealthy("logs");
  const [hook, after] = await Promise.all(["migrate", "after"].map((name) => stack.inspect(name)));
  assert(new Date(hook.State.FinishedAt) < new Date(after.State.StartedAt));
});
