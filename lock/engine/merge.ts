// From what `learn` found to the next lock.

import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { markSecrets } from "../check/danger.ts";
import {
  type Findings,
  holderRows,
  holdersIn,
  type Row,
} from "../check/findings.ts";
import { grantsNotIn, uniteEntries } from "../file/entry.ts";
import {
  isPackageKey,
  type LockData,
  lockData,
  testKey,
  testOf,
  WHOLE_SUITE,
} from "../file/holders.ts";
import type { Learning } from "../file/sections.ts";
import { lockedFilesOf, readPerTest } from "../formats/per_test.ts";
import { normalize } from "../rules/general.ts";
import { widenings } from "../sandbox/widenings.ts";
import { rowsOfMissingFiles, untestedGrants } from "./coverage.ts";
import { Lock } from "./lock.ts";
import { entriesOn, withEntriesOn } from "./systems.ts";

/** What `learn` found, in one run or in all of its shards. */
export interface Learned {
  /** What each holder needed. A test's entry is final, and replaces the one in the lock. */
  needs: LockData;
  rows: Row[];
  /** Why the run may not have used all that the project needs. */
  gap?: string;
}

/** The next lock, and what a report says of the difference. */
export interface LockChange
  extends Pick<Findings, "rows" | "project" | "packages" | "wider" | "kept"> {
  lock: Lock;
}

/**
 * Adds the learned grants to a lock. If the whole suite ran and passed, it also
 * removes the unused ones, though after a run with a gap only with `prune`.
 */
export function mergeLearned(
  lock: Lock,
  learned: Learned,
  learning: Learning,
  { isWhole, prune }: { isWhole: boolean; prune: boolean },
): LockChange {
  const apply = (prunes: boolean) => merge(lock, learned, learning, prunes);
  if (!isWhole || prune || !learned.gap) return apply(isWhole);
  const removedBy = (change: LockChange) =>
    holdersIn(change).flatMap((row) => row.removed).length;
  const change = apply(false);
  return { ...change, kept: removedBy(apply(true)) - removedBy(change) };
}

function merge(
  lock: Lock,
  { needs, rows }: Learned,
  learning: Learning,
  prunes: boolean,
): LockChange {
  const { places, data, isPerTest } = lock;
  const before = entriesOn(learning.system, data);
  const files = new Set(lockedFilesOf(needs).map(([file]) => file));
  // Where shards are merged without a checkout, every file would seem to be gone.
  if (
    prunes &&
    files.values().every((file) => statOrUndefined(resolve(places.root, file)))
  ) {
    rows = [...rows, ...rowsOfMissingFiles(lock)];
  }

  const untested = untestedGrants(lock, before, rows, prunes);
  const entries = new Map([...before, ...needs.entries]);
  for (const row of rows) {
    if (row.status === "gone") entries.delete(testKey(row));
  }
  const keys = [...entries.keys()].filter((key) => !testOf(key));
  for (const key of keys) {
    const entry = uniteEntries(needs.entries.get(key) ?? {}, untested(key));
    entries.set(key, normalize(entry, places));
  }

  const complete = new Set(
    isPerTest
      ? rows.filter((row) => row.test === null && row.status === "passed")
        .map((row) => row.file).filter((file) =>
          learning.varying.includes(file)
        )
      : prunes
      ? [WHOLE_SUITE]
      : [],
  );
  const next = new Lock({
    ...withEntriesOn(data, entries, learning, complete),
    oldFiles: data.oldFiles.difference(files).union(needs.oldFiles),
  }, places);
  const changeOf = (key: string) => ({
    entry: entries.get(key) ?? {},
    added: markSecrets(grantsNotIn(entries.get(key), before.get(key)), places),
    removed: grantsNotIn(before.get(key), entries.get(key)),
  });
  if (isPerTest) {
    rows = rows.map((row) => {
      const change = changeOf(testKey(row));
      const wider = row.status === "passed"
        ? widenings(change.entry, places)
        : [];
      return { ...row, ...change, ...wider.length > 0 && { wider } };
    });
  }
  return {
    lock: next,
    rows,
    ...holderRows(keys, isPerTest, changeOf),
    wider: isPerTest ? rows.flatMap((row) => row.wider ?? []) : widenings(
      new Lock(lockData(false, entries), places).entryFor(""),
      places,
    ),
  };
}

type ReportedNeeds = Pick<
  Findings,
  "files" | "learnedProject" | "learnedPackages"
>;

/** The keys under which a report carries what was learned, for `paddock merge`. */
export function reportNeeds(needs: LockData): ReportedNeeds {
  const having = (isKey: (key: string) => boolean) =>
    Object.fromEntries(needs.entries.entries().filter(([key]) => isKey(key)));
  return {
    learnedPackages: having(isPackageKey),
    ...needs.isPerTest
      ? { files: Object.fromEntries(lockedFilesOf(needs)) }
      : { learnedProject: having((key) => !isPackageKey(key)) },
  };
}

/** What the reports of some shards have learned together. */
export function needsInReports(reports: Findings[], root: string): LockData {
  const all = reports.map((report): LockData => {
    const { project, files = {}, learnedProject, learnedPackages, wider } =
      report;
    // The releases that wrote format 1 or 2 had no `wider`.
    return project
      ? lockData(
        false,
        new Map(Object.entries({ ...learnedProject, ...learnedPackages })),
      )
      : readPerTest({ files, packages: learnedPackages }, root, !wider);
  });
  const entries = Map.groupBy(
    all.flatMap((data) => [...data.entries]),
    ([key]) => key,
  )
    .entries().map(([key, pairs]) =>
      [key, uniteEntries(...pairs.map(([, entry]) => entry))] as const
    );
  return {
    ...lockData(all[0].isPerTest, new Map(entries)),
    oldFiles: new Set(all.flatMap((data) => [...data.oldFiles])),
  };
}
