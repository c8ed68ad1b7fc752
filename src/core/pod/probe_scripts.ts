import type { Probe } from "../../pacts/kubernetes.ts";
import { scriptCommand } from "./tools.ts";

// The kubelet makes HTTP and TCP probes itself. Docker can only run a command in the container: scripts/probe.sh.

/** Where a probe connects. Without a host it is the pod's own address, which is what the kubelet dials. */
export interface Target {
  host?: string;
  port: number;
}

/** A command that succeeds when the target accepts connections. */
export function tcpCommand(target: Target): string[] {
  return [...scriptCommand("probe.sh"), `tcp://${authorityOf(target)}`];
}

/** A command that succeeds when the target answers with a status from 200 to 399. */
export function httpCommand(target: Target, request: NonNullable<Probe["httpGet"]>): string[] {
  const scheme = request.scheme?.toUpperCase() === "HTTPS" ? "https" : "http";
  const path = (request.path ?? "/").replace(/^\/?/, "/").toWellFormed().replace(/[^!-~]+/g, encodeURIComponent);
  const headers = (request.httpHeaders ?? []).map(({ name, value = "" }) =>
    `${name}: ${value}`.replace(/[\r\n]/g, " ")
  );
  return [...scriptCommand("probe.sh"), `${scheme}://${authorityOf(target)}${path}`, ...headers];
}

/** Whether a command is one of these. */
export function isProbeScript(words: readonly string[]): boolean {
  return words.includes(scriptCommand("probe.sh").at(-1)!);
}

function authorityOf({ host = "", port }: Target): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}
