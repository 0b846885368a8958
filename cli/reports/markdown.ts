import { visible } from "../../snapshot/text/diff.ts";

/** GitHub refuses a comment of more than 65,536 characters. */
const MAX_LENGTH = 60_000;

/** A start, and then as much as fits of some lists or tables, each under its head. */
export function withinLimit(
  text: string,
  parts: [head: string, lines: string[]][],
): string {
  for (const [head, lines] of parts) {
    if (lines.length > 0) text += `\n${head}`;
    for (const [index, line] of lines.entries()) {
      if (text.length + line.length > MAX_LENGTH) {
        return `${text}\nAnd ${lines.length - index} more.\n`;
      }
      text += `${line}\n`;
    }
  }
  return text;
}

/** A code span, in which nothing is markup, a link or a mention. */
export function code(text?: string): string {
  if (!text) return "";
  const fence = "`".repeat(
    Math.max(0, ...text.match(/`+/g)?.map((run) => run.length) ?? []) + 1,
  );
  return `${fence} ${
    visible(text).replace(
      /\\*\|/g,
      (pipe) => `${pipe.slice(0, -1).repeat(2)}\\|`,
    )
  } ${fence}`;
}
