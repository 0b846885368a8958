import type { Format } from "./format.ts";
import { print } from "./terminal.ts";

// Deno escapes `<`, `>` and `"` in text and attributes, so its own reports can
// be taken apart by their tags.
const SUITE =
  /<testsuite name="([^"]*)"([^>]*?)(?:\/>|>\n([^]*?) *<\/testsuite>)/g;
const COUNTS = ["tests", "disabled", "errors", "failures"] as const;

function count(attributes: string, name: string): number {
  return Number(new RegExp(` ${name}="(\\d+)"`).exec(attributes)?.[1] ?? 0);
}

/** Joins Deno's JUnit reports into one, with one suite for each file. */
export function mergeJunit(reports: string[], elapsed: number): string {
  const all = reports.flatMap((report) => [...report.matchAll(SUITE)]);
  const totals = (suites: RegExpExecArray[], names: readonly string[]) =>
    names.map((name) => {
      const sum = suites.reduce((sum, suite) => sum + count(suite[2], name), 0);
      return `${name}="${sum}"`;
    }).join(" ");
  const suites = [...Map.groupBy(all, (suite) => suite[1])].map((
    [name, parts],
  ) =>
    `    <testsuite name="${name}" ${totals(parts, COUNTS)}>\n` +
    `${parts.map((part) => part[3] ?? "").join("")}    </testsuite>\n`
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n` +
    `<testsuites name="deno test" ${
      totals(all, ["tests", "failures", "errors"])
    } ` +
    `time="${(elapsed / 1000).toFixed(3)}">\n${suites.join("")}</testsuites>\n`;
}

/** The format of `--reporter=junit`. */
export function junitFormat(): Format {
  const reports: string[] = [];
  return {
    start() {
      const index = reports.push("") - 1;
      return {
        stdout: (text) => reports[index] += text,
        end: () => count(reports[index], "failures"),
      };
    },
    finish: (elapsed) => print(mergeJunit(reports, elapsed)),
  };
}
