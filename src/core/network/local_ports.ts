// What `local` does to published ports.
import { originOf } from "../../pacts/ingress/real_ports.ts";
import type { Service } from "../../pacts/kubernetes.ts";
import { isRecord, own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { publishedPorts } from "./port_syntax.ts";

const LOOPBACK = "127.0.0.1";

/** The user's own text stays as it is, and Swarm, whose ports have a `mode`, cannot bind one to an address. */
export function bindToLoopback(ctx: Context): void {
  const { state: { services }, config } = ctx;
  const open = new Set<string>();
  for (const [name, service] of Object.entries(services)) {
    service.ports &&= service.ports.map((port) => {
      if (isRecord(port)) return port.mode ? port : { ...port, host_ip: LOOPBACK };
      return port.replace(/^(?:.*:(?=[\d-]*:[^:]*$))?/, `${LOOPBACK}:${port.includes(":") ? "" : ":"}`);
    });
    if (ctx.withOverrides(name, service).network_mode === "host") open.add(name);
  }
  for (const name of new Set([...Object.keys(services), ...Object.keys(config.services)])) {
    const { ports } = { ...own(config.services, name) ?? services[name], ...own(config.overrides, name) };
    const addresses = (Array.isArray(ports) ? ports : []).map((port) => `${isRecord(port) ? port.host_ip : port}`);
    if (addresses.some((address) => !/^(127\.|\[?::1\b)/.test(address))) open.add(name);
  }
  for (const name of open) {
    ctx.warn({
      code: "access-not-restricted",
      object: `service ${name}`,
      security: true,
      message: "has ports that `local` cannot bind to 127.0.0.1, so other machines can reach them",
      remedy: "In dekube.yaml, write them as `127.0.0.1:<host port>:<port>`, or close them in the host's firewall.",
    });
  }
}

/** A chart without an Ingress is opened at the port that its Service publishes, if that is named as a web port. */
export function webUrls(manifest: Service, ctx: Context): string[] {
  const { pods: [pod], ports } = ctx.network.resolve(manifest);
  const service = pod && own(ctx.state.services, pod.network);
  const published = service ? publishedPorts(pod.network, ctx.withOverrides(pod.network, service)) : [];
  const listed: { name?: string; appProtocol?: string; port: number }[] = manifest.spec?.ports ?? [];
  return listed.flatMap(({ name = "", appProtocol = name, port }) => {
    const scheme = appProtocol === "https" ? "https" : /^(http|web|http-web)$/.test(appProtocol) ? "http" : undefined;
    const target = ports.find((resolved) => resolved.port === port)?.targetPort;
    const host = published.find(({ container, protocol }) => container === target && protocol === "tcp")?.host;
    return scheme && host ? [originOf(scheme, "localhost", { http: host, https: host })] : [];
  });
}
