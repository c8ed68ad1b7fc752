// deno-lint-ignore-file no-explicit-any
import { eventually, run, succeeded } from "../support/process.ts";

const OFFLINE = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE *.localhost, EXCLUDE 127.0.0.1",
];

/** One page of headless Chromium, driven over its debugging protocol. */
export class Browser implements AsyncDisposable {
  readonly #replies = new Map<number, (reply: any) => void>();
  /** Why the last page could not be loaded. */
  #failure?: string;

  private constructor(private home: string, private child: Deno.ChildProcess, private socket: WebSocket) {
    socket.onmessage = ({ data }) => {
      const reply = JSON.parse(data);
      this.#replies.get(reply.id)?.(reply);
      const { type, errorText } = reply.params ?? {};
      if (reply.method === "Network.loadingFailed" && type === "Document") this.#failure = errorText;
    };
  }

  /** Starts a browser with a new profile, in which the user has imported this authority. */
  static async start(authority: string): Promise<Browser> {
    const home = await Deno.makeTempDir({ prefix: "h2c-browser-" });
    await Deno.mkdir(`${home}/.pki/nssdb`, { recursive: true });
    const database = ["-d", `sql:${home}/.pki/nssdb`];
    succeeded(await run("certutil", [...database, "-N", "--empty-password"]), "certutil");
    succeeded(
      await run("certutil", [...database, "-A", "-a", "-n", "h2c", "-t", "C,,"], { stdin: authority }),
      "certutil",
    );

    const asRoot = Deno.uid() === 0 ? ["--no-sandbox"] : [];
    const args = [...OFFLINE, ...asRoot, "--disable-gpu", "--no-proxy-server", "--remote-debugging-port=0"];
    const child = new Deno.Command("chromium-headless-shell", {
      args: [...args, `--user-data-dir=${home}/profile`, "about:blank"],
      env: { HOME: home },
      stdout: "null",
      stderr: "null",
    }).spawn();
    const url = await eventually(async () => {
      const [port] = (await Deno.readTextFile(`${home}/profile/DevToolsActivePort`)).split("\n");
      const [page] = await (await fetch(`http://127.0.0.1:${port}/json/list`)).json();
      return page.webSocketDebuggerUrl as string;
    });
    const socket = new WebSocket(url);
    await new Promise((resolve, reject) => Object.assign(socket, { onopen: resolve, onerror: reject }));
    const browser = new Browser(home, child, socket);
    await browser.#send("Network.enable", {});
    return browser;
  }

  async #send(method: string, params: object): Promise<any> {
    const id = this.#replies.size + 1;
    const reply = new Promise<any>((resolve) => this.#replies.set(id, resolve));
    this.socket.send(JSON.stringify({ id, method, params }));
    const { result, error } = await reply;
    if (error || result.errorText) throw new Error(`${method}: ${error?.message ?? result.errorText}`);
    return result;
  }

  async open(url: string): Promise<void> {
    await this.#send("Page.navigate", { url });
  }

  /** Presses the page's button, and gives the heading of the page that follows, or why there is none. */
  async submit(): Promise<string> {
    this.#failure = undefined;
    await this.evaluate("window.isOld = true; document.querySelector('button').click()");
    const heading = "!window.isOld && document.readyState === 'complete' && " +
      "(document.querySelector('h1')?.textContent ?? `no heading at ${location}`)";
    const text = await eventually(async () => this.#failure ?? await this.evaluate(heading) ?? false);
    return this.#failure ?? text;
  }

  /** The value of an expression in the page. */
  async evaluate(expression: string): Promise<any> {
    return (await this.#send("Runtime.evaluate", { expression, returnByValue: true })).result.value;
  }

  /** Types into the field that has the focus. */
  async type(text: string): Promise<void> {
    await this.#send("Input.insertText", { text });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const closed = new Promise((resolve) => this.socket.onclose = resolve);
    this.child.kill();
    await Promise.all([this.child.status, closed]);
    await eventually(() => Deno.remove(this.home, { recursive: true }));
  }
}
