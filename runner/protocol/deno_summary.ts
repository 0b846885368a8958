import { stripAnsi } from "../../snapshot/text/filters.ts";

/** The counts in the last line of Deno's summary. */
export interface Counts {
  passed: number;
  passedSteps: number;
  failed: number;
  failedSteps: number;
  flaky: number;
  ignored: number;
  ignoredSteps: number;
  filteredOut: number;
}

/** What `deno test` prints after its last test. */
export interface Summary {
  counts: Counts;
  /** The text under the ERRORS heading. */
  errors: string;
  /** The lines under the FAILURES heading. */
  failures: string[];
  snapshotsUpdated: number;
  snapshotsRemoved: string[];
}

const CLOSING = /^(?:ok|FAILED) \| \d+ passed.* \| \d+ failed.*\)$/;
const SNAPSHOTS = /^ > (\d+) snapshots? (updated|removed)\.$/;

/** Parses the counts in a summary's last line. Empty text gives all zeros. */
export function parseCounts(line: string): Counts {
  const read = (label: string): [number, number] => {
    const match = new RegExp(`(\\d+) ${label}(?: \\((\\d+) steps?\\))?`).exec(
      line,
    );
    return [Number(match?.[1] ?? 0), Number(match?.[2] ?? 0)];
  };
  const [passed, passedSteps] = read("passed");
  const [failed, failedSteps] = read("failed");
  const [ignored, ignoredSteps] = read("ignored");
  const [[flaky], [filteredOut]] = [read("flaky"), read("filtered out")];
  return {
    passed,
    passedSteps,
    failed,
    failedSteps,
    flaky,
    ignored,
    ignoredSteps,
    filteredOut,
  };
}

/**
 * Splits the output of the `pretty` and `dot` reporters, as it streams, into
 * progress to show at once and the closing summary. A test may print something
 * that looks like a summary, so only the one at the very end counts.
 */
export class SummaryReader {
  /** The summary, once the output has ended with one. */
  summary?: Summary;
  #partial = "";
  #held: string[] = [];
  #state: "progress" | "output" | "summary" = "progress";

  /** Takes more output, and returns the complete lines that can be shown as progress. */
  push(text: string): string {
    const lines = (this.#partial + text).split("\n");
    this.#partial = lines.pop()!;
    return lines.map((line) => this.#take(line)).join("");
  }

  /** The unfinished line, if it announces a test that is still running. */
  get waiting(): string {
    return this.#held.length === 0 && this.#partial.endsWith(" ...")
      ? this.#partial
      : "";
  }

  /** Ends the output, and returns any buffered text that turned out not to be the summary. */
  end(): string {
    const held = this.#held.splice(0);
    const plain = held.map(stripAnsi);
    const closing = plain.findLastIndex((line) => line !== "");
    if (!CLOSING.test(plain[closing] ?? "")) {
      return [...held, this.#partial].join("\n");
    }

    const errors = plain.indexOf(" ERRORS ");
    const failures = errors < 0 ? -1 : plain.lastIndexOf(" FAILURES ");
    const tail = failures < 0 ? 0 : plain.indexOf("", failures + 2);
    const notes = plain.slice(tail, closing);
    const updated = notes.map((line) => SNAPSHOTS.exec(line)).find((m) =>
      m?.[2] === "updated"
    );
    this.summary = {
      counts: parseCounts(plain[closing]),
      errors: failures < 0
        ? ""
        : held.slice(errors + 2, failures).map((l) => `${l}\n`).join(""),
      failures: failures < 0 ? [] : held.slice(failures + 2, tail),
      snapshotsUpdated: Number(updated?.[1] ?? 0),
      snapshotsRemoved: notes.flatMap((line) =>
        /^ {3}• (.*)/.exec(line)?.[1] ?? []
      ),
    };
    return this.#partial;
  }

  #take(line: string): string {
    const plain = stripAnsi(line);
    if (this.#state === "progress" && this.#held.at(-1) === "") {
      if (plain === " ERRORS " || SNAPSHOTS.test(plain)) {
        this.#state = "summary";
      }
    }
    this.#held.push(line);
    if (this.#state === "summary" || plain === "" || CLOSING.test(plain)) {
      return "";
    }

    if (/^-{7} (?:\w+-test )?output -{7}$/.test(plain)) this.#state = "output";
    if (
      /-{5} (?:\w+-test )?output end -{5}$|^Uncaught error from /.test(plain)
    ) {
      this.#state = "progress";
    }
    return this.#held.splice(0).map((held) => `${held}\n`).join("");
  }
}
