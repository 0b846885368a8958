// The command's preload may import no package, and an inline assertion cannot
// wait for one to load, so this is Myers's algorithm by hand.

import { escapeInvisible } from "../../support/errors.ts";

/** A line that is kept, removed or added. */
export type Edit = [sign: " " | "-" | "+", line: string];

/** Past this many edits, the changed part is shown as replaced whole. */
const MAX_EDITS = 1_000;
const CONTEXT = 3;
const MAX_LINES = 200;
const MAX_WIDTH = 400;

/** The edits that turn one list of lines into another. */
export function diffLines(before: string[], after: string[]): Edit[] {
  // Round d holds, for each diagonal from -d to d, how far into `before` it gets.
  const rounds: Int32Array[] = [];
  const reach = (d: number, k: number) => d < 0 ? 0 : rounds[d][k + d];
  const adds = (d: number, k: number) =>
    k === -d || (k !== d && reach(d - 1, k - 1) < reach(d - 1, k + 1));
  let isDone = false;
  for (let d = 0; !isDone; d++) {
    if (d > MAX_EDITS) {
      return [
        ...before.map((line): Edit => ["-", line]),
        ...after.map((line): Edit => ["+", line]),
      ];
    }
    rounds.push(new Int32Array(2 * d + 1));
    for (let k = -d; k <= d && !isDone; k += 2) {
      let x = adds(d, k) ? reach(d - 1, k + 1) : reach(d - 1, k - 1) + 1;
      while (x < before.length && before[x] === after[x - k]) x++;
      rounds[d][k + d] = x;
      isDone = x >= before.length && x - k >= after.length;
    }
  }

  const edits: Edit[] = [];
  let [x, k] = [before.length, before.length - after.length];
  for (let d = rounds.length - 1; d >= 0; d--) {
    const isAdded = adds(d, k);
    const start = isAdded ? reach(d - 1, k + 1) : reach(d - 1, k - 1) + 1;
    while (x > start) edits.push([" ", before[--x]]);
    if (d > 0) edits.push(isAdded ? ["+", after[x - ++k]] : ["-", before[--x]]);
    if (!isAdded) k--;
  }
  return edits.reverse();
}

/** The changed lines, with a few around each. `undefined` is no text at all. */
export function formatDiff(
  before: string | undefined,
  after: string | undefined,
  maxLines = MAX_LINES,
): string {
  const [skipped, old, now] = before === undefined || after === undefined
    ? [0, before, after]
    : trimAlike(before, after);
  const edits = diffLines(old?.split("\n") ?? [], now?.split("\n") ?? []);
  let number = skipped;
  const shown = new Uint8Array(edits.length);
  edits.forEach(([sign], at) =>
    sign === " " || shown.fill(1, Math.max(0, at - CONTEXT), at + CONTEXT + 1)
  );
  const lines: string[] = [];
  for (const [at, [sign, text]] of edits.entries()) {
    if (sign !== "+") number++;
    if (!shown[at]) continue;
    if (lines.length >= maxLines) return [...lines, "… and more"].join("\n");
    if (at > 0 && !shown[at - 1]) lines.push(paint(36, `@@ line ${number}`));
    const other = edits[sign === "-" ? at + 1 : at - 1]?.[1];
    const line = `${sign} ${
      visible(
        maxLines === Infinity
          ? text
          : excerpt(text, sign === " " ? undefined : other),
      )
    }`;
    lines.push(sign === " " ? line : paint(sign === "-" ? 31 : 32, line));
  }
  return lines.join("\n");
}

/** Drops the lines that two texts start and end with, but for the context. Gives how many came first. */
function trimAlike(before: string, after: string): [number, string, string] {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (
    head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)
  ) tail++;
  let [start, end] = [head, before.length - tail - 1];
  for (let n = 0; n < CONTEXT + 2; n++) {
    start = start > 0 ? before.lastIndexOf("\n", start - 1) : -1;
    end = (before.indexOf("\n", end + 1) + 1 || before.length + 1) - 1;
  }
  let skipped = 0;
  for (
    let at = before.indexOf("\n");
    at >= 0 && at <= start;
    at = before.indexOf("\n", at + 1)
  ) skipped++;
  return [
    skipped,
    before.slice(start + 1, end),
    after.slice(start + 1, after.length - (before.length - end)),
  ];
}

/** The part of a long line around where it first differs from another. */
function excerpt(line: string, other = ""): string {
  if (line.length <= MAX_WIDTH) return line;
  let at = 0;
  while (at < line.length && line[at] === other[at]) at++;
  const start = Math.max(0, at - MAX_WIDTH / 2);
  return `${start > 0 ? "…" : ""}${line.slice(start, start + MAX_WIDTH)}${
    start + MAX_WIDTH < line.length ? "…" : ""
  }`;
}

/** Spells out control characters, which a terminal would act on, and those that reorder or hide text. */
export function visible(text: string): string {
  return escapeInvisible(text).replace(
    /(?!\t)\p{Cc}/gu,
    (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

function paint(colour: number, text: string): string {
  return Deno.noColor ? text : `\x1b[${colour}m${text}\x1b[39m`;
}
