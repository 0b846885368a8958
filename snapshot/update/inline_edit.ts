import { displayCallSite } from "../../support/call_site.ts";
import { ConfigError } from "../../support/errors.ts";
import type { InlineUse } from "../store/host.ts";
import { escapeTemplate } from "../store/snap_file.ts";
import { indent } from "../text/indented.ts";

/** Where an inline snapshot's literal is, as offsets into its source. */
export type Range = [start: number, end: number];

/** What is used of `Deno.lint`, whose types a project's `lib` option may leave out. */
interface Lint {
  runPlugin(plugin: object, name: string, source: string): void;
}

interface Node {
  type: string;
  range: Range;
  arguments: Node[];
  callee: Node;
  value?: unknown;
  name?: string;
  expressions: Node[];
  quasis: { cooked: string }[];
}

/** Finds each use's literal, with the parser that only `deno test` exposes. */
export function locateLiterals(
  path: string,
  source: string,
  uses: readonly InlineUse[],
): (Range | null)[] {
  const bom = source.startsWith("\uFEFF") ? 1 : 0;
  const text = source.slice(bom);
  const calls: Node[] = [];
  const visit = (call: Node) => void calls.push(call);
  (Reflect.get(Deno, "lint") as Lint).runPlugin(
    {
      name: "paddock",
      rules: { calls: { create: () => ({ CallExpression: visit }) } },
    },
    `source${/\.\w+$/.exec(path)?.[0] ?? ".ts"}`,
    text,
  );

  // V8 breaks lines at two more characters than the TypeScript compiler's maps do.
  const breaks = /\.[cm]?js$/.test(path)
    ? /\r\n?|[\n\u2028\u2029]/g
    : /\r\n?|\n/g;
  const starts = [
    0,
    ...[...text.matchAll(breaks)].map((match) => match.index + match[0].length),
  ];
  return uses.map((use) => {
    const site = starts[use.site.lineNumber - 1] + use.site.columnNumber - 1;
    // After `.resolves`, the stack points at the `await` of the whole chain.
    const awaited = /^await[\s(]+/.exec(text.slice(site))?.[0] ?? "";
    const at = site + awaited.length;
    // In a chain, every later call starts at the same place.
    const range = calls
      .filter(({ range, callee }) => range[0] <= at && at <= callee.range[1])
      .sort((a, b) => a.callee.range[1] - b.callee.range[1])
      .slice(awaited ? -1 : 0)
      .map((call) => literalOf(call, use)).find(Boolean);
    return range ? [range[0] + bom, range[1] + bom] as Range : null;
  });
}

/** Where a call has a use's literal. For one that is missing, the empty range at which it goes. */
function literalOf(
  { range, arguments: args }: Node,
  { expected, isMissing, argument = 1 }: InlineUse,
): Range | undefined {
  const given = args.at(argument);
  if (!isMissing) {
    return given && valueOf(given) === expected ? given.range : undefined;
  }
  if (
    args.length < argument || args.some(({ type }) => type === "SpreadElement")
  ) return undefined;
  if (given?.name === "undefined") return given.range;
  if (given && (valueOf(given) !== undefined || args.length > argument + 1)) {
    return undefined;
  }
  const at = given?.range[0] ?? range[1] - 1;
  return [at, at];
}

function valueOf(node: Node): string | undefined {
  if (node.type === "Literal" && typeof node.value === "string") {
    return node.value;
  }
  return node.type === "TemplateLiteral" && node.expressions.length === 0
    ? node.quasis[0].cooked
    : undefined;
}

/**
 * A source with each use's literal replaced, and passed through `format`. Throws
 * for a literal that was not found.
 */
export function replaceLiterals(
  source: string,
  uses: readonly InlineUse[],
  ranges: (Range | null)[],
  format: (source: string) => string,
): string {
  const edits = uses.map((use, index) => {
    const range = ranges[index];
    if (range) return { range, use };
    throw new ConfigError(
      `${
        displayCallSite(use.site)
      }: Cannot update this inline snapshot: the snapshot must be a plain string or template literal, and the file must not have changed since the run.`,
    );
  });
  const newline = /\r?\n/.exec(source)?.[0] ?? "\n";
  const literal = (text: string) => `\`${text.replaceAll("\n", newline)}\``;
  // Formatting may move a literal, so a mark holds its place until its line is settled.
  const marked = new Map<string, string>();
  for (
    const { range: [start, end], use } of edits.sort((a, b) =>
      b.range[0] - a.range[0]
    )
  ) {
    const text = escapeValue(use.value);
    let next = literal(text);
    if (use.indents && text.includes("\n")) {
      marked.set(next = literal(`\n${crypto.randomUUID()}\n`), text);
    }
    if (start === end) next = asNewArgument(next, source, start);
    source = source.slice(0, start) + next + source.slice(end);
  }
  source = format(source);
  for (const [mark, text] of [...marked].reverse()) {
    const at = source.indexOf(mark);
    const line = source.slice(source.lastIndexOf("\n", at) + 1, at);
    const base = /^[ \t]*/.exec(line)![0];
    source = source.replace(mark, () => literal(indent(text, base)));
  }
  return source;
}

/** A literal with the comma that it needs, before the options or before the closing parenthesis. */
function asNewArgument(literal: string, source: string, at: number): string {
  if (source[at] !== ")") return `${literal}, `;
  const before = source.slice(0, at).replace(
    /(?:\s|\/\*(?:(?!\*\/)[^])*\*\/|(?<=[\s,])\/\/[^\n]*\n)+$/,
    "",
  );
  return /[(,]$/.test(before) ? literal : `, ${literal}`;
}

function escapeValue(value: string): string {
  return escapeTemplate(value).replace(
    /(?![\n\t])[\p{Cc}\u2028\u2029]/gu,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
