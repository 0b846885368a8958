// What the commands ask of `paddock.lock`. `per_project/` answers by default,
// and `per_test/` for a lock that has an entry for each test.

import type { Part } from "../runner/launch/schedule.ts";
import type { Findings } from "./check/findings.ts";
import type { Trail } from "./entries/trail.ts";
import {
  type Item,
  itemsOf,
  type LockEntry,
  type Section,
  SECTIONS,
  type StoredEntry,
  type System,
  toEntry,
} from "./file/entry.ts";
import type { Gate } from "./record/judge.ts";
import type { Outcomes } from "./record/outcomes.ts";
import type { Run, Runner } from "./record/runs.ts";
import type { Sandbox } from "./sandbox/sandbox.ts";

/** A lock, as it holds on this system. */
export interface Lock {
  readonly isPerTest: boolean;
  /** What each dependency may reach for. */
  readonly packages: ReadonlyMap<string, LockEntry>;
  /** Each of its grants, for every system. */
  readonly grants: Grant[];
  /** Its content, in today's format. */
  readonly text: string;
  /** What its owner should know whenever it is used. */
  readonly warning?: string;
  /** All that may be done while a test file runs, by anyone. */
  entryFor(path: string): LockEntry;
  /** Judges the accesses of a `check`. */
  gate(): Gate;
  /**
   * Whether a file that failed under the broker, with no drift, may run again
   * under flags, which cannot tell one package from another.
   */
  mayRerun(trails: Trail[]): boolean;
  /** Compares a recorded run with the lock. */
  compare(run: CheckedRun): Comparison;
  /** Test files as `test --locked` loads them. */
  confine(parts: Part[], sandbox: Sandbox): Part[];
  /** Records some test files, and proves what they need under flags. */
  learn(runner: Runner, parts: Part[]): Promise<Learned>;
  /** The lock that has a lesson's grants. With `drops`, it keeps nothing that the lesson lacks. */
  after(lesson: Lesson, drops: boolean): Change;
  /** The lock that also has some grants, which a system has asked for. */
  with(grants: Grant[], system: System): Lock;
}

/** One grant of one holder. */
export interface Grant extends Item {
  /** The holder's key in the lock or, for a test, {@linkcode holderOfTest}. */
  holder: string;
  /** In a lock per test: the test, or `null` for its file's imports and hooks. */
  test?: { file: string; name: string | null };
  /** What forces a grant of a whole kind. */
  why?: string;
  /** Set where it holds on some systems alone. */
  on?: Section;
  /** The marks of an older format that make it allow more. */
  marks?: ("anyCaller" | "oldRules")[];
}

/** What a report calls a test that holds grants. */
export function holderOfTest(
  { file, name }: NonNullable<Grant["test"]>,
): string {
  return `${file}: ${name ?? "(imports and hooks)"}`;
}

/** The grants of a holder's entry. */
export function grantsIn(entry: StoredEntry, holder: string): Grant[] {
  return [undefined, ...SECTIONS].flatMap((on) => {
    const part = on ? entry[on] : entry;
    return itemsOf(part).map((item) => ({
      ...item,
      holder,
      on,
      why: item.value === null ? part!.why?.[item.permission] : undefined,
    }));
  });
}

/** The entry with some grants. */
export function entryWith(
  grants: Pick<Grant, keyof Item | "why">[],
): LockEntry {
  return toEntry(
    grants,
    ...grants.map(({ permission, why }) => ({ why: { [permission]: why } })),
  );
}

/** A run that the recorder held to the lock. */
export interface CheckedRun {
  paths: string[];
  trails: Map<string, Trail>;
  outcomes: Outcomes;
  /** The outcomes that count for a file: those of its rerun under flags, if it had one. */
  verdictsFor(path: string): Outcomes;
  /** Whether it is the whole suite, or one shard of that. */
  isWhole: boolean;
  shard?: Findings["shard"];
  isFiltered: boolean;
  isShuffled: boolean;
}

/** How a run stands to the lock. */
export type Comparison = Pick<
  Findings,
  "rows" | "project" | "packages" | "gap"
>;

/** What `learn` found, or one shard of it. */
export type Lesson =
  & Pick<
    Findings,
    "rows" | "files" | "learnedProject" | "learnedPackages" | "gap"
  >
  & Required<Pick<Findings, "learning">>;

/** What came of learning some files. */
export interface Learned extends Omit<Lesson, "learning"> {
  /** The run whose verdict stands. */
  proof: Run;
  /** What Deno printed about the tests that failed. */
  errors: string;
}

/** A lock's next state, and what a report says of the difference. */
export interface Change
  extends Pick<Findings, "rows" | "project" | "packages" | "wider"> {
  lock: Lock;
}
