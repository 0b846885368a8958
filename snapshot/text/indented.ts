// An inline snapshot of several lines lies between two lines of its own, one
// level deeper than the closing one. That line gives the margin exactly, so a
// value keeps any indentation that it has itself.

/** The text of the literal for some lines, in code that is indented by `base`. */
export function indent(lines: string, base: string): string {
  const margin = marginAt(base);
  const body = lines.split("\n").map((line) => line && margin + line);
  return ["", ...body, base].join("\n");
}

/** The value that a literal stands for. One that is not laid out so stands for itself. */
export function unindent(literal: string): string {
  const [first, ...body] = literal.split("\n");
  const base = body.pop();
  if (first !== "" || body.length < 2 || /[^ \t]/.test(base!)) return literal;
  const margin = marginAt(base!);
  return body.every((line) => line === "" || line.startsWith(margin))
    ? body.map((line) => line.slice(margin.length)).join("\n")
    : literal;
}

function marginAt(base: string): string {
  return base + (base.endsWith("\t") ? "\t" : "  ");
}
