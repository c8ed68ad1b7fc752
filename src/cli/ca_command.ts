import { CA_LABEL } from "../core/ingress/local_ca.ts";
import { join, resolve } from "../io/path.ts";
import { cannotRead } from "../io/read_bytes.ts";
import { readDocuments } from "../io/yaml/mod.ts";
import { normalizeService } from "../core/compose/normalize_service.ts";
import type { ComposeDocument } from "../pacts/compose.ts";
import { ConversionError } from "../pacts/diagnostics.ts";
import { parseArguments, usageError } from "./flags.ts";
import { print, say } from "./terminal.ts";

const HELP = `Usage: h2c ca [--output-dir DIR] [--compose-file NAME] > ca.crt

Prints the certificate of the CA that signs for the project's private hosts, for a browser to trust.
`;

const ADVICE = [
  "Save this in a file (h2c ca > ca.crt), and import it as an authority in the browser's certificate settings.",
  "Whoever can read this project's folder can then pose as any site to that browser.",
];

/** `h2c ca`: prints the certificate that the proxy's clients must trust. */
export async function caCommand(words: string[]): Promise<number> {
  const { source, help, "output-dir": dir = ".", "compose-file": name = "compose.yml", ...rest } = parseArguments(
    words,
  );
  if (help) {
    print(HELP.trimEnd());
    return 0;
  }
  if (source || Object.keys(rest).length > 0) throw usageError("h2c ca takes only --output-dir and --compose-file");
  const file = join(dir, name);
  const { service, path, onHost } = findCa(file);
  // A CA that the proxy made belongs to its container's user.
  const text = onHost && await Deno.readTextFile(resolve(dir, onHost)).catch(() => undefined);
  print((text || await readInContainer(file, service, path)).trimEnd());
  if (Deno.stdout.isTerminal()) say(ADVICE.map((line) => [line]));
  return 0;
}

function findCa(file: string): { service: string; path: string; onHost?: string } {
  let text;
  try {
    text = Deno.readTextFileSync(file);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) throw new ConversionError("does not exist; convert first", file);
    throw cannotRead(error, file);
  }
  const { services = {} } = (readDocuments(text, file)[0]?.value ?? {}) as Partial<ComposeDocument>;
  for (const [service, definition] of Object.entries(services)) {
    const { labels, volumes = [] } = normalizeService(definition, { lenient: true });
    const path = labels?.[CA_LABEL];
    if (!path) continue;
    const mount = volumes.find(({ type, target }) => type === "bind" && path.startsWith(`${target}/`));
    return { service, path, onHost: mount && mount.source + path.slice(mount.target.length) };
  }
  throw new ConversionError("has no proxy with a CA of its own", file);
}

async function readInContainer(file: string, service: string, path: string): Promise<string> {
  const args = ["compose", "--file", file, "exec", "-T", service, "cat", path];
  const result = await new Deno.Command("docker", { args }).output().catch(() => undefined);
  if (result?.success) return new TextDecoder().decode(result.stdout);
  throw new ConversionError(`${service} makes its CA when it first runs, and must be running; start the stack first`);
}
