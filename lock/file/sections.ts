// One lock serves every system. Other modules see an entry as it holds on one
// system, and this one stores what differs in sections such as `windows`.

import { quote } from "../../support/errors.ts";
import {
  type Item,
  itemsOf,
  type LockEntry,
  type Section,
  SECTIONS,
  type StoredEntry,
  type System,
  SYSTEMS,
  toEntry,
  uniteEntries,
} from "./entry.ts";
import { peculiarTo } from "./peculiar.ts";

/** The system that this is. Any other Unix counts as Linux. */
export const THIS_SYSTEM: System =
  SYSTEMS.find((name) => name === Deno.build.os) ?? "linux";

/** Where a lock was learned. */
export interface Learning {
  system: System;
  /** The files that were learned whole and that behave by system. */
  varying: readonly string[];
}

/** The sections that hold a grant, or `"all"` if every system has it. */
export type Where = Section[] | "all";

/** The sections that hold on a system. */
export function sectionsOf(system: System): Section[] {
  return system === "windows" ? [system] : [system, "unix"];
}

/** Whether an entry tells systems apart. */
export function hasSections(entry: StoredEntry): boolean {
  return SECTIONS.some((section) => entry[section]);
}

/** A stored entry as it holds on one system. */
export function entryOn(system: System, entry: StoredEntry): LockEntry {
  return hasSections(entry)
    ? uniteEntries(entry, ...sectionsOf(system).map((own) => entry[own] ?? {}))
    : entry;
}

/** How to place the grants, given as text, in which a system differs from the lock. */
export interface Sorting {
  system: System;
  /** Whether the lock tells systems apart already. */
  isSplit: boolean;
  /** Where a new grant goes. */
  added(item: string): Where;
  /** The sections that keep a grant of every system, which this one no longer needs. */
  dropped(item: string): Section[];
}

/** The stored entry that holds as `entry` on one system, and keeps what only others need. */
export function nextEntry(
  before: StoredEntry = {},
  entry: LockEntry = {},
  { system, isSplit, added, dropped }: Sorting,
): StoredEntry {
  const own = sectionsOf(system);
  const foreign = (sections: Section[]) =>
    sections.filter((name) => !own.includes(name));
  const [old, used] = [sectionsIn(before), new Set(itemsOf(entry).map(quote))];
  const place = (item: string): Where => {
    const [was, only] = [old.get(item), peculiarTo(JSON.parse(item))];
    if (!used.has(item)) {
      return foreign(was === "all" ? only ? [only] : dropped(item) : was!);
    }
    // What two systems need, all do.
    if (was) return was === "all" || foreign(was).length > 0 ? "all" : was;
    return only === system || (isSplit && own.includes(only!))
      ? [only!]
      : added(item);
  };
  const placed = [...used.union(old)].map((item) =>
    [JSON.parse(item), place(item)] as [Item, Where]
  );
  const itemsIn = (name: Section | "all") =>
    placed.filter(([, where]) => [where].flat().includes(name)).map((
      [item],
    ) => item);
  // Where several give a cause for a blanket grant, the latest counts.
  const why = Object.assign(
    {},
    before.why,
    ...SECTIONS.map((name) => before[name]?.why),
    entry.why,
  );
  const result: StoredEntry = toEntry(itemsIn("all"), {
    why,
    anyCaller: entry.anyCaller,
  });
  for (const section of SECTIONS) {
    const items = itemsIn(section);
    if (items.length > 0) result[section] = toEntry(items, { why });
  }
  return result;
}

/** For each grant of some entries, as text, where it holds. */
export function sectionsIn(...entries: StoredEntry[]): Map<string, Where> {
  const sections = new Map<string, Section[]>();
  for (const section of SECTIONS) {
    for (
      const item of new Set(
        entries.flatMap((entry) => itemsOf(entry[section]).map(quote)),
      )
    ) {
      sections.set(item, [...sections.get(item) ?? [], section]);
    }
  }
  const shared = entries.flatMap(itemsOf).map((item) =>
    [quote(item), "all"] as const
  );
  return new Map<string, Where>([...sections, ...shared]);
}
