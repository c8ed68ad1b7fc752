/** A block with its body indented. */
export function block(head: string, body: string[]): string[] {
  return [`${head} {`, ...body.map((line) => line && `  ${line}`), "}"];
}

/** A string in which nginx still reads variables, or a regular expression. */
export function quote(text: string): string {
  // nginx keeps a backslash unless it starts one of its own few escapes.
  return `"${text.replace(/\\(?=["'\\trn]|$)|"/g, "\\$&")}"`;
}

/** Text for a place where nginx reads variables. It has no escape for `$`, so the file defines `$dollar`. */
export function literal(text: string): string {
  return text.replaceAll("$", () => "${dollar}");
}

/** The variables for the parts of a request that a template can name. */
const REQUEST_PARTS: Record<string, string> = {
  "{scheme}": "${scheme}",
  "{host}": "${host}",
  "{port}": "${public_port}",
  "{authority}": "${http_host}",
  "{method}": "${request_method}",
  "{path}": "${sent_path}",
  "{uri}": "${request_uri}",
  "{escapedUri}": "${escaped_uri}",
  "{client}": "${remote_addr}",
};

/** As {@linkcode literal}, with the parts of the request filled in. */
export function template(text: string): string {
  return text.replace(/\{\w+\}|\$/g, (found) => REQUEST_PARTS[found] ?? literal(found));
}

/** How many of `%`, `&` and `+` are escaped in a URI. Any others stay as they are. */
const ESCAPES = 24;

/** What {@linkcode withEscapedUri} needs in the `http` block. */
export const MARK_CODES = 'map $mark $mark_code { volatile; "%" %25; "&" %26; "+" %2B; }';

/** A location's lines, after those that make `$escaped_uri` if they use it. nginx has no function for it, and no loop. */
export function withEscapedUri(lines: string[]): string[] {
  if (!lines.some((line) => line.includes(REQUEST_PARTS["{escapedUri}"]))) return lines;
  const step = 'if ($rest ~ "^(?<head>[^%&+]*)(?<mark>[%&+])(?<rest>.*)$") { set $done $done$head$mark_code; }';
  return [
    'set $done "";',
    "set $rest $request_uri;",
    ...Array(ESCAPES).fill(step),
    "set $escaped_uri $done$rest;",
    ...lines,
  ];
}

/** The variable that holds a request header. */
export function headerVariable(name: string): string {
  return `$http_${name.toLowerCase().replaceAll("-", "_")}`;
}
