import { toPath } from "../../support/paths.ts";
import { readRemote } from "../../runner/protocol/remote_modules.ts";
import { readIfPresent } from "../../support/text_file.ts";
import type { Frame } from "../../runner/protocol/journal_messages.ts";
import type { Places } from "../file/places.ts";

/** How many characters are taken on either side of a call. A bundle may be one line. */
const CONTEXT_WIDTH = 80;

const files = new Map<string, string[] | undefined>();

/** The lines of a script, which is a path or a URL, if it is on the disk or in Deno's cache. */
export function linesOfScript(
  script: string,
  places: Places,
): string[] | undefined {
  return files.getOrInsertComputed(script, () => {
    if (/^https?:/.test(script)) return readRemote(script, places)?.split("\n");
    const isLocal = !/^(?!file:)[a-z]{2,}:/.test(script);
    const bytes = isLocal ? readIfPresent(toPath(script)) : undefined;
    return bytes && new TextDecoder().decode(bytes).split("\n");
  });
}

/** The source text around a frame's column, if its file can be read. */
export function codeAt(
  frame: Frame | undefined,
  places: Places,
): string | undefined {
  if (!frame) return undefined;
  const [, file, line, column] = frame;
  return linesOfScript(file, places)?.[line - 1]
    ?.slice(Math.max(0, column - CONTEXT_WIDTH), column + CONTEXT_WIDTH)
    .trim() || undefined;
}
