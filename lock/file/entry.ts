// What a holder of grants may reach, as the lock spells it.

import { quote } from "../../support/errors.ts";
import { KINDS, type PermissionKind } from "../../support/kinds.ts";

/** A kind of permission, or one of the two ways to look at a path without reading it. */
export type GrantKind = PermissionKind | "stat" | "list";

/** Every reach, in the order that Paddock prints them. */
export const GRANT_KINDS: readonly GrantKind[] = ["stat", "list", ...KINDS];

/** The permission that Deno asks for. */
export function permissionOf(kind: GrantKind): PermissionKind {
  return kind === "stat" || kind === "list" ? "read" : kind;
}

/** What the project, a package or, in a lock per test, one test may do. */
export type LockEntry = { [Key in GrantKind]?: true | string[] } & {
  /** For each blanket grant, what forced it. */
  why?: { [Key in GrantKind]?: string };
  /** Set where callers were never recorded, so that any package may use the entry. */
  anyCaller?: true;
};

/** The systems that the lock can tell apart, as `Deno.build.os` names them. */
export const SYSTEMS = ["darwin", "linux", "windows"] as const;

/** One of {@linkcode SYSTEMS}. */
export type System = typeof SYSTEMS[number];

/** The parts of an entry that hold on some systems alone. `unix` is for Linux and macOS. */
export const SECTIONS = ["unix", ...SYSTEMS] as const;

/** One of {@linkcode SECTIONS}. */
export type Section = typeof SECTIONS[number];

/** An entry as it is stored: what every system needs, and what only some do. */
export type StoredEntry = LockEntry & { [Name in Section]?: LockEntry };

/** One grant of an entry. `null` is the whole kind. */
export interface LockGrant {
  permission: GrantKind;
  value: string | null;
}

/** An entry's grants, one by one. */
export function grantsOf(entry: LockEntry = {}): LockGrant[] {
  const grants: LockGrant[] = [];
  for (const permission of GRANT_KINDS) {
    const values = entry[permission] ?? [];
    for (const value of values === true ? [null] : values) {
      grants.push({ permission, value });
    }
  }
  return grants;
}

/**
 * The entry with some grants. From `notes` it copies `anyCaller`, and the `why`
 * of each kind that is granted whole.
 */
export function toEntry(grants: LockGrant[], ...notes: LockEntry[]): LockEntry {
  const entry: LockEntry = {};
  for (
    const [kind, ofKind] of Map.groupBy(grants, (grant) => grant.permission)
  ) {
    entry[kind] = ofKind.some(({ value }) => value === null) ||
      [...new Set(ofKind.map(({ value }) => value!))].sort();
    const causes = notes.flatMap((note) => note.why?.[kind] ?? []).sort();
    if (entry[kind] === true && causes[0]) {
      (entry.why ??= {})[kind] = causes[0];
    }
  }
  if (notes.some((note) => note.anyCaller)) entry.anyCaller = true;
  return entry;
}

/** The entry that allows what any of several does. */
export function uniteEntries(...entries: LockEntry[]): LockEntry {
  return toEntry(entries.flatMap(grantsOf), ...entries);
}

/** The items of one entry that another lacks. */
export function grantsNotIn(
  entry: LockEntry | undefined,
  other: LockEntry | undefined,
): LockGrant[] {
  const known = new Set(grantsOf(other).map(quote));
  return grantsOf(entry).filter((grant) => !known.has(quote(grant)));
}

/** A loopback address, and its port. */
export const LOOPBACK: RegExp =
  /^(localhost|127\.[\d.]+|0\.0\.0\.0|\[::1?\]):(\d+)$/;

/** The `write` grant for making symlinks, for which Deno wants all of `read` and `write`. */
export const SYMLINKS = "{symlinks}";

/** The `stat` grant for asking which files there are, in the project and in the folders above it. */
export const AROUND = "{around}";
