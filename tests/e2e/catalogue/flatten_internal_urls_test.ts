import { assertEquals } from "@std/assert";
import { configMap, deployment, env, service, workload } from "../../support/manifests.ts";
import { eventually, Stack } from "../support/mod.ts";

type Service = { networks?: { default?: { aliases?: string[] } }; dns_search?: string[] };

const echo = (name: string | object) => ({ image: "h2c-test/echo", env: env({ NAME: name }) });

Deno.test("a stack with no aliases still reaches its services", async (t) => {
  const urls = {
    short: ["http://front", "shop-api"],
    own: ["http://api", "shop-api"],
    other: ["http://api.lab.svc.cluster.local", "lab-api"],
    member: ["http://db-1.members.shop.svc:8080", "db-1"],
    first: ["http://db-0.members:8080", "db-0"],
    meshed: ["http://meshed.shop", "meshed"],
  };
  const sidecar = { name: "mesh", image: "busybox", args: ["sleep", "600"], restartPolicy: "Always" };
  const backend = { service: { name: "front", port: { number: 80 } } };
  await using stack = await Stack.start({
    config: { depends: ["flatten-internal-urls"] },
    manifests: [
      deployment("shop/api", echo("shop-api")),
      deployment("lab/api", echo("lab-api")),
      service("shop/api", [[80, 8080]]),
      service("lab/api", [[80, 8080]]),
      service("shop/front", [[80, 8080]], { selector: { app: "api" } }),
      workload("StatefulSet", "shop/db", echo({ fieldRef: { fieldPath: "metadata.name" } }), {}, {
        replicas: 2,
        serviceName: "members",
      }),
      service("shop/members", [[8080]], { clusterIP: "None", selector: { app: "db" } }),
      deployment("shop/meshed", echo("meshed"), { initContainers: [sidecar] }),
      service("shop/meshed", [[80, 8080]]),
      configMap("shop/files", { url: "http://front.shop.svc.cluster.local" }),
      deployment("shop/client", {
        image: "h2c-test/tools",
        command: ["sh", "-c", "until curl -fso /tmp/reply http://front.shop; do sleep 1; done; sleep 600"],
        env: env(Object.fromEntries(Object.entries(urls).map(([name, [url]]) => [name, url]))),
        readinessProbe: { exec: { command: ["curl", "-f", "http://front.shop.svc"] }, periodSeconds: 1 },
        volumeMounts: [{ name: "files", mountPath: "/files" }],
      }, { volumes: [{ name: "files", configMap: { name: "files" } }] }),
      {
        apiVersion: "networking.k8s.io/v1",
        kind: "Ingress",
        metadata: { name: "shop", namespace: "shop" },
        spec: { rules: [{ host: "shop.test", http: { paths: [{ path: "/", pathType: "Prefix", backend }] } }] },
      },
    ],
  });
  const reaches = (script: string, name: string) =>
    eventually(async () => assertEquals(JSON.parse(await stack.sh("client", script)).name, name), {
      timeoutMs: 30_000,
    });

  await t.step("no search path is left, and no alias but a pod's own name on its helper", async () => {
    const services: Record<string, Service> = (await stack.config()).services;
    for (const [name, { networks, dns_search: search }] of Object.entries(services)) {
      const own = name.endsWith("-pod") ? [name.slice(0, -"-pod".length)] : undefined;
      assertEquals([networks?.default?.aliases, search], [own, undefined], name);
    }
  });
  await t.step("in env", async () => {
    for (const [variable, [, name]] of Object.entries(urls)) await reaches(`curl -fsS "$${variable}"`, name);
  });
  await t.step("in a command, a file and a healthcheck", async () => {
    await reaches("cat /tmp/reply", "shop-api");
    await reaches('curl -fsS "$(cat /files/url)"', "shop-api");
    await stack.waitHealthy("client");
  });
  await t.step("through the proxy", async () => {
    await eventually(async () => {
      assertEquals((await stack.request("https://shop.test/", { via: "caddy" })).json().name, "shop-api");
    });
  });
});
