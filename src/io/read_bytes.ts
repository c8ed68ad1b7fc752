import { ConversionError } from "../pacts/diagnostics.ts";
import { LIMITS, tooLarge } from "./limits.ts";

const CAUSES: Record<string, string> = {
  NotFound: "no such file or folder",
  PermissionDenied: "permission denied",
  NotCapable: "Deno may not read it; run with -A",
  IsADirectory: "it is a folder",
  NotADirectory: "a part of the path is not a folder",
  FilesystemLoop: "its links form a loop",
};

/** The system's refusal to read a path, as an error for the user. */
export function cannotRead(error: unknown, place: string): ConversionError {
  if (error instanceof ConversionError) return error;
  const { name, message } = error as Error;
  return new ConversionError(`cannot be read: ${CAUSES[name] ?? message.replace(/ \(os error.*/s, "")}`, place);
}

/** What is at a path, through links, or `undefined` if that cannot be told. */
export function tryStat(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** The start of a file. */
export function readHead(path: string, length: number): Uint8Array {
  using file = Deno.openSync(path);
  const head = new Uint8Array(length);
  return head.subarray(0, file.readSync(head) ?? 0);
}

/** All of a file, of a pipe, or of standard input for `-`. */
export async function readWhole(path: string, place: string): Promise<Uint8Array> {
  try {
    const { readable } = path === "-" ? Deno.stdin : await Deno.open(path);
    return await readStream(readable, place, LIMITS.fileBytes);
  } catch (error) {
    throw cannotRead(error, place);
  }
}

/** All of a stream, which is given up as soon as it passes the limit. */
export async function readStream(
  stream: ReadableStream<Uint8Array>,
  place: string,
  limit: number,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > limit) throw tooLarge(place, limit);
    chunks.push(chunk.slice());
  }
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
