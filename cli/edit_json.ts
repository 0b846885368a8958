import jsonc from "npm:jsonc-parser@^3.3.1";
import { readTextIfPresent, replaceFile } from "../permissions/text_file.ts";

/**
 * Sets an object with at least one key in a JSONC file, creating the file if
 * need be. The comments inside the old value move to the top of the new one,
 * and every other byte stays as it is. Says whether anything changed.
 */
export function setJsonValue(
  path: string,
  keys: string[],
  value: object,
): boolean {
  const text = readTextIfPresent(path) ?? "";
  // A file with no value may end in a comment.
  const edited = withValue(
    jsonc.parseTree(text) ? text : `${text.replace(/.$/, "$&\n")}{}\n`,
    keys,
    value,
  );
  if (edited !== text) replaceFile(path, edited);
  return edited !== text;
}

// The library's own `modify` reformats the lines around an edit, and moves a
// trailing comment from its line to the new one.
function withValue(text: string, keys: string[], value: object): string {
  const tree = jsonc.parseTree(text, [], { allowTrailingComma: true })!;
  const eol = text.includes("\r\n") ? "\r\n" : "\n";
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const indent = unit.repeat(keys.length);
  const json = JSON.stringify(value, null, unit)
    .replace(/\[\n\s*((?:".*",?\n\s*)+)\]/g, (whole, items: string) => {
      const line = `[${items.trim().replace(/\n\s*/g, " ")}]`;
      return line.length <= 60 ? line : whole;
    })
    .replaceAll("\n", eol + indent);

  const node = jsonc.findNodeAtLocation(tree, keys);
  if (node) {
    if (JSON.stringify(jsonc.getNodeValue(node)) === JSON.stringify(value)) {
      return text;
    }
    const end = node.offset + node.length;
    const comments = commentsIn(text.slice(node.offset, end)).map((comment) =>
      eol + indent + unit + comment
    );
    return text.slice(0, node.offset) + json[0] + comments.join("") +
      json.slice(1) + text.slice(end);
  }
  const [above, key] = [keys.slice(0, -1), keys.at(-1)!];
  const parent = jsonc.findNodeAtLocation(tree, above);
  if (!parent) return withValue(text, above, { [key]: value });

  const last = parent.children!.at(-1);
  const from = last ? last.offset + last.length : parent.offset + 1;
  const close = parent.offset + parent.length - 1;
  const gap = text.slice(from, close);
  const hasComma = jsonc.stripComments(gap).includes(",");
  const kept = gap.trimEnd();
  const tail = gap.slice(kept.length);
  return text.slice(0, from) + (last && !hasComma ? "," : "") + kept +
    `${eol}${indent}${JSON.stringify(key)}: ${json}${hasComma ? "," : ""}` +
    (tail.includes("\n") ? tail : eol + unit.repeat(above.length)) +
    text.slice(close);
}

function commentsIn(text: string): string[] {
  const comments: string[] = [];
  jsonc.visit(text, {
    onComment: (at, length) => void comments.push(text.slice(at, at + length)),
  });
  return comments;
}
