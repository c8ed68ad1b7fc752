/** Sends HTTP requests from inside a Docker network, with curl in a long-lived container. */
import { run, type RunResult, succeeded } from "./process.ts";

export interface RequestOptions {
  /** The service or other name to connect to. The URL then gives only the `Host` header, the SNI and the port. */
  via?: string;
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  /** A PEM certificate to verify the server against. Without it, any certificate is accepted. */
  ca?: string;
  /** More arguments for curl, such as `--http1.1`. */
  curl?: string[];
}

export interface Reply {
  status: number;
  headers: Headers;
  body: string;
  /** The body as JSON. Throws with the status and the body if it is something else. */
  // deno-lint-ignore no-explicit-any
  json(): any;
}

function curlArguments(url: string, { via, method, headers = {}, body, curl = [] }: RequestOptions): string[] {
  const args = ["--silent", "--show-error", "--globoff", "--path-as-is", "--noproxy", "*", "--max-time", "20"];
  args.push("--write-out", "%{stderr}%{http_code} %{header_json}");
  if (via) args.push("--connect-to", `::${via}:`);
  if (method) args.push(...(method === "HEAD" ? ["--head", "--output", "/dev/null"] : ["--request", method]));
  for (const [name, value] of Object.entries(headers)) args.push("--header", `${name}: ${value}`);
  if (body !== undefined) args.push("--data-binary", "@-");
  return [...args, ...curl, url];
}

function toReply({ stdout: body, stderr }: RunResult): Reply {
  const status = Number(stderr.slice(0, 3));
  const fields: [string, string[]][] = Object.entries(JSON.parse(stderr.slice(4)));
  const headers = new Headers(fields.flatMap(([name, values]) => values.map((value) => [name, value])));
  const json = () => {
    try {
      return JSON.parse(body);
    } catch {
      throw new Error(`expected JSON, but got status ${status} with body ${JSON.stringify(body)}`);
    }
  };
  return { status, headers, body, json };
}

export class Client {
  private constructor(readonly container: string) {}

  static async start(network: string, nameserver?: string): Promise<Client> {
    const options = ["--pull=never", `--network=${network}`, ...nameserver ? [`--dns=${nameserver}`] : []];
    const args = ["run", "--detach", "--rm", ...options, "h2c-test/tools", "sleep", "3600"];
    return new Client(succeeded(await run("docker", args), "starting the client").trim());
  }

  exec(argv: string[], stdin?: string): Promise<RunResult> {
    return run("docker", ["exec", "--interactive", this.container, ...argv], { stdin });
  }

  /** Sends the path exactly as written and follows no redirect. Throws only when there is no HTTP answer. */
  async request(url: string, options: RequestOptions = {}): Promise<Reply> {
    const trust = options.ca === undefined ? ["--insecure"] : ["--cacert", await this.#store(options.ca)];
    const result = await this.exec(["curl", ...trust, ...curlArguments(url, options)], options.body);
    succeeded(result, `curl ${url}`);
    return toReply(result);
  }

  async #store(text: string): Promise<string> {
    const path = `/tmp/${crypto.randomUUID()}`;
    succeeded(await this.exec(["tee", path], text), "copying a file to the client");
    return path;
  }

  async stop(): Promise<void> {
    await run("docker", ["rm", "--force", this.container]);
  }
}
