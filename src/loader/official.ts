import * as configmapIndexer from "../../extensions/configmap_indexer.ts";
import * as secretIndexer from "../../extensions/secret_indexer.ts";
import * as pvcIndexer from "../../extensions/pvc_indexer.ts";
import * as serviceIndexer from "../../extensions/service_indexer.ts";
import * as workload from "../../extensions/workload/mod.ts";
import * as haproxy from "../../extensions/haproxy/mod.ts";
import * as caddy from "../../extensions/caddy/mod.ts";
import * as emptydir from "../../extensions/emptydir/mod.ts";
import * as fixPermissions from "../../extensions/fix_permissions/mod.ts";

/**
 * The official extensions by registry name. Literal imports let `publish`, `bundle` and `compile` find them. Those of
 * the default distribution are imported statically, because Deno walks the module graph again for each dynamic import.
 */
export const OFFICIAL: Record<string, () => Promise<Record<string, unknown>>> = {
  "configmap-indexer": () => Promise.resolve(configmapIndexer),
  "secret-indexer": () => Promise.resolve(secretIndexer),
  "pvc-indexer": () => Promise.resolve(pvcIndexer),
  "service-indexer": () => Promise.resolve(serviceIndexer),
  "workload": () => Promise.resolve(workload),
  "haproxy": () => Promise.resolve(haproxy),
  "caddy": () => Promise.resolve(caddy),
  "emptydir": () => Promise.resolve(emptydir),
  "fix-permissions": () => Promise.resolve(fixPermissions),
  "cert-manager": () => import("../../extensions/cert_manager/mod.ts"),
  "trust-manager": () => import("../../extensions/trust_manager/mod.ts"),
  "keycloak": () => import("../../extensions/keycloak/mod.ts"),
  "cnpg": () => import("../../extensions/cnpg/mod.ts"),
  "servicemonitor": () => import("../../extensions/servicemonitor/mod.ts"),
  "discovery": () => import("../../extensions/discovery/mod.ts"),
  "nginx": () => import("../../extensions/nginx/mod.ts"),
  "traefik": () => import("../../extensions/traefik/mod.ts"),
  "nginx-provider": () => import("../../extensions/nginx_provider/mod.ts"),
  "bitnami": () => import("../../extensions/bitnami/mod.ts"),
  "flatten-internal-urls": () => import("../../extensions/flatten_internal_urls/mod.ts"),
  "gateway-api": () => import("../../extensions/gateway_api/mod.ts"),
  "cronjob": () => import("../../extensions/cronjob/mod.ts"),
  "service-ports": () => import("../../extensions/service_ports/mod.ts"),
  "swarm": () => import("../../extensions/swarm/mod.ts"),
};
