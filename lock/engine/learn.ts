// `learn` records the tests, works out their grants, and then verifies those: it
// runs the tests again under Deno's own flags, with nothing else granted.

import { quote } from "../../support/errors.ts";
import { relative } from "../../support/paths.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { driftOf } from "../check/drift.ts";
import type { Row } from "../check/findings.ts";
import {
  type AccessesByHolder,
  accessesIn,
  type AccessLog,
  FALLBACK_KINDS,
  type FallbackKind,
} from "../entries/access_log.ts";
import { type LockEntry, uniteEntries } from "../file/entry.ts";
import { type HolderEntries, lockData, testKey } from "../file/holders.ts";
import type { TestOutcome } from "../record/outcomes.ts";
import type { HeldRun, SuiteRunner } from "../record/runs.ts";
import { grantsFor, normalize } from "../rules/general.ts";
import {
  explainUnwatchable,
  needForAll,
  uncheckedReason,
} from "../rules/unchecked.ts";
import { gapIn, statusRows } from "./coverage.ts";
import { Lock } from "./lock.ts";
import type { Learned } from "./merge.ts";
import { Recordings } from "./recordings.ts";

type Test = string | null;

/** A test's log, and the fallback grants from it that are being tried or kept. */
type Fallbacks = Map<AccessLog, LockEntry[]>;

/** Every permission is never learned: see rules/unchecked.ts. */
const NARROW_KINDS = FALLBACK_KINDS.filter((kind) => kind !== "all");

/** The fallbacks to try for a test that fails verification, narrowest first. */
const TRIALS: FallbackKind[][] = [
  ...NARROW_KINDS.map((kind) => [kind]),
  NARROW_KINDS,
];

/** Learns what some test files need. `run` has the verdict on the run, and what Deno printed about failures. */
export async function learn(
  lock: Lock,
  runner: SuiteRunner,
  parts: Part[],
): Promise<Learned & { run: HeldRun }> {
  const recordings = new Recordings(await runner.record(parts), lock, runner);
  return await new Learner(lock, runner, recordings).learn(parts);
}

class Learner {
  #lock: Lock;
  #runner: SuiteRunner;
  #recordings: Recordings;
  /** The fallback grants without which a test fails. */
  #fallbacks: Fallbacks = new Map();
  #tried = new Set<string>();
  /** The keys of the tests that those made pass. */
  #fixed = new Set<string>();
  /** The latest verification of each file. */
  #verified = new Map<string, HeldRun>();

  constructor(lock: Lock, runner: SuiteRunner, recordings: Recordings) {
    this.#lock = lock;
    this.#runner = runner;
    this.#recordings = recordings;
  }

  async learn(parts: Part[]): Promise<Learned & { run: HeldRun }> {
    const [lock, recordings] = [this.#lock, this.#recordings];
    const recorded = recordings.first;
    const loaded = parts.filter(({ path }) =>
      recorded.outcomes.names.has(path) ||
      recorded.outcomes.of(path, null) === "skipped"
    );
    if (lock.isPerTest && this.#runner.isFiltered) {
      for (const part of loaded) await recordings.recordWithEarlierTests(part);
    }
    await recordings.recordAgain(recordings.writersOfNewPaths(loaded));

    // A lock by project also keeps what a file asked for before it failed to load.
    const paths = (lock.isPerTest ? loaded : parts).map(({ path }) => path);
    let needs = this.#needsOf(paths);
    const first = await this.#verify(loaded, needs);
    let last = first;
    const failing = loaded.filter(({ path }) =>
      this.#failuresIn(path).length > 0
    );
    if (failing.length > 0) {
      // A port, or a name that is only read, may be generated too.
      await recordings.recordAgain(failing);
      const before = quote([...needs]);
      needs = this.#needsOf(paths);
      if (quote([...needs]) !== before) {
        last = await this.#verify(failing, needs);
      }
      if (await this.#tryFallbacks(failing, needs)) {
        last = await this.#verify(failing, needs);
      }
    }

    const used = recordings.usesIn(
      paths.flatMap((path) => recordings.logsOf(path)),
    );
    const rows = this.#rowsOf(parts, used);
    const hasFailed = rows.some(({ status }) => status === "failed");
    if (hasFailed && lock.isPerTest) {
      needs = this.#needsOf(paths, (path, test) => this.#statusOf(path, test));
    }
    const isUnverified = failing.some(({ path }) =>
      this.#failuresIn(path).length > 0
    );
    const showsRecorded = loaded.length < parts.length ||
      (!isUnverified && (hasFailed || first.isFocused));
    return {
      rows,
      needs: lockData(
        lock.isPerTest,
        this.#withFallbacks(needs, this.#fallbacks),
      ),
      gap: gapIn(lock, rows, used),
      run: {
        ...first,
        hasFailed: hasFailed || last.hasFailed || first.isFocused,
        incomplete:
          (recorded.incomplete.length > 0 ? recorded : last).incomplete,
        errors: (showsRecorded ? recorded.errors : "") +
          (isUnverified ? last.errors : ""),
      },
    };
  }

  /**
   * The entry that each holder needs for some files. By default every test that
   * ran counts. In a lock per test, `statusOf` can leave a test its old entry.
   */
  #needsOf(
    paths: string[],
    statusOf?: (path: string, test: Test) => TestOutcome,
  ): HolderEntries {
    const [lock, recordings] = [this.#lock, this.#recordings];
    const { outcomes } = recordings.first;
    const logs = paths.filter((path) => statusOf?.(path, null) !== "failed")
      .flatMap((path) => recordings.logsOf(path))
      .filter(({ scope }) => statusOf?.(scope.file, scope.test) !== "failed");
    const needs = recordings.needsOf(logs);
    if (!lock.isPerTest) return needs;

    const used = recordings.usesIn(logs);
    const rows = paths.flatMap((path) =>
      statusRows(lock, path, outcomes, used, statusOf?.bind(null, path))
    );
    const partial = new Set(rows.filter((row) => row.isPartial).map(testKey));
    for (const log of logs) {
      const key = lock.keyOf(log.scope);
      const kept = partial.has(key) ? recordings.keptBy(log) : {};
      needs.set(
        key,
        normalize(uniteEntries(needs.get(key) ?? {}, kept), lock.places),
      );
    }
    return needs;
  }

  #withFallbacks(needs: HolderEntries, fallbacks: Fallbacks): HolderEntries {
    const entries = new Map(needs);
    for (const [{ scope }, added] of fallbacks) {
      const key = this.#lock.fallbackHolderOf(scope);
      const entry = uniteEntries(entries.get(key) ?? {}, ...added);
      entries.set(key, normalize(entry, this.#lock.places));
    }
    return entries;
  }

  /** Runs files under Deno's flags for some entries. */
  #runUnder(
    parts: Part[],
    needs: HolderEntries,
    fallbacks: Fallbacks,
  ): Promise<HeldRun> {
    const { isPerTest, entries, places } = this.#lock;
    const learned = this.#withFallbacks(needs, fallbacks).entries()
      .map(([key, entry]) =>
        [key, isPerTest ? entry : normalize(entry, places)] as const
      );
    // A test may inherit from one that did not run.
    const all = new Map([...isPerTest ? entries : [], ...learned]);
    const candidate = new Lock(lockData(isPerTest, all), places);
    return this.#runner.verify((planner) => candidate.confine(parts, planner));
  }

  async #verify(parts: Part[], needs: HolderEntries): Promise<HeldRun> {
    const run = await this.#runUnder(parts, needs, this.#fallbacks);
    for (const { path } of parts) this.#verified.set(path, run);
    return run;
  }

  /** A test is learned if it ends the same way when it is recorded and when it is verified. */
  #statusOf(
    path: string,
    test: Test,
    run = this.#verified.get(path),
  ): TestOutcome {
    const recorded = this.#recordings.first.outcomes.of(path, test);
    const mayFail = !!uncheckedReason(path, this.#lock.places);
    if (!run || (recorded === "failed" && !mayFail)) return recorded;
    const verified = run.outcomes.of(path, test);
    return (recorded === "skipped") === (verified === "skipped")
      ? verified
      : "failed";
  }

  /** The tests that failed verification, and that another grant could help. */
  #failuresIn(path: string): Test[] {
    const { outcomes } = this.#recordings.first;
    const failed = outcomes.testsOf(path).filter((test) =>
      this.#statusOf(path, test) === "failed" &&
      outcomes.of(path, test) !== "failed"
    );
    // If the file did not load, nothing is known of its tests.
    return failed.includes(null) ? [null] : failed;
  }

  /** Keeps each fallback that makes a test pass, and says whether any did. */
  async #tryFallbacks(parts: Part[], needs: HolderEntries): Promise<boolean> {
    // A file that now loads may show failures of its tests, so this goes round again.
    for (let size = -1; size < this.#fallbacks.size;) {
      size = this.#fallbacks.size;
      for (const kinds of TRIALS) {
        await this.#try(parts, needs, kinds, true);
        await this.#try(parts, needs, kinds, false);
      }
    }
    return this.#fallbacks.size > 0;
  }

  /**
   * Tries the fallbacks of the failing tests themselves or, without `ofFailing`,
   * those of the other code in their files whose grants they share.
   */
  async #try(
    parts: Part[],
    needs: HolderEntries,
    kinds: FallbackKind[],
    ofFailing: boolean,
  ): Promise<void> {
    const fallbacksIn = (log: AccessLog) =>
      kinds.flatMap((kind) => log.fallbacks.get(kind) ?? []);
    const trials = parts.flatMap((part) => {
      const failed = this.#failuresIn(part.path);
      const logs = this.#recordings.logsOf(part.path).filter((log) => {
        const { test } = log.scope;
        const isShared = test === null || !this.#lock.isPerTest;
        const key = `${kinds} ${testKey(log.scope)}`;
        return (failed.includes(test) ? ofFailing : !ofFailing && isShared) &&
          failed.length > 0 && !this.#fallbacks.has(log) &&
          fallbacksIn(log).length >= Math.min(2, kinds.length) &&
          !this.#tried.has(key) && this.#tried.add(key);
      });
      return logs.length > 0 ? { part, failed, logs } : [];
    });
    if (trials.length === 0) return;

    const tried = trials.flatMap(({ logs }) => logs)
      .map((log): [AccessLog, LockEntry[]] => [log, fallbacksIn(log)]);
    const run = await this.#runUnder(
      trials.map(({ part }) => part),
      needs,
      new Map([...this.#fallbacks, ...tried]),
    );
    for (const { part: { path }, failed, logs } of trials) {
      const fixed = failed.filter((test) =>
        this.#statusOf(path, test, run) !== "failed"
      );
      if (fixed.length === 0) continue;
      this.#verified.set(path, run);
      for (const test of fixed) this.#fixed.add(testKey({ file: path, test }));
      for (const log of logs) {
        if (ofFailing && !fixed.includes(log.scope.test)) continue;
        this.#fallbacks.set(log, fallbacksIn(log));
      }
    }
  }

  #rowsOf(parts: Part[], used: AccessesByHolder): Row[] {
    const [lock, recordings] = [this.#lock, this.#recordings];
    const { names, first: { outcomes } } = recordings;
    return parts.flatMap(({ path }) => {
      const logs = new Map(
        recordings.logsOf(path).map((log) => [log.scope.test, log]),
      );
      const statusOf = (test: Test) => this.#statusOf(path, test);
      return statusRows(lock, path, outcomes, used, statusOf).map((row) => {
        const log = logs.get(row.test);
        return {
          ...row,
          drift: driftOf(log, lock.places),
          ...row.status === "failed" &&
            { cause: this.#causeOf(path, row.test, log) },
          ...!lock.isPerTest && {
            entry: grantsFor(accessesIn(log, "allow"), names),
            ...this.#fixed.has(testKey({ ...row, file: path })) &&
              { needsFlags: true },
          },
        };
      });
    });
  }

  /** Why a test was not learned. */
  #causeOf(path: string, test: Test, log?: AccessLog): string {
    const recorded = this.#recordings.first.outcomes.of(path, test);
    if (recorded === "skipped") {
      return "it was skipped at first, but ran with the learned grants, under --locked";
    }
    if (recorded === "passed") {
      const isSkipped =
        this.#verified.get(path)!.outcomes.of(path, test) === "skipped";
      return `it passed at first, but ${
        isSkipped ? "was skipped" : "failed"
      } with only the learned grants, under --locked`;
    }
    const { places } = this.#lock;
    const need = needForAll(log);
    if (need && !uncheckedReason(path, places)) {
      return explainUnwatchable(need, relative(places.root, path));
    }
    return test === null
      ? "type checking, an import or a hook failed"
      : "it failed before any lock applied. Fix the error above, and learn again";
  }
}
