// The grants of each holder: the project, its members and its packages.

import { byHolder, type Seen } from "../entries/trail.ts";
import type { Naming } from "../entries/to_entry.ts";
import { emptyPackageRow, type PackageRow } from "../check/findings.ts";
import {
  isPackageKey,
  itemsOf,
  LOCKED,
  type LockEntry,
  PROJECT,
  type System,
  SYSTEMS,
} from "../file/entry.ts";
import {
  entryOn,
  hasSections,
  type Learning,
  nextEntry,
  sectionsIn,
} from "../file/sections.ts";
import { needsOf } from "../rules/general.ts";
import type { Holdings } from "./format.ts";

/** An entry for each holder, by its key, as it holds on one system. */
export type Holders = ReadonlyMap<string, LockEntry>;

/** What each holder has on a system. */
export function holdersOn(system: System, { entries }: Holdings): Holders {
  const all = [...entries].map(([key, entry]) =>
    [key, entryOn(system, entry)] as const
  );
  return new Map(all.filter(([, entry]) => itemsOf(entry).length > 0));
}

/** What each holder needs for some accesses. `held` is what it has. */
export function needsByHolder(
  accesses: readonly Seen[],
  naming: Naming,
  held: Holders,
  holdersOf?: (seen: Seen) => readonly string[],
): Map<string, LockEntry> {
  return new Map(
    byHolder(accesses, holdersOf).entries().map((
      [key, own],
    ) => [key, needsOf(own, naming, held.get(key))]),
  );
}

/**
 * The holdings in which one system has `holders`, and the others keep what only
 * they need. `isWhole` says that the system has shown all that it needs.
 */
export function withHolders(
  before: Holdings,
  holders: Holders,
  { system, varying }: Learning,
  isWhole: boolean,
): Holdings {
  const known = before.learnedOn;
  // On a system's first `learn`, what differs is put down to the system, and
  // not to a change in the code.
  const isNew = known.length > 0 && !known.includes(system);
  const isSplit = before.entries.values().some(hasSections);
  const keys = [...new Set([...before.entries.keys(), ...holders.keys()])];
  const entries = new Map(
    keys.map((key) =>
      [
        key,
        nextEntry(before.entries.get(key), holders.get(key), {
          system,
          isSplit,
          added: () => isNew ? [system] : "all",
          dropped: () => isNew ? [...known] : [],
        }),
      ] as const
    ).filter(([, entry]) => Object.keys(entry).length > 0),
  );
  const hasGrown = entries.entries().some(([key, entry]) => {
    const old = sectionsIn(before.entries.get(key) ?? {});
    return sectionsIn(entry).entries().some(([item, where]) =>
      where === "all" && !old.has(item)
    );
  });
  if (isNew ? !isWhole : known.length + varying.length === 0) {
    return { entries, learnedOn: known };
  }
  return {
    entries,
    learnedOn: SYSTEMS.filter((name) =>
      name === system || (!hasGrown && known.includes(name))
    ),
  };
}

/** A report's row for each of some keys: the project's own, and the packages. */
export function holderRows(
  keys: Iterable<string>,
  fill: (key: string) => Partial<PackageRow>,
): { project: PackageRow[]; packages: PackageRow[] } {
  const rank = (key: string) => key === PROJECT ? 0 : key === LOCKED ? 2 : 1;
  const rows = [...new Set(keys)].sort().sort((a, b) => rank(a) - rank(b))
    .map((key) => ({ ...emptyPackageRow(key), ...fill(key) }));
  return {
    project: rows.filter(({ name }) => !isPackageKey(name)),
    packages: rows.filter(({ name }) => isPackageKey(name)),
  };
}
