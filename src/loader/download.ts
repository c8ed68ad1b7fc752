import { messageOf } from "../core/calls/extension_info.ts";
import { ConversionError } from "../pacts/diagnostics.ts";

/** How long one download may take, unless the user says otherwise. */
export const DEFAULT_DOWNLOAD_SECONDS = 60;

const MAX_BYTES = 32 * 2 ** 20;
const MAX_REDIRECTS = 5;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Whether a location is a URL and not a path. A single letter before the colon is a Windows drive. */
export function isUrl(location: string): boolean {
  return /^[a-z][a-z0-9+.-]+:/i.test(location);
}

/** Why h2c does not fetch a URL, if it does not. `from` is the URL that redirected to it. */
export function urlProblem(url: URL, from?: URL): string | undefined {
  if (url.username || url.password) return "a URL must not hold a user name or password";
  if (url.protocol === "https:") return undefined;
  if (url.protocol === "http:" && LOOPBACK.test(url.hostname) && from?.protocol !== "https:") return undefined;
  return "a URL must be https, or http on loopback";
}

/** Fetches a file. Every redirect must lead to a URL that could have been given directly. */
export async function download(location: string, seconds: number): Promise<{ bytes: Uint8Array; url: URL }> {
  if (!URL.canParse(location)) throw new ConversionError(`${location} is not a valid URL`);
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), seconds * 1000);
  try {
    const { response, url } = await follow(new URL(location), abort.signal);
    return { bytes: await readBody(response), url };
  } catch (error) {
    const reason = abort.signal.aborted ? `it did not finish in ${seconds} s; --timeout allows more` : reasonOf(error);
    throw new ConversionError(`cannot download ${shown(new URL(location))}: ${reason}`);
  } finally {
    clearTimeout(timer);
  }
}

async function follow(first: URL, signal: AbortSignal): Promise<{ response: Response; url: URL }> {
  let url = first;
  let from: URL | undefined;
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const problem = urlProblem(url, from);
    if (problem) throw new Error(from ? `it redirects to ${shown(url)}, but ${problem}` : problem);
    const response = await fetch(url, { redirect: "manual", signal });
    if (response.status === 200) return { response, url };
    await response.body?.cancel();
    const target = response.headers.get("location");
    if (!target || response.status >= 400) throw new Error(`the server answered with status ${response.status}`);
    [from, url] = [url, new URL(target, url)];
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

async function readBody(response: Response): Promise<Uint8Array> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  try {
    for await (const chunk of response.body ?? []) {
      if ((size += chunk.length) > MAX_BYTES) break;
      chunks.push(chunk);
    }
  } catch {
    throw new Error("the connection was cut off before the end");
  }
  if (size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 2 ** 20} MiB`);
  return await new Blob(chunks).bytes();
}

function reasonOf(error: unknown): string {
  return messageOf(error instanceof Error && error.cause ? error.cause : error);
}

/** Without the parts that may hold a secret. */
function shown(url: URL): string {
  return `${url.protocol}//${url.host}${url.pathname}`;
}
