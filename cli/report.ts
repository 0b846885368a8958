import type { RunEvent } from "../runner/plan.ts";
import type { JobListener, RunListener } from "../runner/run_job.ts";
import type { Job } from "../runner/schedule.ts";
import type { Workdir } from "../runner/workdir.ts";
import { replaceFile } from "../permissions/text_file.ts";
import { toPath } from "../permissions/paths.ts";
import type { Change } from "../snapshot/changes.ts";
import { stripAnsi } from "../snapshot/filters.ts";
import type { Format } from "./format.ts";
import { junitFormat, mergeJunit } from "./junit.ts";
import { PrettyFormat } from "./pretty.ts";
import { TapFormat } from "./tap.ts";
import { byLine, print, printErr } from "./terminal.ts";
import type { TestOptions } from "./test_options.ts";

/** One report for a whole run, in the formats that the command line asks for. */
export class Report implements RunListener {
  /** Why Deno said that the tests failed, if it did. */
  verdict?: string;
  #format: Format;
  #options: TestOptions;
  #workdir: Workdir;
  #junit: string[] = [];
  #started = performance.now();

  constructor(options: TestOptions, workdir: Workdir, root: string) {
    this.#options = options;
    this.#workdir = workdir;
    const { reporter, jobs } = options;
    this.#format = reporter === "tap"
      ? new TapFormat(jobs > 1)
      : reporter === "junit"
      ? junitFormat()
      : new PrettyFormat({ reporter, isParallel: jobs > 1, root });
  }

  start(job: Job, events: () => RunEvent[]): JobListener {
    const listener = this.#format.start(job, events);
    const junit = this.#options.junitPath && this.#workdir.write("junit.xml");
    let hasVerdict = false;
    const stderr = byLine((line) => {
      const verdict = /^error: (Test failed.*)/.exec(stripAnsi(line))?.[1];
      if (verdict && verdict.length > (this.verdict?.length ?? 0)) {
        this.verdict = verdict;
      }
      hasVerdict ||= verdict !== undefined;
      if (!hasVerdict) printErr(`${line}\n`);
    });
    return {
      args: [
        `--reporter=${this.#options.reporter}`,
        ...junit ? [`--junit-path=${junit}`] : [],
      ],
      stdout: listener.stdout,
      stderr: stderr.push,
      end: (code) => {
        stderr.end();
        if (junit) this.#junit.push(Deno.readTextFileSync(junit));
        return listener.end(code);
      },
    };
  }

  /** Prints the one summary, and writes the JUnit report. */
  finish(changes: readonly Change[] = []): void {
    const elapsed = performance.now() - this.#started;
    this.#format.finish(elapsed, changes);
    const { junitPath } = this.#options;
    if (!junitPath) return;
    const xml = mergeJunit(this.#junit, elapsed);
    if (junitPath === "-") print(xml);
    else replaceFile(toPath(junitPath), xml);
  }
}
