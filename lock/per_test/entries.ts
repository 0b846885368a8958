// A lock per test, as it holds on one system.

import { entryAllows, examplesOf } from "../entries/allowance.ts";
import { simplify } from "../entries/simplify.ts";
import { scopeKey } from "../entries/trail.ts";
import {
  itemsOf,
  type LockedFile,
  type LockEntry,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import type { Row } from "../check/findings.ts";

/** The entries of a lock per test. */
export interface Entries {
  /** By a key such as `npm:dotenv`. A package that reaches for nothing has no entry. */
  packages: Map<string, LockEntry>;
  /** By each test file's path from the root. */
  files: Map<string, LockedFile>;
}

/** A test's entry. Any text may be a test's name, `constructor` included. */
export function entryOf(
  file: LockedFile | undefined,
  test: string | null,
): LockEntry | undefined {
  if (test === null) return file && (file.load ?? {});
  return file && Object.hasOwn(file.tests, test) ? file.tests[test] : undefined;
}

/** Every entry of a file, with its test. */
export function entriesOf(
  file: LockedFile | undefined,
): [test: string | null, entry: LockEntry][] {
  return file ? [[null, file.load ?? {}], ...Object.entries(file.tests)] : [];
}

/** The part of a package's entry that a test with one of some entries may need. */
export function sharedWith(
  entries: LockEntry[],
  places: Places,
): (entry: LockEntry) => LockEntry {
  const all = uniteEntries(...entries.filter((entry) => !entry.anyCaller));
  const allows = entryAllows(all, places);
  return (entry) =>
    toEntry(
      itemsOf(entry).filter((item) =>
        item.value === null || item.permission === "import"
          ? all[item.permission]
          : examplesOf(item, places).some(allows)
      ),
      entry,
    );
}

/** The entries of the tests that `rows` does not show to have run in full and passed. */
export function entriesApartFrom(
  files: Entries["files"],
  rows: Row[],
): LockEntry[] {
  const whole = new Set(
    rows.filter((row) => row.status === "passed" && !row.isPartial).map(
      scopeKey,
    ),
  );
  return [...files].flatMap(([file, locked]) =>
    entriesOf(locked).flatMap(([test, entry]) =>
      whole.has(scopeKey({ file, test })) ? [] : entry
    )
  );
}

/** One entry for each package, from several. */
export function unitePackages(
  entries: Iterable<[key: string, entry: LockEntry]>,
  places: Places,
): Entries["packages"] {
  return new Map(
    [...Map.groupBy(entries, ([key]) => key)]
      .map(([key, own]): [string, LockEntry] => [
        key,
        simplify(uniteEntries(...own.map(([, entry]) => entry)), places),
      ])
      .filter(([, entry]) => itemsOf(entry).length > 0),
  );
}
