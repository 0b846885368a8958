// Entries and grants: what a holder may access, as the lock writes it.

import { quote } from "../../support/errors.ts";
import { KINDS, type PermissionKind } from "../../support/kinds.ts";

/**
 * One of Deno's permissions, or a part of one: `stat` and `list` inspect a path
 * without reading it, and `listen` opens a port without connecting anywhere.
 */
export type GrantKind = PermissionKind | "stat" | "list" | "listen";

/** Every kind of grant, in the order that Paddock prints them. */
export const GRANT_KINDS: readonly GrantKind[] = [
  "stat",
  "list",
  ...KINDS.flatMap((kind) => kind === "net" ? ["listen" as const, kind] : kind),
];

/** The Deno permission that a kind of grant needs. A grant of that permission includes it. */
export function permissionOf(kind: GrantKind): PermissionKind {
  if (kind === "listen") return "net";
  return kind === "stat" || kind === "list" ? "read" : kind;
}

/** What the project, a package or, in a lock per test, one test may do. */
export type LockEntry = { [Key in GrantKind]?: true | string[] } & {
  /** For each grant of a whole permission, what made it necessary. */
  why?: { [Key in GrantKind]?: string };
  /** Set if the entry was learned without recording callers. Any package may then use it. */
  anyCaller?: true;
};

/** The systems that the lock can tell apart, as `Deno.build.os` names them. */
export const SYSTEMS = ["darwin", "linux", "windows"] as const;

/** One of {@linkcode SYSTEMS}. */
export type System = typeof SYSTEMS[number];

/** The sections of an entry that apply only on some systems. `unix` is for Linux and macOS. */
export const SECTIONS = ["unix", ...SYSTEMS] as const;

/** One of {@linkcode SECTIONS}. */
export type Section = typeof SECTIONS[number];

/** An entry as it is stored: what every system needs, and what only some do. */
export type StoredEntry = LockEntry & { [Name in Section]?: LockEntry };

/** One grant of an entry. A `value` of `null` grants the whole permission. */
export interface LockGrant {
  permission: GrantKind;
  value: string | null;
}

/** An entry's grants as a flat list. */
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
 * Builds an entry from grants. From `notes` it copies `anyCaller`, and the
 * `why` of each whole permission that is granted.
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

/** The union of several entries. */
export function uniteEntries(...entries: LockEntry[]): LockEntry {
  return toEntry(entries.flatMap(grantsOf), ...entries);
}

/** The grants of `entry` that `other` does not list. */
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

/** The `write` grant for making symlinks, for which Deno requires unscoped `read` and `write`. */
export const SYMLINKS = "{symlinks}";

/**
 * The `write` grant for trying SQLite's `ATTACH` or `VACUUM INTO`. It only makes
 * the attempt no drift: Deno blocks both unless a process has every permission.
 */
export const ATTACH = "{attach}";

/**
 * The `stat` grant for checking whether files exist, in the project, in the
 * folders above it and in the home folder.
 */
export const AROUND = "{around}";
