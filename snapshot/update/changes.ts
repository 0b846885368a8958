// From what tests asserted to what should change on disk. Nothing here writes.

import { displayCallSite, formatCallSite } from "../../support/call_site.ts";
import { AssertionError } from "../../support/errors.ts";
import { fromFileUrl } from "../../support/paths.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { sameKey, showBytes } from "../store/entry_matcher.ts";
import type { InlineUse, SnapshotUse } from "../store/host.ts";
import {
  mergeConflict,
  parseSnapFile,
  type SnapFile,
} from "../store/snap_file.ts";
import { unindent } from "../text/indented.ts";

/** One difference between what is stored and what a run produced. */
export interface Change {
  path: string;
  /** The entry's key, or a description of the place. */
  label: string;
  /** Absent for a new snapshot. */
  before?: string;
  /** Absent for an obsolete one. */
  after?: string;
  /** Absent for an obsolete entry. */
  use?: SnapshotUse;
}

/** What a run would do to one file. */
export interface FileUpdate {
  /** An `unused` file is removed. */
  type: "entry" | "file" | "inline" | "unused";
  path: string;
  changes: Change[];
  /** The keys that were asserted, in order. */
  keys: string[];
}

/** The file that a use is about. */
export function pathOf(use: SnapshotUse): string {
  return use.type === "inline" ? fromFileUrl(use.site.fileName) : use.path;
}

/** A file's exact text, with its byte-order mark if it has one. */
export function readSource(path: string): string | undefined {
  const bytes = readIfPresent(path);
  return bytes &&
    new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
}

/** A `.snap` file as it is on disk now. */
export function readSnapFile(path: string): SnapFile {
  return parseSnapFile(readSource(path) ?? "", path);
}

/** The error for a call site that cannot hold all of its values. */
export function twoValues({ site }: InlineUse): AssertionError {
  return new AssertionError(
    `${
      displayCallSite(site)
    }: This inline snapshot is reached with two different values, and can hold one. Use assertSnapshot() here.`,
  );
}

/**
 * The update for the uses of one file. `isComplete` says that no test which
 * could use it was left out or failed. Throws if the file must be left alone.
 */
export function planUpdate(
  path: string,
  uses: readonly SnapshotUse[],
  isComplete: boolean,
): FileUpdate {
  const [first] = uses;
  const update: FileUpdate = {
    type: first.type === "damaged" ? "entry" : first.type,
    path,
    changes: [],
    keys: [],
  };
  if (uses.some((use) => use.type === "damaged")) return update;
  if (uses.some((use) => use.type !== first.type)) {
    throw new AssertionError(`${path} is used for two sorts of snapshot.`);
  }

  if (first.type === "inline") {
    for (
      const [use, ...others] of Map.groupBy(
        uses as InlineUse[],
        (use) => formatCallSite(use.site),
      ).values()
    ) {
      if ([use, ...others].every(({ value, expected }) => value === expected)) {
        continue;
      }
      if (others.some(({ value }) => value !== use.value)) throw twoValues(use);
      update.changes.push({
        path,
        label: `line ${use.site.lineNumber}`,
        before: use.isMissing ? undefined : unindent(use.expected),
        after: use.value,
        use,
      });
    }
  } else if (first.type === "file") {
    const other = (uses as typeof first[]).find((use) =>
      use.base64 !== first.base64
    );
    if (other) {
      throw sameKey(
        path,
        [first.site, other.site],
        "give one of the snapshots another file name",
      );
    }
    const stored = readIfPresent(path);
    if (stored?.toBase64() === first.base64) return update;
    const [before, after] = [
      stored && showBytes(stored),
      showBytes(Uint8Array.fromBase64(first.base64)),
    ];
    update.changes.push({
      path,
      label: "the whole file",
      before,
      after,
      use: first,
    });
  } else {
    planEntries(update, uses.filter((use) => use.type === "entry"), isComplete);
  }
  return update;
}

/** The update that removes a file which no test reads. `label` names it in reports. */
export function planRemoval(path: string, label: string): FileUpdate {
  const before = showBytes(readIfPresent(path) ?? new Uint8Array());
  return { type: "unused", path, changes: [{ path, label, before }], keys: [] };
}

function planEntries(
  update: FileUpdate,
  uses: (SnapshotUse & { type: "entry" })[],
  isComplete: boolean,
): void {
  const { path, changes, keys } = update;
  const { entries, markers } = readSnapFile(path);
  const byKey = new Map<string, typeof uses>();
  for (const use of uses) {
    const others = byKey.get(use.key)?.filter(({ site }) =>
      !use.isAgain || site?.fileName !== use.site?.fileName
    );
    byKey.set(use.key, [...others ?? [], use]);
  }
  for (const [key, [use, other, ...more]] of byKey) {
    if (
      other && [use, other, ...more].some(({ value }) => value !== undefined)
    ) throw sameKey(key, [use.site, other.site]);
    keys.push(key);
    const before = entries.get(key);
    if (use.value !== undefined && use.value !== before) {
      changes.push({ path, label: key, before, after: use.value, use });
    }
  }
  for (const [key, before] of isComplete ? entries : []) {
    if (byKey.has(key)) continue;
    if (markers.has(key)) throw mergeConflict(path, markers.get(key)!);
    changes.push({ path, label: key, before });
  }
}
