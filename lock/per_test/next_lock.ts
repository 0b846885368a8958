// From what the files of a run have learned to the next lock.

import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import {
  emptyPackageRow,
  emptyRow,
  type PackageRow,
  type Row,
} from "../check/findings.ts";
import { itemsBeyond, itemsOf, type LockEntry } from "../file/entry.ts";
import {
  type Entries,
  entriesApartFrom,
  entriesOf,
  sharedWith,
  unitePackages,
} from "./entries.ts";
import type { Places } from "../file/places.ts";

/**
 * The packages of the next lock, whose files are `files`. A package keeps an old
 * grant only while a test that was not learned again holds it too.
 */
export function nextPackages(
  before: Entries["packages"],
  learned: Entries["packages"],
  { files, rows }: { files: Entries["files"]; rows: Row[] },
  places: Places,
): { packages: Entries["packages"]; rows: PackageRow[] } {
  const kept = sharedWith(entriesApartFrom(files, rows), places);
  const packages = unitePackages([
    ...learned,
    ...[...before].map((
      [key, entry],
    ): [string, LockEntry] => [key, kept(entry)]),
  ], places);
  const keys = new Set([...packages.keys(), ...before.keys()]);
  return {
    packages,
    rows: [...keys].sort().map((key) => ({
      ...emptyPackageRow(key, packages.get(key)),
      added: itemsBeyond(packages.get(key), before.get(key)),
      removed: itemsBeyond(before.get(key), packages.get(key)),
    })),
  };
}

/** Removes the entries of test files that are no longer there, and gives their rows. */
export function dropMissingFiles(files: Entries["files"], root: string): Row[] {
  return [...files].filter(([file]) => !statOrUndefined(resolve(root, file)))
    .flatMap(([file, locked]) => {
      files.delete(file);
      return entriesOf(locked).map(([test, entry]) => ({
        ...emptyRow(file, test, "gone"),
        removed: itemsOf(entry),
      }));
    });
}
