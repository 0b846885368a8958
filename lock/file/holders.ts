// A holder is whoever has grants in the lock: the project, a workspace member,
// a package or, in a lock per test, a test. Each holder has a key and one
// entry.

import { quote } from "../../support/errors.ts";
import type { Abilities } from "./abilities.ts";
import {
  grantsOf,
  type LockEntry,
  type LockGrant,
  type Section,
  SECTIONS,
  type StoredEntry,
  type System,
  toEntry,
} from "./entry.ts";

/** The key of the project's own code. A workspace member's key is its folder, such as `./api`. */
export const PROJECT = "project";

/** The key of the grants that are needed only under Deno's flags. `check` ignores them. */
export const LOCKED = "(--locked)";

/** A test or, where `test` is `null`, a file's imports and hooks. */
export interface TestId {
  file: string;
  test: string | null;
}

/** A test's key. In the lock, its `file` is relative to the project's root. */
export function testKey({ file, test }: TestId): string {
  return quote([file, test]);
}

/** The test that a key stands for, or `undefined` for any other holder's key. */
export function testOf(key: string): TestId | undefined {
  if (!key.startsWith("[")) return undefined;
  const [file, test] = JSON.parse(key);
  return { file, test };
}

/** Whether a key is a package's, such as `npm:dotenv`. */
export function isPackageKey(key: string): boolean {
  return key !== PROJECT && key !== LOCKED && !/^[.[]/.test(key);
}

/** What reports call a holder. */
export function holderName(key: string): string {
  const id = testOf(key);
  return id ? `${id.file}: ${id.test ?? "(imports and hooks)"}` : key;
}

/** Each holder's entry, by its key. */
export type HolderEntries = ReadonlyMap<string, LockEntry>;

/** The key in {@linkcode LockData.learnedOn} of a lock that is not per test. */
export const WHOLE_SUITE = "";

/** The contents of a lock, for every system, whichever format it is stored in. */
export interface LockData {
  isPerTest: boolean;
  /** Each holder's entry. A test has an entry even if it needs no grant, but other holders do not. */
  entries: ReadonlyMap<string, StoredEntry>;
  /**
   * For each test file that behaves differently by system, or for the whole
   * suite: the systems on which it has been learned since it last gained a
   * grant that applies to every system.
   */
  learnedOn: ReadonlyMap<string, readonly System[]>;
  /** The test files whose entries were learned in format 1 or 2. */
  oldFiles: ReadonlySet<string>;
  /** What each package can do. Absent if the packages have never been scanned. */
  abilities?: Abilities;
}

/** The data of a lock that has entries and nothing else. */
export function lockData(
  isPerTest: boolean,
  entries: HolderEntries = new Map(),
): LockData {
  return {
    isPerTest,
    entries,
    learnedOn: new Map(),
    oldFiles: new Set(),
    abilities: undefined,
  };
}

/** One grant of one holder. */
export interface HeldGrant extends LockGrant {
  holder: string;
  /** For a grant of a whole permission: what made it necessary. */
  why?: string;
  /** Set if the grant is for some systems only. */
  on?: Section;
  /** The properties of an older format that make the grant allow more. */
  marks?: ("anyCaller" | "oldRules")[];
}

/** The grants of a holder's entry, for every system. */
export function heldGrantsOf(entry: StoredEntry, holder: string): HeldGrant[] {
  return [undefined, ...SECTIONS].flatMap((on) => {
    const section = on ? entry[on] : entry;
    return grantsOf(section).map((grant) => ({
      ...grant,
      holder,
      on,
      why: grant.value === null ? section!.why?.[grant.permission] : undefined,
    }));
  });
}

/** Builds an entry from grants, keeping the `why` of each. */
export function entryWith(grants: Omit<HeldGrant, "holder">[]): LockEntry {
  return toEntry(
    grants,
    ...grants.map(({ permission, why }) => ({ why: { [permission]: why } })),
  );
}
