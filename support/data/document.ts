import { ConfigError } from "../errors.ts";
import { displayPath } from "../paths.ts";
import { MAX_PROBLEMS } from "./limits.ts";

/** The keys that lead to a value in a document. */
export type KeyPath = readonly (string | number)[];

/** Something wrong in a document. */
export interface Problem {
  path: KeyPath;
  message: string;
}

/** A parsed config file, as plain data. */
export interface Document<T = unknown> {
  /** The file's absolute path. */
  path: string;
  /** Its content. */
  data: T;
  /** The line of each value, by {@linkcode lineKey}. Empty for a script. */
  lines: Record<string, number>;
}

/** The key under which a document holds a value's line. */
export function lineKey(path: KeyPath): string {
  return path.map((key) => `/${key}`).join("");
}

/** The part of a document under one key, as a document of its own. */
export function subdocument<T>(document: Document, key: string): Document<T> {
  const prefix = lineKey([key]);
  const lines = Object.entries(document.lines)
    .filter(([at]) => `${at}/`.startsWith(`${prefix}/`))
    .map(([at, line]) => [at.slice(prefix.length), line]);
  return {
    path: document.path,
    data: (document.data as Record<string, T>)[key],
    lines: Object.fromEntries(lines),
  };
}

/** A file as messages name it. */
export function displayFile(path: string, root: string): string {
  return displayPath(path, root).replace(/^\.\//, "");
}

/** Where a value stands: `deno.json:14`, or its keys if the line is unknown. */
export function placeOf(
  document: Document,
  path: KeyPath,
  root: string,
): string {
  const file = displayFile(document.path, root);
  for (let depth = path.length; depth >= 0; depth--) {
    const line = document.lines[lineKey(path.slice(0, depth))];
    if (line !== undefined) return `${file}:${line}`;
  }
  return path.length > 0 ? `${file} at ${path.join(".")}` : file;
}

/** Throws one error that lists a document's problems, if it has any. */
export function assertNoProblems(
  document: Document,
  problems: Problem[],
  root: string,
): void {
  if (problems.length === 0) return;
  const lines = problems.slice(0, MAX_PROBLEMS).map(({ path, message }) =>
    `${placeOf(document, path, root)}: ${shortened(message)}`
  );
  throw new ConfigError(lines.join("\n"));
}

/** Leaves out the middle of a message that quotes a huge value. */
export function shortened(message: string): string {
  return message.length > 1000
    ? `${message.slice(0, 200)}...${message.slice(-200)}`
    : message;
}
