// From the recordings of a test file to its entries.

import { DEFAULT_IMPORTS } from "../../permissions/policy/grants.ts";
import type { Row } from "../check/findings.ts";
import { outputFound, unusedIn } from "../check/unused.ts";
import type { Naming } from "../entries/to_entry.ts";
import { type Hint, seenIn, type Trail } from "../entries/trail.ts";
import {
  itemsOf,
  type LockedFile,
  type LockEntry,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import type { Outcome, Outcomes } from "../record/outcomes.ts";
import { needsOf, settle } from "../rules/general.ts";
import { entryOf } from "./entries.ts";

/** A test's name, or `null` for its file's imports and hooks. */
export type Test = string | null;

/** All that is known of a test file. */
interface Recordings {
  path: string;
  before?: LockedFile;
  outcomes: Outcomes;
  trails: Map<Test, Trail>;
  /** The hints that each test is given. */
  hints: Map<Test, Hint[]>;
  /** The hosts of its static imports. */
  imports: string[];
  naming: Naming;
}

/** A file's next part of the lock, and how each of its tests came to its entry. */
export interface NextFile {
  file: LockedFile;
  results: {
    test: Test;
    status: Row["status"];
    entry?: LockEntry;
    isPartial?: boolean;
  }[];
}

/** A file's entries, given how each test stands. One that has not passed keeps what it had. */
export function nextEntries(
  recording: Recordings,
  outcomeOf: (test: Test) => Outcome,
): NextFile {
  const { path, outcomes, trails, naming } = recording;
  const names = outcomes.names.get(path) ?? new Set();
  const isComplete = outcomes.of(path, null) !== "skipped" &&
    names.values().every((test) => outcomeOf(test) === "passed");
  const tests = new Set([
    null,
    ...names,
    ...Object.keys(recording.before?.tests ?? {}),
  ]);
  const results = [...tests].map((test) => {
    const before = entryOf(recording.before, test);
    const status: Row["status"] = test === null || names.has(test)
      ? outcomeOf(test)
      : isComplete
      ? "gone"
      : "skipped";
    if (test !== null && status !== "passed") {
      return { test, status, entry: status === "gone" ? undefined : before };
    }
    // Hooks, steps and work that did not run may still need what they had.
    const isPartial = (!isComplete && test === null) ||
      outcomes.isPartial(path, test) ||
      !!outputFound(before, seenIn(trails.get(test), "allow"), naming.places);
    const entry = entryFor(test, recording, isPartial ? before : undefined);
    return { test, status, entry, isPartial };
  });
  const [{ entry: load }, ...rest] = results;
  const entries = rest.flatMap(({ test, entry }) =>
    entry ? [[test, entry]] : []
  );
  return { results, file: { load, tests: Object.fromEntries(entries) } };
}

function entryFor(
  test: Test,
  recording: Recordings,
  kept: LockEntry = {},
): LockEntry {
  const { trails, naming } = recording;
  const accesses = seenIn(trails.get(test), "allow").filter((
    { permission, value },
  ) => permission !== "import" || !DEFAULT_IMPORTS.includes(value!));
  const hints = (recording.hints.get(test) ?? []).flatMap((hint) =>
    trails.get(test)!.hints.get(hint) ?? []
  );
  // Of an `anyCaller` entry, keep only the grants that this run did not use.
  // The rest are learned again with their callers.
  const left = kept.anyCaller
    ? unusedIn(
      kept,
      seenIn(trails.get(test), "allow", "free"),
      naming.places,
      hints,
    )
    : itemsOf(kept);
  return settle(
    uniteEntries(
      needsOf(accesses, naming, entryOf(recording.before, test)),
      test === null ? { import: recording.imports } : {},
      left.length > 0 ? toEntry(left, kept) : {},
      ...hints,
    ),
    naming.places,
  );
}
