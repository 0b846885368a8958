import { isMap, isNode, isScalar, isSeq, parseDocument } from "npm:yaml@^2.8.1";
import { messageOf, quote } from "../errors.ts";
import {
  assertMerged,
  assertSourceSize,
  lineFinder,
  syntaxError,
} from "../text_file.ts";
import type { Document, KeyPath } from "./document.ts";
import { MAX_DEPTH } from "./limits.ts";
import { LineTable } from "./line_table.ts";

/** A placeholder, a glob or an exclusion, where YAML takes it for its own syntax. */
const UNQUOTED = /(?<=[\s[,])(?:[*!]|\{[\w-]+\})/;

/** Parses YAML, keeping each value's line. */
export function parseYaml(text: string, path: string): Document {
  assertSourceSize(text, path);
  assertMerged(text, path);
  const lineAt = lineFinder(text);
  const refuse = (offset: number, cause: string) => {
    const line = lineAt(offset);
    const sign = UNQUOTED.exec(text.split(/\r\n?|\n/, line)[line - 1])?.[0][0];
    const hint = sign ? ` Quote text that starts with "${sign}".` : "";
    return syntaxError(path, line, `${cause}.${hint}`);
  };
  const tooDeep = (offset: number) =>
    syntaxError(
      path,
      lineAt(offset),
      `It is nested more than ${MAX_DEPTH} deep.`,
    );
  // The library takes long to refuse the worst cases, so those do not reach it.
  const run = text.search(new RegExp(`(?:[[{]\\s*|- +){${MAX_DEPTH + 1}}`));
  if (run >= 0) throw tooDeep(run);
  const document = withoutEnv(() =>
    parseDocument(text.replace(/\r(?!\n)/g, "\n"), {
      prettyErrors: false,
      merge: true,
      uniqueKeys: false, // Its check takes quadratic time.
    })
  );
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) {
    const cause = problem.code === "MULTIPLE_DOCS"
      ? "Expected one YAML document, found several"
      : problem.message;
    throw refuse(problem.pos[0], cause);
  }

  const table = new LineTable(path);
  const offsetOf = (node: unknown) => isNode(node) ? node.range?.[0] ?? 0 : 0;
  const visit = (node: unknown, at: KeyPath, start: unknown): void => {
    if (isNode(start)) table.add(at, lineAt(offsetOf(start)));
    if (at.length > MAX_DEPTH) throw tooDeep(offsetOf(start));
    if (isSeq(node)) node.items.forEach((n, i) => visit(n, [...at, i], n));
    if (!isMap(node)) return;
    const seen = new Set<string>();
    for (const { key, value } of node.items) {
      const name = String(key);
      const isMerge = isScalar(key) && typeof key.value === "symbol";
      if (seen.has(name) && !isMerge) {
        throw refuse(offsetOf(key), `The key ${quote(name)} appears twice`);
      }
      if (node.flow && value === null) {
        throw refuse(offsetOf(key), `The key ${quote(name)} has no value`);
      }
      seen.add(name);
      visit(value, [...at, name], key);
    }
  };
  visit(document.contents, [], document.contents);
  try {
    return { path, data: document.toJS() ?? {}, lines: table.lines };
  } catch (error) {
    // An unquoted glob such as `**/a.ts` reads as an alias.
    throw refuse(Math.max(0, text.search(/(?<=[\s[,])\*/)), messageOf(error));
  }
}

/** The library reads debugging variables as it parses, which would need `env` access. */
function withoutEnv<T>(fn: () => T): T {
  const { env } = process;
  process.env = {};
  try {
    return fn();
  } finally {
    process.env = env;
  }
}
