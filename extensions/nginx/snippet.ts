import type { IngressHeaders } from "@dekube/h2c";
import { toTemplate } from "./variables.ts";

/** What a snippet does. */
export type Snippet = {
  request: IngressHeaders;
  response: IngressHeaders;
  /** Whether these header changes are all of it. */
  complete: boolean;
  /** Whether the rest could keep a client from the backend, or a client's header. */
  mayRestrict: boolean;
};

/** Directives that only tune the proxy or change the answer's headers. */
const HARMLESS = new RegExp(
  "^(add_header|more_(set|clear)_headers|expires|etag|charset|server_tokens|sendfile|tcp_\\w+|(gzip|brotli|sub_filter)\\w*|" +
    "(access|error)_log|keepalive_\\w+|send_timeout|client_(max_body_size|\\w+_(timeout|size))|large_client_header_buffers|" +
    "chunked_transfer_encoding|(underscores_in|ignore_invalid)_headers|(absolute|port_in)_redirect|(proxy|grpc)_(\\w*timeout|" +
    "\\w*buffer\\w*|http_version|redirect|hide_header|cookie_\\w+|max_temp_file_size|cache_bypass|next_upstream\\w*))$",
);

const TOKEN = /#.*|"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|([;{}])|((?:\$\{\w+\}|[^\s;{}])+)/g;
const HEADER_NAME = /^\w[\w-]*$/;

/** Translates the header directives that stand outside any block. */
export function readSnippet(text: string): Snippet {
  const snippet: Snippet = { request: {}, response: {}, complete: true, mayRestrict: false };
  let words: string[] = [];
  let depth = 0;
  for (const [, double, single, mark, bare] of text.matchAll(TOKEN)) {
    const word = (double ?? single)?.replace(/\\(["'\\])/g, "$1") ?? bare;
    if (word !== undefined) words.push(word);
    if (mark === undefined) continue;
    if (mark !== ";") depth += mark === "{" ? 1 : -1;
    if (mark !== ";" || depth !== 0 || !translate(words, snippet)) {
      snippet.complete = false;
      // A block by itself does nothing, but a `location` takes requests from the routes.
      snippet.mayRestrict ||= mark === ";" ? !HARMLESS.test(words[0]) : mark === "{" && words[0] !== "if";
    }
    words = [];
  }
  return words.length > 0 ? { ...snippet, complete: false, mayRestrict: true } : snippet;
}

function translate([directive, ...args]: string[], { request, response }: Snippet): boolean {
  const all = (change: (arg: string) => boolean) => !args.some((arg) => arg.startsWith("-")) && args.every(change);
  switch (directive) {
    case "more_set_headers":
    case "more_set_input_headers":
      return all((line) => {
        const [name, ...value] = line.split(":");
        return set(directive === "more_set_headers" ? response : request, name.trim(), value.join(":").trim());
      });
    case "more_clear_headers":
    case "proxy_hide_header":
      return all((name) => set(response, name, ""));
    case "more_clear_input_headers":
      return all((name) => set(request, name, ""));
    case "proxy_set_header":
      return args.length === 2 && set(request, args[0], args[1]);
    case "add_header":
      return args.length >= 2 && add(response, args[0], args[1]);
    default:
      return false;
  }
}

function set(headers: IngressHeaders, name: string, value: string): boolean {
  // The proxies pass WebSockets on by themselves, and setting these would get in their way.
  if (/^(upgrade|connection)$/i.test(name)) return true;
  // They also set this, to the one address that they can vouch for.
  if (/^x-forwarded-for$/i.test(name) && value === "$proxy_add_x_forwarded_for") return true;
  const template = toTemplate(value);
  const from = /^\$http_(\w+)$/.exec(value)?.[1].replaceAll("_", "-");
  if (!HEADER_NAME.test(name) || (template === undefined && !from) || /\p{Cc}/u.test(value)) return false;
  headers[name] = template === undefined ? { from: from! } : template === value ? value || null : { template };
  return true;
}

function add(headers: IngressHeaders, name: string, value: string): boolean {
  if (value.includes("$") || !set({}, name, value)) return false;
  const before = Object.hasOwn(headers, name) ? headers[name] : undefined;
  if (before === undefined) headers[name] = { add: value };
  else if (before === null) headers[name] = value;
  else if (typeof before === "string") headers[name] = `${before}, ${value}`;
  else if ("add" in before && name.toLowerCase() !== "set-cookie") headers[name] = { add: `${before.add}, ${value}` };
  else return false;
  return true;
}
