import { isMap, isNode, isSeq, parseDocument } from "npm:yaml@^2.8.1";
import { type Document, type KeyPath, lineKey, MAX_DEPTH } from "./document.ts";
import { messageOf } from "./errors.ts";
import { assertMerged, lineFinder, syntaxError } from "./text_file.ts";

/** Parses YAML, keeping each value's line. */
export function parseYaml(text: string, path: string): Document {
  assertMerged(text, path);
  const lineAt = lineFinder(text);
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
    })
  );
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) {
    const cause = problem.code === "MULTIPLE_DOCS"
      ? "Expected one YAML document, found several"
      : problem.message;
    throw syntaxError(path, lineAt(problem.pos[0]), `${cause}.`);
  }

  const lines: Record<string, number> = {};
  const visit = (node: unknown, at: KeyPath, start: unknown): void => {
    if (isNode(start) && start.range) {
      lines[lineKey(at)] = lineAt(start.range[0]);
    }
    if (at.length > MAX_DEPTH) {
      throw tooDeep(isNode(start) ? start.range?.[0] ?? 0 : 0);
    }
    if (isSeq(node)) node.items.forEach((n, i) => visit(n, [...at, i], n));
    if (!isMap(node)) return;
    for (const { key, value } of node.items) {
      visit(value, [...at, String(key)], key);
    }
  };
  visit(document.contents, [], document.contents);
  try {
    return { path, data: document.toJS() ?? {}, lines };
  } catch (error) {
    // An unquoted glob such as `**/a.ts` reads as an alias.
    const line = lineAt(Math.max(0, text.search(/(?<=[\s[,])\*/)));
    throw syntaxError(
      path,
      line,
      `${messageOf(error)}. Quote text that starts with "*".`,
    );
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
