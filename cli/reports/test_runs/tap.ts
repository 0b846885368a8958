import type { Format } from "../format.ts";
import { byLine, print } from "../terminal.ts";

/** The format of `--reporter=tap`: one header, one numbering and one plan. */
export class TapFormat implements Format {
  #isParallel: boolean;
  #count = 0;
  #hasHeader = false;
  #showsFailure = false;

  constructor(isParallel: boolean) {
    this.#isParallel = isParallel;
  }

  start(): ReturnType<Format["start"]> {
    let failed = 0;
    // A test's subtests and diagnostics must not mix with another process's.
    let block: string[] = [];
    const flush = (): void => {
      if (!this.#hasHeader) print("TAP version 14\n");
      this.#hasHeader = true;
      for (const line of block) {
        print(
          `${
            line.replace(/(?<=^(?:not )?ok )\d+/, () => String(++this.#count))
          }\n`,
        );
      }
      block = [];
    };
    const lines = byLine((line) => {
      if (/^(?:TAP version \d+|1\.\.\d+)$/.test(line)) return;
      if (line.startsWith("not ok ")) failed++;
      this.#showsFailure ||= /^(?:not ok |Bail out!)/.test(line);
      block.push(line);
      if (!this.#isParallel || line.startsWith("ok ") || line === "  ...") {
        flush();
      }
    });
    return {
      stdout: lines.push,
      end() {
        lines.end();
        flush();
        return failed;
      },
    };
  }

  close(_: number, failure?: string): void {
    if (!this.#hasHeader) print("TAP version 14\n");
    if (failure !== undefined && !this.#showsFailure) {
      print(
        `not ok ${++this.#count} - (the run)\n  ---\n  ${
          JSON.stringify({ message: failure, severity: "fail" })
        }\n  ...\n`,
      );
    }
    print(`1..${this.#count}\n`);
  }
}
