import jsonc from "npm:jsonc-parser@^3.3.1";
import { readTextIfPresent, replaceFile } from "../permissions/text_file.ts";

/**
 * Sets a value in a JSONC file, creating the file if need be. Every other byte
 * stays as it is. Says whether anything changed.
 */
export function setJsonValue(
  path: string,
  keys: string[],
  value: unknown,
): boolean {
  const text = readTextIfPresent(path) ?? "";
  const edited = withValue(
    jsonc.parseTree(text) ? text : `${text}{}\n`,
    keys,
    value,
  );
  if (edited !== text) replaceFile(path, edited);
  return edited !== text;
}

// The library's own `modify` reformats the lines around an edit, and moves a
// trailing comment from its line to the new one.
function withValue(text: string, keys: string[], value: unknown): string {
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
    return text.slice(0, node.offset) + json +
      text.slice(node.offset + node.length);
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
