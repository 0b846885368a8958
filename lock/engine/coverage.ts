// How much a run shows of what is needed. A grant can be called unused, and
// pruned, only if all the code that might need it has run.

import { relative, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { emptyRow, type Row } from "../check/findings.ts";
import { outputFound } from "../check/unused.ts";
import type { AccessesByHolder } from "../entries/access_log.ts";
import { entryAllows, examplesOf } from "../entries/allowance.ts";
import {
  grantsOf,
  type LockEntry,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import { type HolderEntries, testKey, testOf } from "../file/holders.ts";
import type { Outcomes, TestOutcome } from "../record/outcomes.ts";
import type { Lock } from "./lock.ts";

/**
 * The rows of a test file, with each one's status and whether it ran in full.
 * In a lock per test, an entry whose test no longer exists has a row too.
 */
export function statusRows(
  lock: Lock,
  path: string,
  outcomes: Outcomes,
  used: AccessesByHolder,
  statusOf = (test: string | null): TestOutcome => outcomes.of(path, test),
): Row[] {
  const [tests, entries] = [outcomes.testsOf(path), lock.testsIn(path)];
  const file = relative(lock.places.root, path);
  const allPassed = tests.every((test) => statusOf(test) === "passed");
  const rows = tests.map((test) => {
    const [status, entry] = [statusOf(test), entries.get(test)];
    const accesses = used.get(testKey({ file, test })) ?? [];
    // Hooks run for each test, so they are complete only if the tests are.
    const isPartial = outcomes.isPartial(path, test) ||
      (lock.isPerTest && test === null && !allPassed) ||
      !!outputFound(entry, accesses, lock.places);
    return {
      ...emptyRow(file, test, status, entry),
      ...isPartial && { isPartial },
    };
  });
  const present = new Set(tests);
  const gone = [...allPassed ? entries : []]
    .filter(([test]) => !present.has(test));
  return [
    ...rows,
    ...gone.map(([test, entry]) => emptyRow(file, test, "gone", entry)),
  ];
}

/** A row for each entry of a test file that is no longer on the disk. */
export function rowsOfMissingFiles(lock: Lock): Row[] {
  return lock.files.flatMap((file) => {
    const path = resolve(lock.places.root, file);
    return statOrUndefined(path) ? [] : [...lock.testsIn(path)]
      .map(([test, entry]) => emptyRow(file, test, "gone", entry));
  });
}

/** Why a run of the whole suite may not have used all that the project needs, if there is a reason. */
export function gapIn(
  lock: Lock,
  rows: Row[],
  used: AccessesByHolder,
): string | undefined {
  // Each test answers for its own entry.
  if (lock.isPerTest) return undefined;
  const skipped = rows.find((row) => row.status === "skipped" || row.isPartial);
  if (skipped) return `not all of ${skipped.file} ran`;
  for (const [key, entry] of lock.entries) {
    const output = outputFound(entry, used.get(key) ?? [], lock.places);
    if (output) return `${output.value} was there from an earlier run`;
  }
}

/**
 * Gives the part of a holder's entry that code which did not run may need.
 * `isWhole` says that the whole suite ran and passed, with no gap.
 */
export function untestedGrants(
  { isPerTest, places }: Lock,
  entries: HolderEntries,
  rows: Row[],
  isWhole: boolean,
): (key: string) => LockEntry {
  if (!isPerTest) return (key) => isWhole ? {} : entries.get(key) ?? {};
  const complete = new Set(
    rows.filter(({ status, isPartial }) =>
      status === "gone" || (status === "passed" && !isPartial)
    ).map(testKey),
  );
  // A package may need whatever a test that did not run in full is granted.
  const ofOtherTests = uniteEntries(
    ...entries.entries().filter(([key, entry]) =>
      testOf(key) && !complete.has(key) && !entry.anyCaller
    ).map(([, entry]) => entry),
  );
  const allows = entryAllows(ofOtherTests, places);
  return (key) => {
    const entry = entries.get(key) ?? {};
    if (testOf(key)) return complete.has(key) ? {} : entry;
    const shared = grantsOf(entry).filter((grant) =>
      grant.value === null || grant.permission === "import"
        ? ofOtherTests[grant.permission]
        : examplesOf(grant, places).some(allows)
    );
    return toEntry(shared, entry);
  };
}
