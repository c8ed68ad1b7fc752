import type { Container, ContainerPort, Manifest, PodTemplate, Service } from "../../pacts/kubernetes.ts";
import { resolveNamedPort } from "../../pacts/pod.ts";
import { isRecord } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { LabelIndex } from "../manifests/label_index.ts";
import type { PodScope } from "./scope.ts";

const LINK = /\b([A-Z][A-Z0-9_]{0,62}?)_SERVICE_(HOST|PORT)(?:_([A-Z0-9_]+))?\b/g;

/**
 * The `<SERVICE>_SERVICE_HOST` and `_PORT` variables that a container's command, environment or mounted ConfigMaps
 * mention. `$(VAR)` needs them now; service_link_files.ts adds the rest once all Services are known.
 */
export function serviceLinks(ctx: Context, container: Container, scope: PodScope): Record<string, string> {
  const links: Record<string, string> = {};
  if (scope.template?.spec?.enableServiceLinks === false) return links;
  for (const text of textsOf(ctx, container, scope)) {
    if (!text.includes("_SERVICE_")) continue;
    for (const [variable, name, part, portName] of text.matchAll(LINK)) {
      const service = ctx.services.get(dnsName(name), scope.manifest.metadata.namespace);
      if (!service || service.spec?.clusterIP === "None" || service.spec?.type === "ExternalName") continue;
      const value = part === "PORT" ? portOf(ctx, service, portName) : portName ? undefined : service.metadata.name;
      if (value !== undefined) links[variable] = String(value);
    }
  }
  return links;
}

function dnsName(variable: string): string {
  return variable.toLowerCase().replaceAll("_", "-");
}

function textsOf(ctx: Context, container: Container, { manifest, template }: PodScope): string[] {
  const texts = [...container.command ?? [], ...container.args ?? []];
  for (const { value } of container.env ?? []) if (value) texts.push(value);
  for (const { name, configMap } of template?.spec?.volumes ?? []) {
    if (!configMap?.name || !container.volumeMounts?.some((mount) => mount.name === name)) continue;
    const data = ctx.configMaps.get(configMap.name, manifest.metadata.namespace)?.data;
    for (const key in data) texts.push(data[key]);
  }
  return texts;
}

/** The port that a client must dial: the container's, since nothing here maps the Service's. */
function portOf(ctx: Context, service: Service, name: string | undefined): number | undefined {
  const ports = service.spec?.ports ?? [];
  const port = name === undefined ? ports[0] : ports.find((candidate) => candidate.name === dnsName(name));
  if (!port) return undefined;
  const wanted = port.targetPort || port.port;
  const target = resolveNamedPort(wanted, typeof wanted === "string" ? declaredPorts(ctx, service) : []) ?? port.port;
  // If the target is itself a mapped port, the address pass would map it again; it gets the Service's port instead.
  const mappedAgain = ports.some((other) => other.port === target && (other.targetPort || target) !== target);
  return mappedAgain ? port.port : target;
}

/** The container ports behind a Service, read from the manifests: its pods may not have been converted yet. */
function declaredPorts(ctx: Context, service: Service): ContainerPort[] {
  const templates = ctx.cached(
    "pod templates",
    0,
    () =>
      new LabelIndex(
        [...ctx.manifests.values()].flat().map((manifest) => {
          const template = templateOf(manifest);
          return {
            namespace: manifest.metadata.namespace,
            labels: template.metadata?.labels ?? {},
            spec: template.spec,
          };
        }),
      ),
  );
  return templates.select(service.metadata.namespace, service.spec?.selector)
    .flatMap(({ spec }) => [spec?.containers ?? [], spec?.initContainers ?? []].flat())
    .flatMap((container) => container.ports ?? []);
}

function templateOf(manifest: Manifest): PodTemplate {
  const { spec } = manifest;
  return (isRecord(spec) && isRecord(spec.template) ? spec.template : manifest) as PodTemplate;
}
