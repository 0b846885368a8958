import { toPath } from "../../support/paths.ts";
import { shownName } from "../../runner/in_test/definition.ts";
import type { RunEvent } from "../../runner/protocol/plan.ts";
import { testKey } from "../file/holders.ts";

/** How a test ended. A file is `skipped` when it ends itself before its tests. */
export type TestOutcome = "passed" | "failed" | "skipped";

type Result = RunEvent & { type: "result" };

/** Whether a line under Deno's FAILURES heading is about a test. */
function isAbout(line: string, { name, file, location }: Result): boolean {
  const lead = `${shownName(name)} => `;
  if (!line.startsWith(lead)) return false;
  const [shown, actual] = [line.slice(lead.length), location ?? file]
    .map((place) => place.replace(/(?::\d+)+$/, ""));
  return toPath(shown) === toPath(actual) || shown === actual;
}

/** Which tests a run found, and how each ended. */
export class Outcomes {
  /** For each file that loaded to its end, the names of its tests. */
  readonly names = new Map<string, Set<string>>();
  #passed = new Map<string, boolean>();
  #partial = new Set<string>();
  #exited = new Set<string>();
  #broken = new Set<string>();

  /** `failures` has, for each file, the lines that its process printed under Deno's FAILURES heading. */
  constructor(
    events: readonly RunEvent[],
    failures: ReadonlyMap<string, readonly string[] | "all">,
  ) {
    const results = new Map<string, Result>();
    for (const event of events) {
      if (event.type === "tests") {
        // Each example in a file's documentation is loaded separately, and reports its
        // own tests.
        const known = this.names.get(event.file) ?? [];
        this.names.set(event.file, new Set([...known, ...event.names]));
      }
      if (event.type === "stage" && event.stage === "skipped") {
        this.#exited.add(event.file);
      }
      // With `retry`, the last attempt counts.
      if (event.type === "result") {
        results.set(`${event.file}\0${event.index}\0${event.name}`, event);
      }
    }
    for (const [file, lines] of failures) {
      if (lines === "all") this.#broken.add(file);
    }
    // A sanitizer or a hook can still fail a test whose body has passed.
    const unexplained = new Map(
      [...failures].map((
        [file, lines],
      ) => [file, lines === "all" ? [] : [...lines]]),
    );
    for (
      const result of results.values().filter(({ hasPassed }) => !hasPassed)
    ) {
      for (const lines of unexplained.values()) {
        const at = lines.findIndex((line) => isAbout(line, result));
        if (at >= 0) lines.splice(at, 1);
      }
    }
    for (const result of results.values()) {
      const { file, key: test, hasPassed, isPartial } = result;
      const isListed = this.#broken.has(file) ||
        !!unexplained.get(file)?.some((line) => isAbout(line, result));
      const key = testKey({ file, test });
      if (isPartial) this.#partial.add(key);
      this.#passed.set(
        key,
        (this.#passed.get(key) ?? true) && hasPassed && !isListed,
      );
    }
  }

  /** Whether one of a test's steps was ignored. */
  isPartial(file: string, test: string | null): boolean {
    return this.#partial.has(testKey({ file, test }));
  }

  /** `null` for a file's imports and hooks, and then its tests. */
  testsOf(file: string): (string | null)[] {
    return [null, ...this.names.get(file) ?? []];
  }

  /** Whether a file, or one of its tests, failed. */
  hasFailure(file: string): boolean {
    return this.testsOf(file).some((test) => this.of(file, test) === "failed");
  }

  /** How a test ended. For `null`, whether the file's own code ran without an error. */
  of(file: string, test: string | null): TestOutcome {
    if (test === null) {
      if (this.#broken.has(file)) return "failed";
      if (this.names.has(file)) return "passed";
      return this.#exited.has(file) ? "skipped" : "failed";
    }
    const hasPassed = this.#passed.get(testKey({ file, test }));
    return hasPassed === undefined
      ? "skipped"
      : hasPassed
      ? "passed"
      : "failed";
  }
}
