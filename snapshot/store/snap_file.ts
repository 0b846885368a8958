// The format that std and `t.assertSnapshot` share. It is JavaScript, but it is
// only ever parsed here, never run.

import type { ConfigError } from "../../support/errors.ts";
import { lineFinder, syntaxError } from "../../support/text_file.ts";

const HEADER = "export const snapshot = {}";
const SPACE = /\s*/y;
const COMMENT = /\/\/.*|\/\*[^]*?\*\//y;
const NEXT_SPECIAL = /[\\`$]/g;
const MERGE_MARKERS = /^<{7}(?: .*)?\r?\n(?=[^]*^={7}\r?\n[^]*^>{7})/m;

/** A parsed `.snap` file. */
export interface SnapFile {
  /** In file order. */
  entries: Map<string, string>;
  /** Whether it was checked out with CRLF line ends. */
  isCrlf: boolean;
  /** The line of each entry that holds merge markers, which may be its real value. */
  markers: Map<string, number>;
}

/** Whether text is meant as a `.snap` file, damaged or not. A whole-file snapshot may have such a name. */
export function isSnapFile(text: string): boolean {
  return /^\uFEFF?export const snapshot = \{\}/m.test(text);
}

/** Whether text holds the markers of a merge conflict. */
export function hasMergeMarkers(text: string): boolean {
  const start = /^<{7}/m.exec(text)?.index;
  return start !== undefined &&
    new RegExp(MERGE_MARKERS.source, "my").test(text.slice(start));
}

/** The error for a file with a conflict in it. */
export function mergeConflict(path: string, line: number): ConfigError {
  return syntaxError(
    path,
    line,
    "It has merge markers. Resolve the conflict, or delete the file and update.",
  );
}

/** Parses a `.snap` file. Throws with the line if it is damaged. */
export function parseSnapFile(source: string, path: string): SnapFile {
  const isCrlf = /^[^\n]*\r\n/.test(source);
  const text = isCrlf ? source.replaceAll("\r\n", "\n") : source;
  const file: SnapFile = { entries: new Map(), isCrlf, markers: new Map() };
  let at = 0;
  const damaged = (cause: string, offset = at): ConfigError => {
    const lineAt = lineFinder(text);
    const marker = text.search(/^(?:<{7}|={7}$|>{7})/m);
    return marker >= 0 ? mergeConflict(path, lineAt(marker)) : syntaxError(
      path,
      lineAt(offset),
      `The snapshot file is damaged: ${cause}.`,
    );
  };
  const take = (word: string): boolean => {
    const isThere = text.startsWith(word, at);
    if (isThere) at += word.length;
    return isThere;
  };
  const skip = (pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    const isThere = pattern.test(text);
    if (isThere) at = pattern.lastIndex;
    return isThere;
  };
  const skipBlank = (): void => {
    do skip(SPACE); while (text[at] === "/" && skip(COMMENT));
  };
  const literal = (): string => {
    const start = at;
    for (let hasEscapes = false; skip(NEXT_SPECIAL);) {
      const special = text[at - 1];
      if (special === "`") {
        const raw = text.slice(start, at - 1);
        return hasEscapes ? raw.replace(/\\([^])/g, "$1") : raw;
      }
      if (special === "\\") {
        hasEscapes = true;
        at++;
      } else if (take("{")) throw damaged("it has code in a template literal");
    }
    throw damaged("a template literal is not closed", start);
  };
  const mayConflict = text.includes("<<<<<<<");

  skipBlank();
  if (at < text.length && !take(HEADER)) throw damaged(`expected "${HEADER};"`);
  take(";");
  for (skipBlank(); at < text.length; skipBlank()) {
    const start = at;
    if (!take("snapshot[`")) {
      throw damaged("expected snapshot[`name`] = `value`;");
    }
    const key = literal();
    if (!take("] = `")) throw damaged("expected ] = `value`;");
    const value = literal();
    take(";");
    if (file.entries.has(key)) {
      throw damaged(`${JSON.stringify(key)} appears twice`, start);
    }
    const hasLines = value.includes("\n");
    if (
      hasLines &&
      !(value.length > 2 && value.startsWith("\n") && value.endsWith("\n"))
    ) {
      throw damaged(
        value.startsWith("\r\n")
          ? "it has both LF and CRLF line ends"
          : "a value of several lines must start and end on a line of its own",
        start,
      );
    }
    file.entries.set(key, hasLines ? value.slice(1, -1) : value);
    if (mayConflict && hasMergeMarkers(value)) {
      file.markers.set(
        key,
        lineFinder(text)(text.indexOf("\n<<<<<<<", start) + 1),
      );
    }
  }
  return file;
}

/** The text of a `.snap` file. */
export function formatSnapFile(
  entries: Iterable<[string, string]>,
  isCrlf = false,
): string {
  let text = `${HEADER};\n`;
  for (const [key, value] of entries) {
    const edge = value.includes("\n") ? "\n" : "";
    text += `\nsnapshot[\`${escapeTemplate(key)}\`] = \`${edge}${
      escapeTemplate(value)
    }${edge}\`;\n`;
  }
  return isCrlf ? text.replaceAll("\n", "\r\n") : text;
}

/** Escapes text for a template literal. */
export function escapeTemplate(text: string): string {
  return text.replace(/[\\`$]/g, "\\$&");
}
