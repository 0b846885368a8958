// Reads a lock per test, of any format.

import {
  choose,
  isRecord,
  objectOf,
  POSITIVE,
  recordOf,
  type Schema,
} from "../../support/data/validate.ts";
import { lockName } from "../../runner/protocol/locked.ts";
import {
  type Item,
  itemsOf,
  type LockedFile,
  type LockEntry,
  toEntry,
} from "../file/entry.ts";
import { LOCK_ENTRY, LOCKED_FILES } from "../file/lock_file.ts";
import { escapeWildcards } from "../file/wildcards.ts";
import type { Entries } from "./entries.ts";

/** A lock per test. */
export const PER_TEST_LOCK: Schema = choose((lock) => {
  const parts: Record<string, Schema> = {
    version: POSITIVE,
    ...!(isRecord(lock) && lock.version === 1) &&
      { packages: recordOf(LOCK_ENTRY) },
    files: LOCKED_FILES,
  };
  return objectOf(parts, { required: Object.keys(parts) });
});

/** A lock, or a report's part of one, as it is stored. Format 1 has no `packages`. */
export interface StoredLock {
  packages?: Record<string, LockEntry>;
  files: Record<string, LockedFile>;
}

/** A stored lock of any format, in today's. One that `isOld` is of format 1 or 2. */
export function fromStored(
  { packages, files }: StoredLock,
  root: string,
  isOld = false,
): Entries {
  return {
    packages: new Map(Object.entries(packages ?? {})),
    files: new Map(
      Object.entries(files).map((
        [path, file],
      ) => [path, {
        ...packages ? file : upgradeFile(file, root),
        ...(isOld || !packages) && { oldRules: true },
      }]),
    ),
  };
}

function upgradeFile({ load, tests }: LockedFile, root: string): LockedFile {
  return {
    ...load && { load: upgradeEntry(load) },
    tests: Object.fromEntries(
      Object.entries(tests).map((
        [name, entry],
      ) => [lockName(name, root), upgradeEntry(entry)]),
    ),
  };
}

function upgradeEntry(entry: LockEntry): LockEntry {
  const items = itemsOf(entry).map(({ permission, value }): Item => ({
    permission,
    value: value?.includes("/") ? escapeWildcards(value) : value,
  }));
  if (items.length === 0) return {};
  return {
    ...toEntry(items),
    ...entry.why && { why: entry.why },
    anyCaller: true,
  };
}
