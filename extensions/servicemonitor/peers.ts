// What Prometheus talks to besides the targets of monitors.

import { type KeySelector, type Manifest, resolveNamedPort } from "@dekube/h2c";
import { relabelConfigs, schemeOf } from "./checks.ts";
import { type Clients, Rejection } from "./client.ts";
import { isAtLeast, reportOtherFields } from "./common_spec.ts";
import type { Job } from "./kubernetes_sd.ts";
import { ALERTING, type AlertingSpec, REMOTE_WRITE, type RemoteWriteSpec } from "./prometheus_spec.ts";
import { discoveryLabels } from "./target_labels.ts";
import { isMapping, readUntyped } from "./untyped_yaml.ts";

/** Where alerts go: a service that the user added under the Service's name, or else every pod behind that. */
export function alertmanager(spec: AlertingSpec, owner: Manifest, clients: Clients): object {
  const { ctx, prometheus } = clients;
  const { pods = [], ports, service } = ctx.resolveService(spec.name, spec.namespace || owner.metadata.namespace) ?? {};
  const port = ports?.find(({ name }) => name === spec.port)?.targetPort ?? resolveNamedPort(spec.port, pods[0]?.ports);
  const isOwn = Object.hasOwn(ctx.config.services, spec.name);
  if (!(isOwn || pods.length > 0) || !port) throw new Rejection(`no pod answers for the Service ${spec.name}`);
  reportOtherFields(spec, ALERTING, { object: owner, path: "spec.alerting.alertmanagers" }, ctx);
  const portName = ports?.find(({ targetPort }) => targetPort === port)?.name;
  return {
    scheme: schemeOf(spec.scheme),
    path_prefix: spec.pathPrefix || undefined,
    timeout: spec.timeout || undefined,
    api_version: /^v1$/i.test(spec.apiVersion ?? "") && !isAtLeast(prometheus, 3, 0) ? "v1" : undefined,
    ...clients.configure(spec, owner),
    static_configs: isOwn ? [{ targets: [`${spec.name}:${port}`] }] : pods.map((pod) => ({
      targets: [`${pod.address}:${port}`],
      labels: spec.relabelings && discoveryLabels({ pod, port, portName, service }, spec.relabelings, ctx),
    })),
    relabel_configs: relabelConfigs(spec.relabelings),
    alert_relabel_configs: isAtLeast(prometheus, 2, 51) ? relabelConfigs(spec.alertRelabelings) : undefined,
  };
}

export function remoteWrite(spec: RemoteWriteSpec, owner: Manifest, clients: Clients): object {
  reportOtherFields(spec, REMOTE_WRITE, { object: owner, path: "spec.remoteWrite" }, clients.ctx);
  return {
    url: clients.url(spec.url, owner),
    name: spec.name,
    remote_timeout: spec.remoteTimeout,
    headers: spec.headers,
    write_relabel_configs: relabelConfigs(spec.writeRelabelConfigs),
    ...clients.configure(spec, owner),
  };
}

/** The list in a Secret that one of the `additional…Configs` names, with the containers' ports in its static targets. */
export function additionalEntries(secret: KeySelector | undefined, owner: Manifest, clients: Clients): Job[] {
  if (!secret?.name || (secret.optional && !clients.ctx.secrets.get(secret.name, owner.metadata.namespace))) return [];
  const entries = readUntyped(clients.text({ secret }, owner));
  if (entries === null) return [];
  if (!Array.isArray(entries) || !entries.every(isMapping)) throw new Rejection("its content is not a list in YAML");
  for (const { static_configs: groups } of entries) {
    for (const group of Array.isArray(groups) ? groups : []) {
      if (!Array.isArray(group?.targets)) continue;
      group.targets = group.targets.map((each: unknown) => clients.address(`${each}`, owner));
    }
  }
  return entries;
}
