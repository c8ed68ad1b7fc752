// Times conversions in which every app needs addresses, order and DNS records. The time for an app should not grow.

import { convert } from "../../mod.ts";

const APPS = Deno.args.length > 0 ? Deno.args.map(Number) : [100, 1_000, 10_000];

function app(index: number): object[] {
  const [name, namespace] = [`app${index}`, `team${index % 50}`];
  const [metadata, labels] = [{ name, namespace }, { app: name }];
  const env = [
    { name: "POD_IP", valueFrom: { fieldRef: { fieldPath: "status.podIP" } } },
    { name: "PEERS", value: `dnssrv+_web._tcp.${name}.${namespace}.svc` },
  ];
  const containers = [{ name: "app", image: "app", env, readinessProbe: { tcpSocket: { port: 80 } } }];
  const template = { metadata: { labels }, spec: { containers } };
  return [
    { kind: "StatefulSet", metadata, spec: { replicas: 2, serviceName: name, template } },
    { kind: "Service", metadata, spec: { clusterIP: "None", selector: labels, ports: [{ name: "web", port: 80 }] } },
  ];
}

console.log("| Apps | Time | For an app |\n| --: | --: | --: |");
for (const count of APPS) {
  const manifests = Array.from({ length: count }, (_, index) => app(index)).flat();
  const start = performance.now();
  await convert({ manifests, config: { name: "clusters" } });
  const time = performance.now() - start;
  console.log(`| ${count} | ${time.toFixed(0)} ms | ${(time / count).toFixed(2)} ms |`);
}
