// One lock serves every operating system. The engine works on the entries of one
// system, and this module folds its results back into those of all.

import { quote } from "../../support/errors.ts";
import {
  grantsOf,
  type StoredEntry,
  type System,
  SYSTEMS,
} from "../file/entry.ts";
import {
  type HolderEntries,
  type LockData,
  testKey,
  testOf,
  WHOLE_SUITE,
} from "../file/holders.ts";
import {
  entryOn,
  hasSections,
  type Learning,
  nextEntry,
  sectionsIn,
} from "../file/sections.ts";

/** Each holder's entry as it applies on one system. */
export function entriesOn(system: System, data: LockData): HolderEntries {
  const entries = data.entries.entries()
    .map(([key, entry]) => [key, entryOn(system, entry)] as const);
  return new Map(
    entries.filter(([key, entry]) => grantsOf(entry).length > 0 || testOf(key)),
  );
}

/**
 * The lock in which one system has `entries`, and the others keep what only they
 * need. `complete` has the keys of `learnedOn` whose tests all ran.
 *
 * The first time that a system learns tests which others have learned, each
 * difference is put down to the system. After that it is put down to a change in
 * the code, and applies to all.
 */
export function withEntriesOn(
  before: LockData,
  entries: HolderEntries,
  { system, varying }: Learning,
  complete: ReadonlySet<string> = new Set(),
): LockData {
  const unitOf = (key: string) => testOf(key)?.file ?? WHOLE_SUITE;
  const learnedOn = (unit: string) => before.learnedOn.get(unit) ?? [];
  const othersOf = (unit: string) =>
    learnedOn(unit).includes(system) ? [] : learnedOn(unit);
  // A package serves every file, so it is new to a system if any of those is.
  const othersOfPackages = [WHOLE_SUITE, ...complete].flatMap(othersOf);
  const isSplit = before.entries.values().some(hasSections);

  const next = new Map<string, StoredEntry>();
  const grown = new Set<string>();
  for (const key of new Set([...before.entries.keys(), ...entries.keys()])) {
    const [old, test] = [before.entries.get(key), testOf(key)];
    // A test that this system lacks may exist on another, as long as its file does.
    const isGone = test && !entries.has(key) &&
      !(learnedOn(test.file).length > 0 &&
        entries.has(testKey({ ...test, test: null })));
    if (isGone) continue;
    const others = test ? old ? othersOf(test.file) : [] : othersOfPackages;
    const entry = nextEntry(old, entries.get(key), {
      system,
      isSplit,
      others: SYSTEMS.filter((name) => others.includes(name)),
    });
    if (Object.keys(entry).length > 0 || (test && entries.has(key))) {
      next.set(key, entry);
    }
    const had = sectionsIn(old ?? {});
    if (grantsOf(entry).some((grant) => !had.has(quote(grant)))) {
      grown.add(unitOf(key));
    }
  }

  const units = before.isPerTest
    ? new Set(next.keys().flatMap((key) => testOf(key) ? [unitOf(key)] : []))
    : [WHOLE_SUITE];
  const systemsOf = (unit: string): System[] => {
    const known = learnedOn(unit);
    const isLearned = known.length > 0
      ? known.includes(system) || complete.has(unit)
      : varying.some((file) => unit === file || unit === WHOLE_SUITE);
    return SYSTEMS.filter((name) =>
      name === system
        ? isLearned
        : known.includes(name) && !(isLearned && grown.has(unit))
    );
  };
  return {
    ...before,
    entries: next,
    learnedOn: new Map(
      [...units].map((unit) => [unit, systemsOf(unit)] as const)
        .filter(([, systems]) => systems.length > 0),
    ),
  };
}
