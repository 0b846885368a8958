// One lock serves every system. Other modules see an entry as it holds on one
// system, and this one stores what differs in sections such as `windows`.

import { quote } from "../../support/errors.ts";
import {
  grantsOf,
  type LockEntry,
  type LockGrant,
  type Section,
  SECTIONS,
  type StoredEntry,
  type System,
  SYSTEMS,
  toEntry,
  uniteEntries,
} from "./entry.ts";
import { systemsOnlyFor } from "./system_only.ts";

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
type Where = Section[] | "all";

/** The sections that hold on a system. */
function sectionsOf(system: System): Section[] {
  return system === "windows" ? [system] : [system, "unix"];
}

/** Whether an entry tells systems apart. */
export function hasSections(entry: StoredEntry): boolean {
  return SECTIONS.some((section) => entry[section]);
}

/** A stored entry as it holds on one system. */
export function entryOn(system: System, entry: StoredEntry): LockEntry {
  return hasSections(entry)
    ? uniteEntries(
      entry,
      ...sectionsOf(system).map((name) => entry[name] ?? {}),
    )
    : entry;
}

/** The circumstances in which one system's entry is stored. */
interface Update {
  system: System;
  /** Whether the lock has sections already. */
  isSplit: boolean;
  /** If this system is learning for the first time: the systems that have learned before. */
  others: Section[];
}

/** The stored entry that holds as `entry` on one system, and keeps what only others need. */
export function nextEntry(
  before: StoredEntry = {},
  entry: LockEntry = {},
  { system, isSplit, others }: Update,
): StoredEntry {
  const current = sectionsOf(system);
  const foreign = (sections: Section[]) =>
    sections.filter((name) => !current.includes(name));
  const [old, used] = [sectionsIn(before), new Set(grantsOf(entry).map(quote))];
  const place = (grant: string): Where => {
    const [was, only] = [old.get(grant), systemsOnlyFor(JSON.parse(grant))];
    if (!used.has(grant)) {
      return foreign(was === "all" ? only ? [only] : others : was!);
    }
    // What two systems need, all do.
    if (was) return was === "all" || foreign(was).length > 0 ? "all" : was;
    return only === system || (isSplit && current.includes(only!))
      ? [only!]
      : others.length > 0
      ? [system]
      : "all";
  };
  const placed = [...used.union(old)].map((grant) =>
    [JSON.parse(grant), place(grant)] as [LockGrant, Where]
  );
  const grantsIn = (name: Section | "all") =>
    placed.filter(([, where]) => [where].flat().includes(name)).map((
      [grant],
    ) => grant);
  // Where several give a cause for a blanket grant, the latest counts.
  const why = Object.assign(
    {},
    before.why,
    ...SECTIONS.map((name) => before[name]?.why),
    entry.why,
  );
  const result: StoredEntry = toEntry(grantsIn("all"), {
    why,
    anyCaller: entry.anyCaller,
  });
  for (const section of SECTIONS) {
    const grants = grantsIn(section);
    if (grants.length > 0) result[section] = toEntry(grants, { why });
  }
  return result;
}

/** For each grant of some entries, as text, where it holds. */
export function sectionsIn(...entries: StoredEntry[]): Map<string, Where> {
  const sections = new Map<string, Section[]>();
  for (const section of SECTIONS) {
    for (
      const grant of new Set(
        entries.flatMap((entry) => grantsOf(entry[section]).map(quote)),
      )
    ) {
      sections.set(grant, [...sections.get(grant) ?? [], section]);
    }
  }
  const shared = entries.flatMap(grantsOf).map((grant) =>
    [quote(grant), "all"] as const
  );
  return new Map<string, Where>([...sections, ...shared]);
}
