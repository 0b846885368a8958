import jsonc, { type Node, type ParseError } from "npm:jsonc-parser@^3.3.1";
import { type Document, type KeyPath, lineKey } from "./document.ts";
import { quote } from "./errors.ts";
import { lineFinder, syntaxError } from "./text_file.ts";

/** Parses JSON with comments and trailing commas, keeping each value's line. */
export function parseJsonc(text: string, path: string): Document {
  const lineAt = lineFinder(text);
  const errors: ParseError[] = [];
  const tree = jsonc.parseTree(text, errors, {
    allowTrailingComma: true,
    allowEmptyContent: true,
  });
  if (errors.length > 0) {
    const cause = jsonc.printParseErrorCode(errors[0].error)
      .replace(/\B[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
    throw syntaxError(path, lineAt(errors[0].offset), `${cause}.`);
  }

  const lines: Record<string, number> = {};
  const read = (node: Node, at: KeyPath, offset: number): unknown => {
    lines[lineKey(at)] = lineAt(offset);
    if (node.type === "array") {
      return node.children!.map((n, i) => read(n, [...at, i], n.offset));
    }
    if (node.type !== "object") return node.value;
    const entries = new Map<string, unknown>();
    for (const { children, offset } of node.children!) {
      const [{ value: key }, value] = children!;
      // A repeated "//" is a common way to write comments.
      if (entries.has(key) && !key.startsWith("//")) {
        throw syntaxError(
          path,
          lineAt(offset),
          `The key ${quote(key)} appears twice.`,
        );
      }
      entries.set(key, read(value, [...at, key], offset));
    }
    return Object.fromEntries(entries);
  };
  return { path, data: tree ? read(tree, [], tree.offset) : {}, lines };
}
