// From a run under the lock to the rows of its report.

import { relative, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { driftOf, wantsOf } from "../check/drift.ts";
import {
  emptyPackageRow,
  emptyRow,
  type PackageRow,
  type Row,
} from "../check/findings.ts";
import { outputFound, unusedIn } from "../check/unused.ts";
import { entryAllows } from "../entries/allowance.ts";
import { namingOf } from "../entries/random_names.ts";
import {
  byHolder,
  byPackage,
  scopeKey,
  type Seen,
  seenIn,
  type Trail,
} from "../entries/trail.ts";
import { type Item, itemsBeyond, itemsOf, toEntry } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { GROUPS, isFreeVariable } from "../file/variables.ts";
import type { CheckedRun, Comparison } from "../lock.ts";
import { grantsFor } from "../rules/general.ts";
import {
  type Entries,
  entriesApartFrom,
  entriesOf,
  entryOf,
  sharedWith,
} from "./entries.ts";
import { oldUses } from "./old_rules.ts";

interface Compared extends CheckedRun {
  lock: Entries;
  places: Places;
}

/** What a run reached for beyond its entries, and what it had no use for. */
export function compare(run: Compared): Comparison {
  const rows = run.paths.flatMap((path) => rowsOf(path, run));
  if (run.isWhole && (run.shard?.index ?? 1) === 1) {
    for (const [file, { load }] of run.lock.files) {
      if (!statOrUndefined(resolve(run.places.root, file))) {
        rows.push(emptyRow(file, null, "gone", load));
      }
    }
  }
  return { rows, packages: packageRowsOf(rows, run) };
}

/** The accesses for which an entry may have a grant. */
function usedIn(trail: Trail | undefined, { lock, places }: Compared): Seen[] {
  const isOld = trail &&
    lock.files.get(relative(places.root, trail.scope.file))?.oldRules;
  return isOld
    ? seenIn(trail, "allow", "free").flatMap(oldUses)
    : seenIn(trail, "allow");
}

/**
 * Unused grants, less the free variables of an old lock, which listed them
 * whether or not each was read.
 */
function toReport(unused: Item[], isOld = false): Item[] {
  return unused.filter(({ permission, value }) =>
    !(isOld && permission === "env" && value &&
      (Object.hasOwn(GROUPS, value) || isFreeVariable(value)))
  );
}

function rowsOf(path: string, run: Compared): Row[] {
  const { lock, places, outcomes } = run;
  const verdicts = run.verdictsFor(path);
  const file = relative(places.root, path);
  const [locked, names] = [lock.files.get(file), verdicts.names.get(path)];
  const tests = [null, ...names ?? []];
  const trails = tests.map((test) =>
    run.trails.get(scopeKey({ file: path, test }))
  );
  const naming = namingOf(
    trails.filter((trail) => !!trail),
    entriesOf(locked).map(([, entry]) => entry),
    places,
  );
  const isComplete = tests.every((test) =>
    outcomes.of(path, test) === "passed"
  );
  // An old lock has the work of `node:test`'s top-level hooks in its first and last test.
  const hooks = locked?.oldRules ? trails[0] : undefined;
  const isLoads = entryAllows(locked?.load ?? {}, places);
  const hoisted = usedIn(hooks, run).filter((seen) => !isLoads(seen));
  const rows = tests.map((test, index): Row => {
    const [entry, outcome, trail] = [
      entryOf(locked, test),
      verdicts.of(path, test),
      trails[index],
    ];
    const [accesses, drift] = [
      usedIn(trail, run),
      driftOf(trail, places, lock.packages),
    ];
    const beyond = seenIn(trail, "beyond").filter(({ lacking }) => lacking);
    const wanted = beyond.length > 0 &&
      { wanted: grantsFor(beyond, naming, entry) };
    // A test with no entry may fail whatever it is granted, so its denials are
    // not drift.
    if (!entry && outcome === "failed" && (test !== null || drift.length > 0)) {
      return {
        ...emptyRow(file, test, outcome),
        isUnlearned: true,
        denied: drift,
        ...wanted,
      };
    }
    // Only a test that ran to its end, in the usual order, shows which grants
    // are unused.
    const isWhole = drift.length === 0 && !run.isShuffled &&
      (test === null || (locked?.oldRules && run.isFiltered)
        ? isComplete
        : outcomes.of(path, test) === "passed") &&
      !outcomes.isPartial(path, test) &&
      !outputFound(entry, accesses, places);
    const isUnlocked = outcome === "passed" && !entry && test !== null;
    return {
      ...emptyRow(file, test, isUnlocked ? "unlocked" : outcome, entry),
      drift,
      ...wanted,
      unused: entry && isWhole
        ? toReport(
          unusedIn(entry, [...accesses, ...hoisted], places, [
            ...trail!.hints.values(),
            ...hooks?.hints.values() ?? [],
          ]),
          locked?.oldRules,
        )
        : [],
      ...outcome === "passed" && !isWhole && { isPartial: true },
    };
  });
  const gone = Object.entries(
    names && !run.isFiltered ? locked?.tests ?? {} : {},
  )
    .filter(([test]) => !names!.has(test));
  return [
    ...rows,
    ...gone.map(([test, entry]) => ({
      ...emptyRow(file, test, "gone", entry),
      unused: itemsOf(entry),
    })),
  ];
}

/** A row for each package that has an entry, or that lacks one. */
function packageRowsOf(rows: Row[], run: Compared): PackageRow[] {
  const { lock, places } = run;
  const trails = [...run.trails.values()];
  const naming = namingOf(trails, [...lock.packages.values()], places);
  const used = byPackage(trails.flatMap((trail) => usedIn(trail, run)));
  const beyond = byHolder(
    trails.flatMap((trail) => seenIn(trail, "beyond")),
    ({ lacking }) => lacking ?? [],
  );
  const mayBeUsed = sharedWith(entriesApartFrom(lock.files, rows), places);
  const wants = wantsOf(rows);
  const hasOld = lock.files.values().some((file) => file.oldRules);
  return [...new Set([...lock.packages.keys(), ...beyond.keys()])].sort().map(
    (key) => {
      const entry = lock.packages.get(key) ?? {};
      const idle = toEntry(itemsBeyond(entry, mayBeUsed(entry)));
      return {
        ...emptyPackageRow(key, entry),
        unused: toReport(unusedIn(idle, used.get(key) ?? [], places), hasOld),
        ...beyond.has(key) &&
          {
            ...wants.get(key),
            wanted: grantsFor(beyond.get(key)!, naming, entry),
          },
      };
    },
  );
}
