import { parseConfig } from "../core/config/parse.ts";
import type { ProjectConfig } from "../io/config_file.ts";
import { readDocuments } from "../io/yaml/mod.ts";
import { ConversionError } from "../pacts/diagnostics.ts";
import type { Arguments } from "./flags.ts";

/**
 * Puts `--local` and `--local-suffix` in the configuration. Gives the text that its file must have from now on, or
 * nothing when that needs no change or does not exist yet. All else in the text stays as it is.
 */
export function applyLocalFlag(
  args: Arguments,
  { config, path }: Omit<ProjectConfig, "diagnostics">,
): string | undefined {
  const given = args["local-suffix"] ?? (args.local && (config.local ?? true));
  if (!given) return undefined;
  const { local } = parseConfig({ local: given }, { file: "--local-suffix" }).config;
  if (local === config.local) return undefined;
  config.local = local;
  if (path === undefined) return undefined;

  const value = local === "localhost" ? true : local;
  const line = `local: ${JSON.stringify(value)}`;
  const text = Deno.readTextFileSync(path);
  const end = text.includes("\r\n") ? "\r\n" : "\n";
  const before = contentOf(text);
  const wanted = JSON.stringify({ ...before, local: undefined });
  const edited = [
    text.replace(/^local:[^#\r\n]*?(?=[ \t]+#|$)/m, line),
    `${text}${/(^|\n)$/.test(text) ? "" : end}${line}${end}`,
    text.replace(/^(\s*\{)/m, `$1"local": ${JSON.stringify(value)}, `),
  ].find((candidate) => {
    const after = contentOf(candidate);
    return after?.local === value && JSON.stringify({ ...after, local: undefined }) === wanted;
  });
  // Text that is not UTF-8 would not be written back as it was.
  if (edited !== undefined && !/[\0\uFFFD]/.test(text)) return edited;
  throw new ConversionError(`--local cannot be saved in this file as it is written; add \`${line}\` yourself`, path);
}

function contentOf(text: string): { local?: unknown } | undefined {
  try {
    const documents = readDocuments(text, "dekube.yaml");
    return documents.length === 1 ? documents[0].value as object : undefined;
  } catch {
    return undefined;
  }
}
