// Compares a recorded run with the lock. It changes nothing.

import { driftOf, wantsOf } from "../check/drift.ts";
import { type Findings, holderRows, type Row } from "../check/findings.ts";
import { unusedIn } from "../check/unused.ts";
import {
  type AccessesByHolder,
  accessesIn,
  type AccessLog,
  type AttributedAccess,
  byHolder,
} from "../entries/access_log.ts";
import { grantAllows } from "../entries/allowance.ts";
import type { NameContext } from "../entries/to_entry.ts";
import { nameContextOf } from "../entries/random_names.ts";
import {
  grantsNotIn,
  grantsOf,
  type LockGrant,
  toEntry,
} from "../file/entry.ts";
import { type HolderEntries, testKey, testOf } from "../file/holders.ts";
import type { Outcomes } from "../record/outcomes.ts";
import { grantsFor, needsByHolder } from "../rules/general.ts";
import { explainUnwatchable, needForAll } from "../rules/unchecked.ts";
import {
  gapIn,
  rowsOfMissingFiles,
  statusRows,
  untestedGrants,
} from "./coverage.ts";
import type { Lock } from "./lock.ts";
import { isNeverUnused, oldUses } from "./old_formats.ts";

/** A run that the recorder held to the lock. */
export interface CheckedRun {
  paths: string[];
  logs: Map<string, AccessLog>;
  outcomes: Outcomes;
  /** The outcomes that count for a file: those of its rerun under Deno's flags, if config accepts that. */
  verdictsFor(path: string): Outcomes;
  /** Whether it is the whole suite, or one shard of the whole suite. */
  isWhole: boolean;
  shard?: Findings["shard"];
  isFiltered: boolean;
  isShuffled: boolean;
}

/** The part of a report that says how a run stands to the lock. */
export type Comparison = Pick<
  Findings,
  "rows" | "project" | "packages" | "gap"
>;

/** Finds what a run did beyond the lock, and which grants it did not use. */
export function compare(lock: Lock, run: CheckedRun): Comparison {
  const { places, entries } = lock;
  const logs = [...run.logs.values()];
  const names = nameContextOf(logs, [...entries.values()], places);
  const used = byHolder(
    logs,
    (log) => usesIn(lock, log, run),
    (access, scope) => lock.holdersOf(access, scope),
  );
  const wanted = wantedBy(lock, logs, used, names);

  const rows = run.paths.flatMap((path) =>
    statusRows(lock, path, run.verdictsFor(path), used).map((row) => {
      const log = run.logs.get(testKey({ file: path, test: row.test }));
      row.drift = driftOf(log, places, entries, wanted);
      const need = row.status === "failed" && needForAll(log);
      if (run.verdictsFor(path) !== run.outcomes) row.isUnchecked = true;
      else if (need) row.cause = explainUnwatchable(need, row.file);
      return lock.isPerTest
        ? asHolder(row, path, lock, run)
        : { ...row, entry: grantsFor(accessesIn(log, "allow"), names) };
    })
  );
  if (run.isWhole && (run.shard?.index ?? 1) === 1) {
    rows.push(...rowsOfMissingFiles(lock).filter(({ test }) => test === null));
  }

  const hasFailed = rows.some(({ status, drift }) =>
    status === "failed" || drift.length > 0
  );
  const gap = hasFailed && !lock.isPerTest
    ? "it failed"
    : gapIn(lock, rows, used);
  const untested = untestedGrants(lock, entries, rows, run.isWhole && !gap);
  const fallbacks = Map.groupBy(
    logs.filter((log) => log.fallbacks.size > 0),
    ({ scope }) => lock.fallbackHolderOf(scope),
  );
  const unusedBy = (key: string): LockGrant[] =>
    unusedIn(
      toEntry(grantsNotIn(entries.get(key), untested(key))),
      used.get(key) ?? [],
      places,
      fallbacks.get(key)?.flatMap((log) => [...log.fallbacks.values()]),
    ).filter((grant) => lock.data.oldFiles.size === 0 || !isNeverUnused(grant));

  const wants = wantsOf(rows);
  const keys = [...entries.keys(), ...wanted.keys()].filter((key) =>
    !testOf(key)
  );
  return {
    gap,
    rows: rows.map((row) =>
      lock.isPerTest
        ? {
          ...row,
          unused: unusedBy(testKey(row)),
          wanted: wanted.get(testKey(row)),
        }
        : row
    ),
    ...holderRows(keys, lock.isPerTest, (key) => ({
      entry: entries.get(key) ?? {},
      ...wants.get(key),
      wanted: wanted.get(key),
      // Another shard may use the project's grants, so only `merge` can call them unused.
      [run.shard && !lock.isPerTest ? "idle" : "unused"]: unusedBy(key),
    })),
  };
}

/**
 * The grants that would allow each holder's drift. They are worked out from all of
 * its accesses, as `learn` does, so that a search through folders is seen whole.
 */
function wantedBy(
  { entries, places }: Lock,
  logs: AccessLog[],
  used: AccessesByHolder,
  names: NameContext,
): HolderEntries {
  const drift = byHolder(
    logs,
    (log) => accessesIn(log, "drift"),
    ({ lacking = [] }) => lacking,
  );
  const all: AccessesByHolder = new Map(
    drift.entries()
      .map(([key, lacked]) => [key, [...used.get(key) ?? [], ...lacked]]),
  );
  return new Map(
    needsByHolder(all, names, entries).entries().map(
      ([key, entry]) => {
        const needed = grantsOf(entry)
          .filter((grant) => drift.get(key)!.some(grantAllows(grant, places)));
        return [key, toEntry(needed, entry)];
      },
    ),
  );
}

/** The accesses that count as uses of a test's grants. */
function usesIn(
  lock: Lock,
  log: AccessLog,
  { logs }: CheckedRun,
): AttributedAccess[] {
  const { file } = log.scope;
  return lock.isOld(file)
    ? oldUses(lock, log, logs.get(testKey({ file, test: null })))
    : lock.usesIn(log);
}

/** The row of a test that holds grants of its own. */
function asHolder(row: Row, path: string, lock: Lock, run: CheckedRun): Row {
  const { test, status, drift } = row;
  const hasEntry = lock.testsIn(path).has(test);
  // A test with no entry may fail whatever it is granted, so its denials are not drift.
  if (!hasEntry && status === "failed" && (test !== null || drift.length > 0)) {
    return { ...row, isUnlearned: true, denied: drift, drift: [] };
  }
  if (status !== "passed") return row;
  // Only a test that ran to its end, in the usual order, shows which grants it does not use.
  const isPartial = drift.length > 0 || run.isShuffled ||
    (run.isFiltered && lock.isOld(path)) ||
    run.outcomes.of(path, test) !== "passed";
  return {
    ...row,
    ...isPartial && { isPartial },
    ...!hasEntry && test !== null && { status: "unlocked" },
  };
}
