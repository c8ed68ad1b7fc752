// A JSR on loopback. It serves what the real `deno publish` uploads to it, rewritten imports and all.

import { walkSync } from "@std/fs/walk";
import { sha256 } from "../../../src/loader/code/pinned_code.ts";
import { Folder } from "../../support/cli.ts";
import { run, succeeded } from "../support/process.ts";

const VERSION = /^\/api\/scopes\/([^/]+)\/packages\/([^/]+)\/versions\/([^/]+)$/;
/** Where this run of the tests has @std from. */
const UPSTREAM = Deno.env.get("JSR_URL") ?? "https://jsr.io/";
const MEDIA_TYPES: Record<string, string> = { ts: "text/typescript", js: "text/javascript", json: "application/json" };

export class Registry implements AsyncDisposable {
  /** The files of the published version, by path. */
  readonly published = new Map<string, Uint8Array>();
  /** When that version was published. */
  createdAt = new Date();
  readonly #served = new Map<string, Uint8Array | string | (() => string)>();
  readonly #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => this.#answer(request));
  readonly url = `http://127.0.0.1:${this.#server.addr.port}/`;

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#server.shutdown();
  }

  async #answer(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    const version = VERSION.exec(pathname);
    if (version && request.method === "POST") {
      await this.#accept(`/@${version[1]}/${version[2]}`, version[3], await request.bytes());
      return Response.json({ id: "1", status: "success", error: null });
    }
    if (pathname.startsWith("/api/") && !version) return Response.json({});
    const found = pathname.startsWith("/@std/") ? await fromUpstream(pathname) : this.#served.get(pathname);
    const body = typeof found === "function" ? found() : found;
    if (body === undefined) return Response.json({ code: "notFound", message: "not found" }, { status: 404 });
    return new Response(body as BodyInit, { headers: { "content-type": MEDIA_TYPES[pathname.split(".").pop()!] } });
  }

  async #accept(name: string, version: string, tarball: Uint8Array): Promise<void> {
    using folder = new Folder({ "upload.tgz": tarball });
    Deno.mkdirSync(folder.path("files"));
    succeeded(await run("tar", ["-xzf", "../upload.tgz"], { cwd: folder.path("files") }), "tar");
    const manifest: Record<string, object> = {};
    for (const { path } of walkSync(folder.path("files"), { includeDirs: false })) {
      const [inside, bytes] = [path.slice(folder.path("files").length), Deno.readFileSync(path)];
      this.published.set(inside, bytes);
      this.#served.set(`${name}/${version}${inside}`, bytes);
      manifest[inside] = { size: bytes.length, checksum: `sha256-${await sha256(bytes)}` };
    }
    const { exports } = JSON.parse(folder.read("files/deno.json"));
    this.#served.set(`${name}/${version}_meta.json`, JSON.stringify({ manifest, exports }));
    this.#served.set(
      `${name}/meta.json`,
      () => JSON.stringify({ latest: version, versions: { [version]: { createdAt: this.createdAt } } }),
    );
  }
}

async function fromUpstream(pathname: string): Promise<Uint8Array | undefined> {
  const response = await fetch(new URL(`.${pathname}`, UPSTREAM)).catch(() => undefined);
  const bytes = await response?.bytes();
  return response?.ok ? bytes : undefined;
}
