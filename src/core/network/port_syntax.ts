import type { ServiceDefinition } from "../../pacts/compose.ts";
import { isRecord } from "../../pacts/records.ts";
import type { PublishedPort } from "../plan.ts";

const MAPPING = /^(?:(.*):)?(\d+):(\d+)(?:\/(\w+))?$/;

/** A port as `ports` spells it. */
export function portMapping(host: number, container: number, protocol = "TCP", address?: string): string {
  const ip = !address ? "" : address.includes(":") ? `[${address}]:` : `${address}:`;
  return `${ip}${host}:${container}${protocol === "TCP" ? "" : `/${protocol.toLowerCase()}`}`;
}

/** The published ports of a service whose host port is a plain number. */
export function publishedPorts(service: string, definition: ServiceDefinition | undefined): PublishedPort[] {
  const ports: unknown[] = Array.isArray(definition?.ports) ? definition.ports : [];
  return ports.flatMap((port) => {
    const text = isRecord(port) ? `${port.published}:${port.target}/${port.protocol ?? "tcp"}` : String(port);
    const [, , host, container, protocol = "tcp"] = MAPPING.exec(text) ?? [];
    return host ? [{ service, host: Number(host), container: Number(container), protocol }] : [];
  });
}
