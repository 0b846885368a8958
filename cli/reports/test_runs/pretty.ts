import { resolve } from "../../../support/paths.ts";
import { parseDenial } from "../../../permissions/policy/denial.ts";
import { visible } from "../../../snapshot/text/diff.ts";
import { stripAnsi } from "../../../snapshot/text/filters.ts";
import type { Change } from "../../../snapshot/update/changes.ts";
import { explainDenial } from "../../../runner/in_test/explain_denial.ts";
import { fileAssignment } from "../../../runner/in_test/intercept.ts";
import type { Job } from "../../../runner/launch/schedule.ts";
import {
  type Counts,
  parseCounts,
  type Summary,
  SummaryReader,
} from "../../../runner/protocol/deno_summary.ts";
import type { RunEvent } from "../../../runner/protocol/plan.ts";
import type { Format } from "../format.ts";
import { plural, print, style } from "../terminal.ts";

interface PrettyOptions {
  reporter: "pretty" | "dot";
  isParallel: boolean;
  /** The folder that denials show paths from. */
  root: string;
}

/** The formats that end in Deno's summary: `pretty` and `dot`. */
export class PrettyFormat implements Format {
  #options: PrettyOptions;
  #total: Summary = {
    counts: parseCounts(""),
    errors: "",
    failures: [],
    snapshotsUpdated: 0,
    snapshotsRemoved: [],
  };
  #hasSummary = false;
  #column = 0;

  constructor(options: PrettyOptions) {
    this.#options = options;
  }

  start(job: Job, events: () => RunEvent[]): ReturnType<Format["start"]> {
    const reader = new SummaryReader();
    let shownEarly = 0;
    const show = (lines: string): void => {
      if (lines === "") return;
      this.#print(withoutPostponed(lines.slice(shownEarly), events));
      shownEarly = 0;
    };
    return {
      stdout: (text) => {
        show(reader.push(text));
        if (this.#options.isParallel || reader.waiting.length <= shownEarly) {
          return;
        }
        print(reader.waiting.slice(shownEarly));
        shownEarly = reader.waiting.length;
      },
      end: () => {
        show(reader.end());
        const { summary } = reader;
        if (summary) {
          this.#add({ ...summary, errors: this.#explain(summary.errors, job) });
        }
        for (const event of events()) {
          if (event.type === "filtered") {
            this.#total.counts.filteredOut += event.count;
          }
        }
        return summary?.counts.failed ?? 0;
      },
    };
  }

  summarize(
    elapsed: number,
    hasFailed: boolean,
    snapshots: readonly Change[],
  ): void {
    for (const { label, after } of snapshots) {
      if (after === undefined) {
        this.#total.snapshotsRemoved.push(visible(label));
      } else this.#total.snapshotsUpdated++;
    }
    if (this.#column > 0) print("\n");
    if (this.#hasSummary) {
      print(formatSummary(this.#total, hasFailed, elapsed));
    }
  }

  /** Through a pipe the dot reporter prints a line for each dot. */
  #print(text: string): void {
    if (this.#options.reporter !== "dot" || !Deno.stdout.isTerminal()) {
      return print(text);
    }
    const width = Math.floor(Deno.consoleSize().columns * 0.8);
    for (const line of text.split(/(?<=\n)/)) {
      const isDot = /^[.,!]\n$/.test(stripAnsi(line));
      if (this.#column > 0 && (!isDot || this.#column >= width)) {
        print("\n");
        this.#column = 0;
      }
      print(isDot ? line.trimEnd() : line);
      if (isDot) this.#column++;
    }
  }

  #add(summary: Summary): void {
    const total = this.#total;
    for (const key of Object.keys(total.counts) as (keyof Counts)[]) {
      total.counts[key] += summary.counts[key];
    }
    total.errors += summary.errors;
    total.failures.push(...summary.failures);
    total.snapshotsUpdated += summary.snapshotsUpdated;
    total.snapshotsRemoved.push(...summary.snapshotsRemoved);
    this.#hasSummary = true;
  }

  /** Explains denials outside tests and hooks, which no wrapper can catch. */
  #explain(errors: string, job: Job): string {
    const uncaught =
      /^(.*) \(uncaught error\)\n(.*?)(Requires \w+ access.* flag|get\w+info EPERM \S+)/gm;
    return errors.replace(
      uncaught,
      (whole, file: string, lead: string, text: string) => {
        const denial = parseDenial(text);
        const part = job.parts.find((part) => part.path === resolve(file));
        if (!denial || !part) return whole;
        return `${file} (uncaught error)\n${lead}` + explainDenial(denial, {
          subject: "Code outside any test",
          assignment: fileAssignment(part.plan),
          root: this.#options.root,
        });
      },
    );
  }
}

/** Drops the heading of a file that runs its tests in a later process. */
function withoutPostponed(lines: string, events: () => RunEvent[]): string {
  return lines.replace(/^.*running 0 tests from .*\n/gm, (line) => {
    const file = resolve(stripAnsi(line).trimEnd().replace(/^.*? from /, ""));
    return events().some((e) => e.type === "needs" && e.file === file)
      ? ""
      : line;
  });
}

function formatSummary(
  summary: Summary,
  hasFailed: boolean,
  elapsed: number,
): string {
  const { counts, errors, failures, snapshotsUpdated, snapshotsRemoved } =
    summary;
  const sections: string[] = [];
  if (errors !== "" || failures.length > 0) {
    sections.push(
      `${style("banner", " ERRORS ")}\n\n${errors}${
        style("banner", " FAILURES ")
      }\n\n` +
        failures.join("\n"),
    );
  }
  if (snapshotsUpdated > 0) {
    sections.push(
      style("success", ` > ${plural(snapshotsUpdated, "snapshot")} updated.`),
    );
  }
  if (snapshotsRemoved.length > 0) {
    sections.push([
      style(
        "error",
        ` > ${plural(snapshotsRemoved.length, "snapshot")} removed.`,
      ),
      ...snapshotsRemoved.map((name) => style("red", `   • ${name}`)),
    ].join("\n"));
  }

  const figure = (count: number, label: string, steps = 0) =>
    `${count} ${label}${steps > 0 ? ` (${plural(steps, "step")})` : ""}`;
  const line = [
    hasFailed || counts.failed > 0
      ? style("red", "FAILED")
      : style("green", "ok"),
    figure(counts.passed, "passed", counts.passedSteps),
    figure(counts.failed, "failed", counts.failedSteps),
    counts.flaky > 0 && figure(counts.flaky, "flaky"),
    counts.ignored + counts.ignoredSteps > 0 &&
    figure(counts.ignored, "ignored", counts.ignoredSteps),
    counts.filteredOut > 0 && figure(counts.filteredOut, "filtered out"),
  ].filter(Boolean).join(" | ");
  sections.push(`${line} ${style("gray", `(${formatElapsed(elapsed)})`)}`);
  return `\n${sections.join("\n\n")}\n\n`;
}

function formatElapsed(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  if (seconds === 0) return `${Math.floor(milliseconds)}ms`;
  return seconds < 60
    ? `${seconds}s`
    : `${Math.floor(seconds / 60)}m${seconds % 60}s`;
}
