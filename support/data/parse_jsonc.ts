// jsonc-parser is CommonJS, and loading it adds about a quarter to each test
// file that reads config. Tests hold this parser to the same results.

import { quote } from "../errors.ts";
import {
  assertMerged,
  limitError,
  lineFinder,
  syntaxError,
} from "../text_file.ts";
import type { Document, KeyPath } from "./document.ts";
import { MAX_CONFIG_VALUES, MAX_DEPTH, MAX_ITEMS } from "./limits.ts";
import { LineTable } from "./line_table.ts";

const BLANK = /\s+|\/\/[^\r\n]*|\/\*[^]*?\*\//y;
const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;

const LOOSE_NUMBER = /[+-]?(?:0x[\da-f]+|\d+(?:\.\d+)?(?:e[+-]?\d+)?)/iy;
const BARE_KEY = /[\p{L}\p{N}_$-]+/uy;

/** A key that an object has twice. */
export interface RepeatedKey {
  key: string;
  /** The line of the second. */
  line: number;
  first: unknown;
  second: unknown;
}

/** Options of {@linkcode parseJsonc}. */
export interface JsoncOptions {
  /** Whether to take all that Deno does: single quotes, bare keys, missing commas, and `+` or hex numbers. */
  isLoose?: boolean;
  /** Whether the last of two equal keys wins. Default: they are refused. */
  mayRepeat?(keys: KeyPath): boolean;
  /** Gives the value to keep for a key that appears again, or throws. It takes the place of `mayRepeat`. */
  onRepeat?(repeat: RepeatedKey): unknown;
  /** Whether to keep a value's line. Default: every line is kept. */
  hasLine?(keys: KeyPath): boolean;
  /** How many values the text may have. Default: as many as a config may. */
  maxValues?: number;
  /** Told where each value starts and ends. */
  onValue?(keys: KeyPath, start: number, end: number): void;
}

/** Parses JSON with comments and trailing commas, keeping each value's line. */
export function parseJsonc(
  text: string,
  path: string,
  options: JsoncOptions = {},
): Document {
  const { isLoose, mayRepeat, onRepeat, hasLine, onValue } = options;
  const { maxValues = MAX_CONFIG_VALUES } = options;
  assertMerged(text, path);
  const lineAt = lineFinder(text);
  const table = new LineTable(path);
  let [at, count] = [0, 0];

  const refuse = (cause: string, offset = at): never => {
    throw syntaxError(path, lineAt(offset), `${cause}.`);
  };
  const giveUp = (cause: string): never => {
    throw limitError(path, lineAt(at), `${cause}.`);
  };
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const token = pattern.exec(text)?.[0];
    at += token?.length ?? 0;
    return token;
  };
  // A pattern would run out of stack on a very long string.
  const takeString = (mark: string): string | undefined => {
    if (text[at] !== mark) return undefined;
    for (let end = at + 1; end < text.length; end++) {
      if (text[end] === mark) return text.slice(at, at = end + 1);
      if (text[end] === "\\") end++;
      if (text[end] === "\n" || text[end] === "\r") break;
    }
  };
  const peek = (): string | undefined => {
    while (take(BLANK));
    return text[at];
  };
  const skip = (symbol: string): boolean => peek() === symbol && ++at > 0;
  const scalar = (what: string): unknown => {
    const number = isLoose && take(LOOSE_NUMBER);
    if (number) {
      return Number(number.replace(/^[+-]/, "")) * (number[0] === "-" ? -1 : 1);
    }
    const quoted = isLoose && takeString("'");
    const token = quoted
      ? doubleQuoted(quoted)
      : takeString('"') ?? take(LITERAL) ?? refuse(`${what} expected`);
    try {
      return JSON.parse(token);
    } catch {
      return refuse(
        "A string has a wrong escape or a control character. Write a backslash as \\\\",
      );
    }
  };
  const items = (close: string, read: () => void): void => {
    for (let length = 1; !skip(close); length++) {
      if (length > MAX_ITEMS) {
        giveUp(`A list or object has more than ${MAX_ITEMS} values`);
      }
      read();
      const mayGoOn = () => isLoose && !/^[\]}:]?$/.test(peek() ?? "");
      if (!skip(",") && peek() !== close && !mayGoOn()) {
        refuse(`Comma or ${quote(close)} expected`);
      }
    }
  };

  const value = (keys: KeyPath, offset?: number): unknown => {
    if (keys.length > MAX_DEPTH) {
      giveUp(`It is nested more than ${MAX_DEPTH} deep`);
    }
    if (++count > maxValues) giveUp(`It has more than ${maxValues} values`);
    peek();
    if (hasLine?.(keys) ?? true) table.add(keys, lineAt(offset ?? at));
    const [start, data] = [at, content(keys)];
    onValue?.(keys, start, at);
    return data;
  };
  const content = (keys: KeyPath): unknown => {
    if (skip("[")) {
      const list: unknown[] = [];
      items("]", () => list.push(value([...keys, list.length])));
      return list;
    }
    if (!skip("{")) return scalar("Value");
    const object: Record<string, unknown> = {};
    items("}", () => {
      const start = at;
      const key = peek() === '"' || (isLoose && peek() === "'")
        ? scalar("Closing quote") as string
        : (isLoose && take(BARE_KEY)) ||
          refuse("A key in double quotes expected");
      const isRepeat = Object.hasOwn(object, key);
      // A repeated "//" is a common way to write comments.
      if (
        isRepeat && !onRepeat && !key.startsWith("//") &&
        !mayRepeat?.([...keys, key])
      ) {
        refuse(`The key ${quote(key)} appears twice`, start);
      }
      if (!skip(":")) refuse("Colon expected");
      const item = value([...keys, key], start);
      setKey(
        object,
        key,
        isRepeat && onRepeat
          ? onRepeat({
            key,
            line: lineAt(start),
            first: object[key],
            second: item,
          })
          : item,
      );
    });
    return object;
  };

  const data = peek() === undefined ? {} : value([]);
  if (peek() !== undefined) refuse("End of file expected");
  return { path, data, lines: table.lines };
}

/** Sets a key of parsed data. Assigning to `__proto__` would not. */
export function setKey(object: object, key: string, value: unknown): void {
  Object.defineProperty(object, key, {
    value,
    configurable: true,
    enumerable: true,
    writable: true,
  });
}

function doubleQuoted(token: string): string {
  const swapped: Record<string, string> = { "\\'": "'", '"': '\\"' };
  return `"${
    token.slice(1, -1).replace(/\\.|"/g, (part) => swapped[part] ?? part)
  }"`;
}
