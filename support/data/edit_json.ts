import { quote } from "../errors.ts";
import { readTextIfPresent, replaceFile } from "../text_file.ts";
import { parseJsonc } from "./parse_jsonc.ts";

/**
 * Sets text, or a list or object that is not empty, in a JSONC file, creating the file if
 * need be. The comments inside an old list or object move to the top of the new one,
 * an object around it that was on one line gets a line for each member, and every other
 * byte stays as it is. Says whether anything changed.
 */
export function setJsonValue(
  path: string,
  keys: string[],
  value: object | string,
): boolean {
  const text = readTextIfPresent(path) ?? "";
  // A file with no value may end in a comment.
  const edited = withValue(
    withoutComments(text).trim() ? text : `${text.replace(/.$/, "$&\n")}{}\n`,
    keys,
    value,
  );
  if (edited !== text) replaceFile(path, edited);
  return edited !== text;
}

/** Where a value lies in the text. */
interface Span {
  keys: readonly unknown[];
  start: number;
  end: number;
}

// jsonc-parser's `modify` would reformat the lines around an edit, and cannot
// read all that Deno does.
function withValue(
  text: string,
  keys: string[],
  value: object | string,
): string {
  const spans: Span[] = [];
  const { data } = parseJsonc(text, "", {
    isLoose: true,
    mayRepeat: () => true,
    onValue: (keys, start, end) => spans.push({ keys, start, end }),
  });
  const old = keys.reduce((at, key) => Object(at)[key], data);
  if (JSON.stringify(old) === JSON.stringify(value)) return text;

  const spanOf = (keys: string[]) =>
    spans.findLast((span) => quote(span.keys) === quote(keys));
  const eol = text.includes("\r\n") ? "\r\n" : "\n";
  const { useTabs, indentWidth = 2, lineWidth = 80 } = Object(Object(data).fmt);
  const unit = /^[ \t]+(?=["'\w])/m.exec(text)?.[0] ??
    (useTabs ? "\t" : " ".repeat(indentWidth));
  for (const depth of keys.keys()) {
    const around = spanOf(keys.slice(0, depth));
    const opened = around && unfolded(text, around, spans, eol, unit);
    if (opened && opened !== text) return withValue(opened, keys, value);
  }

  const indent = unit.repeat(keys.length);
  const label = `${indent}${JSON.stringify(keys.at(-1))}: `;
  const json = (label + JSON.stringify(value, null, unit))
    .replaceAll("\n", `\n${indent}`)
    .replace(
      /^(.*)\[\n\s*((?:".*",?\n\s*)+)\]/gm,
      (whole, before: string, items: string) => {
        const line = `${before}[${items.trim().replace(/\n\s*/g, " ")}]`;
        const { length } = line.replaceAll("\t", " ".repeat(indentWidth));
        return length < lineWidth ? line : whole;
      },
    )
    .slice(label.length).replaceAll("\n", eol);

  const span = spanOf(keys);
  if (span) {
    const comments = commentsIn(text.slice(span.start, span.end))
      .map((comment) => eol + indent + unit + comment);
    const inside = comments.length > 0
      ? comments.join("") + (json.startsWith(eol, 1) ? "" : eol + indent + unit)
      : "";
    return text.slice(0, span.start) + json[0] + inside +
      json.slice(1) + text.slice(span.end);
  }
  const [above, key] = [keys.slice(0, -1), keys.at(-1)!];
  const parent = spanOf(above);
  if (!parent || text[parent.start] !== "{") {
    return withValue(text, above, { [key]: value });
  }

  const last = spans.findLast(({ start, end }) =>
    start > parent.start && end < parent.end
  );
  const from = last?.end ?? parent.start + 1;
  const close = parent.end - 1;
  const gap = text.slice(from, close);
  const hasComma = withoutComments(gap).includes(",");
  const kept = gap.trimEnd();
  const tail = gap.slice(kept.length);
  return text.slice(0, from) + (last && !hasComma ? "," : "") + kept +
    `${eol}${indent}${JSON.stringify(key)}: ${json}${hasComma ? "," : ""}` +
    (tail.includes("\n") ? tail : eol + unit.repeat(above.length)) +
    text.slice(close);
}

/** What may lie between the members of an object. */
const GAP = /^(?:[\s,]|\/\/.*|\/\*[^]*?\*\/)*/;

/** The text with a line for each member of an object, if the first is on the line of its brace. */
function unfolded(
  text: string,
  object: Span,
  spans: Span[],
  eol: string,
  unit: string,
): string {
  const depth = object.keys.length;
  const ends = spans.filter(({ keys, start, end }) =>
    keys.length === depth + 1 && start > object.start && end < object.end
  ).map(({ end }) => end);
  const gapAt = (at: number) => GAP.exec(text.slice(at))![0];
  if (
    text[object.start] !== "{" || ends.length === 0 ||
    gapAt(object.start + 1).includes("\n")
  ) return text;
  return [object.start + 1, ...ends].reduceRight((edited, at, index) => {
    const gap = gapAt(at);
    const indent = unit.repeat(index < ends.length ? depth + 1 : depth);
    return gap.includes("\n")
      ? edited
      : edited.slice(0, at) + gap.trimEnd() + eol + indent +
        edited.slice(at + gap.length);
  }, text);
}

const STRING_OR_COMMENT = /(["'])(?:\\.|.)*?\1|\/\/.*|\/\*[^]*?\*\//g;

function commentsIn(text: string): string[] {
  return text.match(STRING_OR_COMMENT)?.filter((token) => token[0] === "/") ??
    [];
}

function withoutComments(text: string): string {
  return text.replace(
    STRING_OR_COMMENT,
    (token) => token[0] === "/" ? "" : token,
  );
}
