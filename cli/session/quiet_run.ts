import { resolve } from "../../support/paths.ts";
import { BROKER_WARNING } from "../../permissions/broker/signal.ts";
import { stripAnsi } from "../../snapshot/text/filters.ts";
import type {
  JobListener,
  RunContext,
  RunListener,
} from "../../runner/launch/run_job.ts";
import { findIncomplete } from "../../runner/launch/completion.ts";
import type { RunEvent } from "../../runner/protocol/plan.ts";
import type { Job, Part } from "../../runner/launch/schedule.ts";
import { SummaryReader } from "../../runner/protocol/deno_summary.ts";
import { Outcomes } from "../../lock/record/outcomes.ts";
import type { HeldRun } from "../../lock/record/runs.ts";
import type { JunitFile } from "../reports/junit.ts";
import { byLine, printErr } from "../reports/terminal.ts";
import { runSuite, type Session } from "./run_suite.ts";

interface QuietOptions extends Pick<RunContext, "recorder"> {
  /** Called each time that a test process has been started. */
  onStart?: () => void;
}

/** Runs test files behind one line of progress, which only a terminal shows. */
export async function runQuietly(
  session: Session & { junit?: JunitFile },
  parts: Part[],
  label: string,
  { recorder, onStart }: QuietOptions = {},
): Promise<HeldRun> {
  session.workdir.emptyTmp();
  const listener = new QuietListener(label, parts.length, session.junit);
  listener.onStart = onStart;
  // A type check, a download or one slow test may take long too.
  const ticker = setInterval(() => listener.showProgress(), 1000);
  try {
    const result = await runSuite(session, parts, listener, {
      reportsResults: true,
      recorder,
    });
    for (const { file } of result.incomplete) {
      listener.failures.set(file, "all");
    }
    return {
      ...result,
      outcomes: new Outcomes(result.events, listener.failures),
      errors: listener.errors,
      isFocused: listener.isFocused,
    };
  } finally {
    clearInterval(ticker);
    showProgress("");
  }
}

function showProgress(text: string): void {
  if (Deno.stderr.isTerminal()) printErr(`\r\x1b[K${text}`);
}

const PENDING = /^.*SIGINT.* The following tests were pending:[^]*/m;
const TAIL_SIZE = 1 << 14;

/** What explains a process that ended with no report of its failures. `output` is the end of its stdout. */
function causeOfEnd(code: number, output: string): string {
  const { signals } = process.getBuiltinModule("node:os").constants;
  const signal = Object.entries(signals)
    .find(([, number]) => code === 128 + number)?.[0];
  return signal && signal !== "SIGINT"
    ? `A test process was ended by ${signal}. Its last output was:\n${
      output.trimEnd().split("\n").slice(-5).join("\n")
    }\n`
    : (stripAnsi(output).match(/^Cannot confine .*\n/m)?.[0] ?? "");
}

class QuietListener implements RunListener {
  failures = new Map<string, readonly string[] | "all">();
  errors = "";
  isFocused = false;
  onStart?: () => void;
  #label: string;
  #total: number;
  #files = new Set<string>();
  #started = performance.now();
  #junit?: JunitFile;

  constructor(label: string, total: number, junit?: JunitFile) {
    this.#junit = junit;
    this.#label = label;
    this.#total = total;
    this.showProgress();
  }

  showProgress(): void {
    const seconds = Math.floor((performance.now() - this.#started) / 1000);
    const done = Math.min(this.#files.size, this.#total);
    showProgress(
      `${this.#label} ${done}/${this.#total} files${
        seconds > 0 ? ` (${seconds}s)` : ""
      }`,
    );
  }

  start(job: Job, events: () => RunEvent[]): JobListener {
    // The process is spawned as soon as this returns.
    if (this.onStart) queueMicrotask(this.onStart);
    const reader = new SummaryReader();
    let [tail, stderr] = ["", ""];
    const lines = byLine((line) => {
      const [, one, other] =
        /^running \d+ tests? from (.*)|^(\S.*?) => .* \.\.\. /.exec(
          stripAnsi(line),
        ) ?? [];
      if (!(one ?? other) || this.#files.has(one ?? other)) return;
      this.#files.add(one ?? other);
      this.showProgress();
    });
    const listener: JobListener = {
      args: ["--reporter=pretty"],
      stdout(text) {
        tail = tail.slice(-TAIL_SIZE) + text;
        lines.push(reader.push(text));
      },
      stderr: (text) => stderr += text,
      end: (code) => {
        reader.end();
        if (code === 0) return 0;
        // After Ctrl-C, this names the tests that were pending.
        if (code === 130) printErr(`\n${PENDING.exec(tail)?.[0] ?? ""}`);
        const listed = reader.summary?.failures.map(stripAnsi) ?? [];
        // With `only`, Deno fails the run although no test has failed.
        const isFocused = stderr.includes(`the "only" option`);
        this.isFocused ||= isFocused;
        const isUnexplained = listed.length === 0 && !isFocused;
        const uncaught = listed.flatMap((line) =>
          /^(.*) \(uncaught error\)$/.exec(line)?.[1] ?? []
        ).map((file) => resolve(file));
        // A crash leaves no summary. It is no fault of the files that had ended by then.
        const unfinished = isUnexplained
          ? findIncomplete(job.parts, events()).map(({ file }) => file)
          : [];
        const isBroken = (path: string) =>
          uncaught.includes(path) || unfinished.includes(path) ||
          (isUnexplained && unfinished.length === 0);
        for (const { path } of job.parts) {
          const before = this.failures.get(path) ?? [];
          this.failures.set(
            path,
            before === "all" || isBroken(path) ? "all" : [...before, ...listed],
          );
        }
        this.errors += reader.summary?.errors ||
          stderr.replace(BROKER_WARNING, "") + causeOfEnd(code, tail);
        return listed.length;
      },
    };
    return this.#junit?.join(listener) ?? listener;
  }

  stderr(text: string): void {
    printErr(text);
  }
}
