// How text becomes Caddyfile tokens. Caddy expands `{$NAME}` before it reads the file and `{name}` when it handles a
// request, inside quotes too, so quoting alone keeps nothing literal.

/** A block, indented as `caddy fmt` would. An item with line breaks in it is a heredoc, whose lines stay as they are. */
export function block(head: string, body: string[]): string[] {
  return [`${head} {`.trimStart(), ...body.map((line) => line && `\t${line}`), "}"];
}

/** A directive with a block only when it has subdirectives. */
export function directive(head: string, body: string[]): string[] {
  return body.length > 0 ? block(head, body) : [head];
}

/**
 * Variables that stand for what cannot be written. Caddy's own escape, `\{`, would not do: each `import` that the text
 * passes through takes one backslash off. `{vars.none}` is unset; it keeps a lone brace from opening a block.
 */
const VARIABLES = {
  "{vars.open}": 'vars open "{vars.none}{"',
  "{vars.close}": 'vars close "{vars.none}}"',
  "{vars.backslash}": "vars backslash <<TEXT\n\\\nTEXT",
  // Before any rewrite.
  "{vars.escaped_uri}": "vars escaped_uri {http.request.uri_escaped}",
};

/** Directives, after those that define the variables which they use. */
export function withVariables(lines: string[]): string[] {
  const used = Object.entries(VARIABLES).filter(([name]) => lines.some((line) => line.includes(name)));
  return [...used.map(([, definition]) => definition), ...lines];
}

/** One line of text as a token that yields exactly that text, for {@linkcode withVariables}. It must end its line. */
export function literal(text: string): string {
  return template(text, {});
}

/** The parts of a request that a template can name. The originals outlast a rewrite. */
const REQUEST_PARTS: Record<string, string> = {
  "{scheme}": "{scheme}",
  "{host}": "{host}",
  "{port}": "{public_port}",
  "{authority}": "{hostport}",
  "{method}": "{orig_method}",
  "{path}": "{orig_path}",
  "{uri}": "{orig_uri}",
  "{escapedUri}": "{vars.escaped_uri}",
  "{client}": "{client_ip}",
};

/** As {@linkcode literal}, with the parts of the request filled in. */
export function template(text: string, parts = REQUEST_PARTS): string {
  if (/^[\w/.:=,;+*@-]+$/.test(text)) return text;
  const brace = (found: string) => found === "{" ? "{vars.open}" : "{vars.close}";
  const escaped = text.replace(
    /(\\*)(\{\w+\}|[{}])|\\+/g,
    (run, backslashes = "", found?: string) =>
      found ? "{vars.backslash}".repeat(backslashes.length) + (parts[found] ?? found.replace(/[{}]/g, brace)) : run,
  );
  if (!/[\\`]/.test(escaped)) return `"${escaped.replaceAll('"', '\\"')}"`;
  // Inside quotes there is no way to write some runs of backslashes.
  let marker = "TEXT";
  for (let count = 2; text.includes(marker); count++) marker = `TEXT${count}`;
  return `<<${marker}\n${escaped}\n${marker}`;
}

/** Counted repeats and classes such as `\p{L}`, which keep their braces; then an escape; then what must be spelled out. */
const PATTERN_PARTS = /(\{\d+(?:,\d*)?\}|\\[pP]\{[A-Z]\w*\}|\\x\{[\dA-Fa-f]+\})|\\([\\<])|\\?([\s"`#{}])|\\./gsu;

/** A regular expression as one token, with the characters that mean something to the Caddyfile given by their code. */
export function patternToken(pattern: string): string {
  return pattern.replace(PATTERN_PARTS, (part, _kept, escaped?: string, special?: string) => {
    const code = (escaped ?? special)?.charCodeAt(0).toString(16).padStart(2, "0");
    return code === undefined ? part : code.length > 2 ? `\\x{${code}}` : `\\x${code}`;
  });
}

/** Whether Go's engine, which has no look-around, back-references or large counts, can read a pattern. */
export function isRe2(pattern: string): boolean {
  const parts: string[] = pattern.match(/\\.|\(\?<?[=!]|\{[\d,]+\}/gs) ?? [];
  return parts.every((part) => {
    if (part.startsWith("{")) return part.slice(1, -1).split(",").every((count) => Number(count) <= 1000);
    return /^\\([^A-Za-z1-9]|[aAbBdDEfnpPQrsStvwWxz])$/.test(part);
  });
}
