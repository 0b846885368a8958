// jsonc-parser is CommonJS, and loading it adds about a quarter to each test
// file that reads config. Tests hold this parser to the same results.

import { type Document, type KeyPath, lineKey, MAX_DEPTH } from "./document.ts";
import { quote } from "./errors.ts";
import { assertMerged, lineFinder, syntaxError } from "./text_file.ts";

const BLANK = /\s+|\/\/[^\r\n]*|\/\*[^]*?\*\//y;
const SCALAR =
  /"(?:[^"\\\r\n]|\\.)*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;

/** Parses JSON with comments and trailing commas, keeping each value's line. */
export function parseJsonc(text: string, path: string): Document {
  assertMerged(text, path);
  const lineAt = lineFinder(text);
  const lines: Record<string, number> = {};
  let at = 0;

  const refuse = (cause: string, offset = at): never => {
    throw syntaxError(path, lineAt(offset), `${cause}.`);
  };
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const token = pattern.exec(text)?.[0];
    at += token?.length ?? 0;
    return token;
  };
  const peek = (): string | undefined => {
    while (take(BLANK));
    return text[at];
  };
  const skip = (symbol: string): boolean => peek() === symbol && ++at > 0;
  const scalar = (what: string): unknown => {
    const token = take(SCALAR) ?? refuse(`${what} expected`);
    try {
      return JSON.parse(token);
    } catch {
      return refuse(
        "A string has a wrong escape or a control character. Write a backslash as \\\\",
      );
    }
  };
  const items = (close: string, read: () => void): void => {
    while (!skip(close)) {
      read();
      if (!skip(",") && peek() !== close) {
        refuse(`Comma or ${quote(close)} expected`);
      }
    }
  };

  const value = (keys: KeyPath, offset?: number): unknown => {
    if (keys.length > MAX_DEPTH) {
      refuse(`It is nested more than ${MAX_DEPTH} deep`);
    }
    peek();
    lines[lineKey(keys)] = lineAt(offset ?? at);
    if (skip("[")) {
      const list: unknown[] = [];
      items("]", () => list.push(value([...keys, list.length])));
      return list;
    }
    if (!skip("{")) return scalar("Value");
    const entries = new Map<string, unknown>();
    items("}", () => {
      const start = at;
      const key = peek() === '"'
        ? scalar("Closing quote") as string
        : refuse("A key in double quotes expected");
      // A repeated "//" is a common way to write comments.
      if (entries.has(key) && !key.startsWith("//")) {
        refuse(`The key ${quote(key)} appears twice`, start);
      }
      if (!skip(":")) refuse("Colon expected");
      entries.set(key, value([...keys, key], start));
    });
    return Object.fromEntries(entries);
  };

  const data = peek() === undefined ? {} : value([]);
  if (peek() !== undefined) refuse("End of file expected");
  return { path, data, lines };
}
