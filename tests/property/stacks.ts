// deno-lint-ignore-file no-explicit-any
import { parseAll } from "@std/yaml/parse";

/** Manifests that use most fields of their kinds, and the configuration that converts them. */
export interface SampleStack {
  name: string;
  documents: any[];
  config: Record<string, unknown>;
}

function stack(name: string, files: string[], depends: string[] = [], extensions = {}): SampleStack {
  const documents = files.flatMap((file) => {
    const text = Deno.readTextFileSync(new URL(`samples/${file}.yaml`, import.meta.url));
    return (parseAll(text) as object[]).map((document) => ({ ...document, "x-source": `${file}.yaml` }));
  });
  return { name, documents, config: { name: "shop", depends, extensions } };
}

export const STACKS: SampleStack[] = [
  stack("workloads", ["workloads"]),
  stack("haproxy and caddy", ["backend", "ingress"]),
  stack("nginx", ["backend", "nginx"], ["nginx"]),
  stack("traefik", ["backend", "traefik"], ["traefik"]),
  stack("gateway-api", ["backend", "gateway_api"], ["gateway-api"]),
  stack("nginx-provider", ["backend", "ingress", "nginx", "gateway_api"], ["nginx-provider", "nginx", "gateway-api"]),
  stack("cert-manager and trust-manager", ["backend", "certificates"], ["cert-manager", "trust-manager"]),
  stack("keycloak", ["backend", "keycloak"], ["keycloak"]),
  stack("cnpg", ["backend", "cnpg"], ["cnpg"]),
  stack("servicemonitor", ["backend", "monitoring"], ["servicemonitor"]),
  stack("discovery", ["backend", "discovery"], ["discovery", "servicemonitor"]),
  stack("cronjob", ["backend", "cronjob"], ["cronjob"], { cronjob: { schedule: true } }),
  stack("bitnami", ["backend", "bitnami"], ["bitnami"]),
  stack("flatten-internal-urls", ["workloads", "backend"], ["flatten-internal-urls"]),
  stack("service-ports", ["workloads"], ["service-ports"]),
  stack("swarm", ["workloads"], ["swarm"]),
];
