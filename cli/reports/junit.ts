import { toPath } from "../../support/paths.ts";
import { replaceFile } from "../../support/text_file.ts";
import type { JobListener } from "../../runner/launch/run_job.ts";
import type { Workdir } from "../../runner/launch/workdir.ts";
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

/** What a report says of a failed run in which no test failed. */
export const FAILED_OUTSIDE =
  "The run failed outside any test. Its standard error says why.";

/** A failure that Deno's own reports lack. */
export interface Failure {
  suite: string;
  name: string;
  message: string;
}

/** A report of some failures, for {@linkcode mergeJunit}. */
export function junitOf(failures: Failure[]): string {
  return failures.map(({ suite, name, message }) =>
    `<testsuite name="${escape(suite)}" tests="1" failures="1">
        <testcase name="${escape(name)}" classname="${escape(suite)}">
            <failure message="${escape(message.split("\n")[0])}">${
      escape(message)
    }</failure>
        </testcase>
    </testsuite>`
  ).join("");
}

/** XML 1.0 has no way to write most control characters. */
function escape(text: string): string {
  return text.toWellFormed().replace(/[^\P{Cc}\n\t]|[\ufffe\uffff]/gu, "")
    .replace(/[<>&"]/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A report less the suites that later ones have too. */
export function withoutSuitesOf(report: string, later: string[]): string {
  const names = new Set(suitesIn(later).map(([, name]) => name));
  return report.replace(SUITE, (suite, name) => names.has(name) ? "" : suite);
}

function suitesIn(reports: string[]): RegExpExecArray[] {
  return reports.flatMap((report) => [...report.matchAll(SUITE)]);
}

/**
 * Joins Deno's JUnit reports into one, with one suite for each file. Given why
 * the run failed, it adds that as a case unless another has failed.
 */
function mergeJunit(
  reports: string[],
  elapsed: number,
  failure?: string,
): string {
  const all = suitesIn(reports);
  const showsFailure = all.some(([, , attributes]) =>
    count(attributes, "failures") + count(attributes, "errors") > 0
  );
  if (failure !== undefined && !showsFailure) {
    const runFailure = {
      suite: "paddock",
      name: "(the run)",
      message: failure,
    };
    all.push(...suitesIn([junitOf([runFailure])]));
  }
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
    close: (elapsed, failure) => print(mergeJunit(reports, elapsed, failure)),
  };
}

/** The report of `--junit-path`, as a run's processes add to it. */
export class JunitFile {
  reports: string[] = [];
  #path: string;
  #workdir: Workdir;
  #started = performance.now();

  constructor(path: string, workdir: Workdir) {
    this.#path = path;
    this.#workdir = workdir;
  }

  /** The same listener, whose process also writes its part of the report. */
  join(listener: JobListener): JobListener {
    const part = this.#workdir.write("junit.xml");
    return {
      ...listener,
      args: [...listener.args ?? [], `--junit-path=${part}`],
      end: (code) => {
        this.reports.push(Deno.readTextFileSync(part));
        return listener.end(code);
      },
    };
  }

  write(failure?: string): void {
    const elapsed = performance.now() - this.#started;
    const xml = mergeJunit(this.reports, elapsed, failure);
    if (this.#path === "-") print(xml);
    else replaceFile(toPath(this.#path), xml);
  }
}
