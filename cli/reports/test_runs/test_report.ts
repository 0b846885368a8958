import { stripAnsi } from "../../../snapshot/text/filters.ts";
import type { Change } from "../../../snapshot/update/changes.ts";
import type {
  JobListener,
  RunListener,
} from "../../../runner/launch/run_job.ts";
import type { Job } from "../../../runner/launch/schedule.ts";
import type { Workdir } from "../../../runner/launch/workdir.ts";
import type { RunEvent } from "../../../runner/protocol/plan.ts";
import type { CommandOptions } from "../../options/test_options.ts";
import type { Format } from "../format.ts";
import { FAILED_OUTSIDE, JunitFile, junitFormat } from "../junit.ts";
import { PrettyFormat } from "./pretty.ts";
import { TapFormat } from "./tap.ts";
import { byLine, printErr } from "../terminal.ts";

/** One report for a whole run, in the formats that the command line asks for. */
export class TestReport implements RunListener {
  /** Why Deno said that the tests failed, if it did. */
  verdict?: string;
  #format: Format;
  #reporter: string;
  #junit?: JunitFile;
  #started = performance.now();

  constructor(options: CommandOptions, workdir: Workdir, root: string) {
    this.#reporter = options.reporter;
    if (options.junitPath) {
      this.#junit = new JunitFile(options.junitPath, workdir);
    }
    const { reporter, jobs } = options;
    this.#format = reporter === "tap"
      ? new TapFormat(jobs > 1)
      : reporter === "junit"
      ? junitFormat()
      : new PrettyFormat({ reporter, isParallel: jobs > 1, root });
  }

  start(job: Job, events: () => RunEvent[]): JobListener {
    const listener = this.#format.start(job, events);
    let hasVerdict = false;
    const stderr = byLine((line) => {
      const verdict = /^error: (Test failed.*)/.exec(stripAnsi(line))?.[1];
      if (verdict && verdict.length > (this.verdict?.length ?? 0)) {
        this.verdict = verdict;
      }
      hasVerdict ||= verdict !== undefined;
      if (!hasVerdict) printErr(`${line}\n`);
    });
    const reporting: JobListener = {
      args: [`--reporter=${this.#reporter}`],
      stdout: listener.stdout,
      stderr: stderr.push,
      end(code) {
        stderr.end();
        return listener.end(code);
      },
    };
    return this.#junit?.join(reporting) ?? reporting;
  }

  stderr(text: string): void {
    printErr(text);
  }

  /** Prints the one summary. */
  summarize(hasFailed: boolean, changes: readonly Change[] = []): void {
    // Deno's summary says "ok" when only an `only` has failed the run.
    const isFocused = !!this.verdict?.includes(`"only"`);
    this.#format.summarize?.(this.#elapsed, hasFailed && !isFocused, changes);
  }

  /** Ends the reports that programs read, however the run has ended. */
  close(hasFailed: boolean): void {
    const failure = hasFailed ? this.verdict ?? FAILED_OUTSIDE : undefined;
    this.#format.close?.(this.#elapsed, failure);
    this.#junit?.write(failure);
  }

  get #elapsed(): number {
    return performance.now() - this.#started;
  }
}
