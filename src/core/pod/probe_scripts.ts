import type { Probe } from "../../pacts/kubernetes.ts";
import { shellQuote } from "../../pacts/shell.ts";

// The kubelet makes HTTP and TCP probes itself. Docker can only run a command in the container, so these scripts use
// the first client that the image has. They need no other program, not even `cat`.

/** A script's `$0`. It marks the script's error messages, and tells it from a command of the user's. */
const SCRIPT_NAME = "probe";
const LOCAL_HOST = /^(localhost|127\.[\d.]+|0\.0\.0\.0|::1?)?$/;

/** Where a probe connects. Without a host it is the pod's own address, which is what the kubelet dials. */
export interface Target {
  host?: string;
  port: number;
}

/** A command that succeeds when the target accepts connections. */
export function tcpCommand(target: Target): string[] {
  return script(hostLine(target), tcpClients(target), withoutClient(target));
}

/** A command that succeeds when the target answers with a status from 200 to 399. */
export function httpCommand(target: Target, request: NonNullable<Probe["httpGet"]>): string[] {
  const secure = request.scheme?.toUpperCase() === "HTTPS";
  const scheme = secure ? "https" : "http";
  const path = (request.path ?? "/").replace(/^\/?/, "/").toWellFormed().replace(/[^!-~]+/g, encodeURIComponent);
  const headers = (request.httpHeaders ?? []).map(({ name, value = "" }) =>
    `${name}: ${value}`.replace(/[\r\n]/g, " ")
  );
  const authority = `${target.host?.includes(":") ? "[$host]" : "$host"}:${target.port}`;
  const url = `${headers.map((header) => `--header ${shellQuote(header)} `).join("")}"${scheme}://${authority}$path"`;
  const wget = secure ? "http_proxy= https_proxy= wget --no-check-certificate" : "http_proxy= wget";
  const clients: Client[] = [
    ["curl", `curl -fsSkgo /dev/null --noproxy '*' ${url}`],
    ["wget", `${wget} -SO /dev/null ${url} 2>&1 | ok`],
  ];
  const setUp = [
    `${hostLine(target)}; path=${shellQuote(path)}`,
    `ok() { while read -r line; do echo "$line"; case $line in HTTP/*" "[23]??*) return;; HTTP/*) break;; esac; done; false; }`,
  ];
  // bash and nc speak no TLS, so for HTTPS they can only see that the port is open.
  if (secure) return script(setUp.join("\n"), [...clients, ...tcpClients(target)], withoutClient(target));

  const hostHeader = headers.some((header) => /^host:/i.test(header)) ? [] : [`"Host: ${authority}"`];
  const lines = [`"GET $path HTTP/1.1"`, ...hostHeader, "Connection:close", ...headers.map(shellQuote), '""'].join(" ");
  const send = `'exec <>"/dev/tcp/$0/${target.port}" && printf "%s\\r\\n" "$@" >&0 && read -r line && echo "$line"'`;
  clients.push(
    ["bash", `bash -c ${send} "$host" "$@" | ok`],
    ["nc", `printf '%s\\r\\n' "$@" | nc "$host" ${target.port} | ok`],
  );
  setUp[0] += `; set -- ${lines}`;
  return script(setUp.join("\n"), clients, withoutClient(target));
}

/** Whether a healthcheck's `test` is one of these scripts. */
export function isProbeScript(test: readonly string[]): boolean {
  return test.length === 5 && test[1] === "sh" && test[4] === SCRIPT_NAME;
}

/** A program, and how to probe with it. */
type Client = [program: string, command: string];

function script(setUp: string, clients: Client[], otherwise: string): string[] {
  const branches = clients.map(([program, command]) => `if command -v ${program}; then ${command}\n`).join("el");
  return ["sh", "-c", `${setUp}\n${branches}else ${otherwise}; fi\n`, SCRIPT_NAME];
}

function hostLine({ host }: Target): string {
  return host ? `host=${shellQuote(host)}` : "read -r host </etc/hostname";
}

function tcpClients({ port }: Target): Client[] {
  return [
    ["bash", `bash -c ': <>"/dev/tcp/$0/${port}"' "$host"`],
    // Some builds of nc have no -z.
    ["nc", `nc -z "$host" ${port} 2>/dev/null || nc -w 1 "$host" ${port} </dev/null >/dev/null`],
  ];
}

/** The shell alone can still see that something listens: the kernel lists sockets, with ports in hex and state 0A. */
function withoutClient({ host = "", port }: Target): string {
  if (!LOCAL_HOST.test(host)) return `echo "not checked: this image has no client"`;
  const listening = `*:${port.toString(16).toUpperCase().padStart(4, "0")}/0A`;
  return `for f in /proc/net/tcp*; do while read -r _ at _ is _; do case $at/$is in ${listening}) exit 0; esac; done <$f; done; false`;
}
