// One lock serves every operating system. Other modules see an entry as it
// applies on one system. This module stores the differences in sections such as
// `windows`.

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

/** The current operating system. Any other Unix counts as Linux. */
export const THIS_SYSTEM: System =
  SYSTEMS.find((name) => name === Deno.build.os) ?? "linux";

/** The system on which `learn` ran, and the test files that depend on it. */
export interface Learning {
  system: System;
  /** The test files that were learned in full and whose behaviour depends on the system. */
  varying: readonly string[];
}

/** The sections that list a grant, or `"all"` if every system has the grant. */
type Where = Section[] | "all";

/** The sections that apply on a system. */
function sectionsOf(system: System): Section[] {
  return system === "windows" ? [system] : [system, "unix"];
}

/** Whether an entry has grants for only some systems. */
export function hasSections(entry: StoredEntry): boolean {
  return SECTIONS.some((section) => entry[section]);
}

/** A stored entry as it applies on one system. */
export function entryOn(system: System, entry: StoredEntry): LockEntry {
  return hasSections(entry)
    ? uniteEntries(
      entry,
      ...sectionsOf(system).map((name) => entry[name] ?? {}),
    )
    : entry;
}

/** What {@linkcode nextEntry} needs to know to store one system's entry. */
interface Update {
  system: System;
  /** Whether the lock has sections already. */
  isSplit: boolean;
  /** If this system is being learned for the first time: the systems that were learned before. */
  others: Section[];
}

/**
 * Updates a stored entry so that it equals `entry` on one system, and keeps the
 * grants that only other systems need.
 */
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
    // A grant that two systems need is stored for all systems.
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
  // If several sections give a `why` for the same permission, the last wins,
  // and `entry` wins over them all.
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

/** The sections that list each grant of the entries, keyed by the grant as JSON. */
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
