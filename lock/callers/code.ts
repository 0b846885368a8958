import { toPath } from "../../support/paths.ts";
import { readIfPresent } from "../../support/text_file.ts";
import type { Frame } from "../../runner/protocol/journal_messages.ts";

/** How many characters are taken on either side of a call. A bundle may be one line. */
const CONTEXT_WIDTH = 80;

const files = new Map<string, string[]>();

/** The source text around a frame's column, if the frame's file is on the disk. */
export function codeAt(frame?: Frame): string | undefined {
  if (!frame) return undefined;
  const [, file, line, column] = frame;
  if (!files.has(file)) {
    const isLocal = !/^(?!file:)[a-z]{2,}:/.test(file);
    const bytes = isLocal ? readIfPresent(toPath(file)) : undefined;
    files.set(file, new TextDecoder().decode(bytes).split("\n"));
  }
  return files.get(file)![line - 1]?.slice(
    Math.max(0, column - CONTEXT_WIDTH),
    column + CONTEXT_WIDTH,
  ).trim() || undefined;
}
