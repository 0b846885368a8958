// Widens grants to what a person would write: a folder, and not each file in it.

import { dirname, isWithin, relative, resolve } from "../../support/paths.ts";
import { entryAllows, isAround } from "../entries/allowance.ts";
import { namesSecret, simplify } from "../entries/simplify.ts";
import { type NameContext, toPortableEntry } from "../entries/to_entry.ts";
import type {
  AccessesByHolder,
  AttributedAccess,
} from "../entries/access_log.ts";
import {
  AROUND,
  grantsOf,
  type LockEntry,
  type LockGrant,
  LOOPBACK,
  permissionOf,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import { type HolderEntries, PROJECT } from "../file/holders.ts";
import { packageAt, type Places } from "../file/places.ts";
import { groupOf, PROXY } from "../file/variables.ts";
import { folderOf } from "./attribute_access.ts";
import { hasOwnPrefix, ownPrefixes } from "./free.ts";
import { widestWithoutScripts } from "./source_files.ts";

/** The grants that a holder needs for the accesses. `held` is the holder's current entry. */
export function grantsFor(
  accesses: readonly AttributedAccess[],
  naming: NameContext,
  held?: LockEntry,
): LockEntry {
  return normalize(needsOf(accesses, naming, held), naming.places);
}

/**
 * Like {@linkcode grantsFor}, but without {@linkcode normalize}, so that
 * results can be merged first. Each `stat` grant keeps its path, since a `read`
 * grant in another result may cover it.
 */
function needsOf(
  accesses: readonly AttributedAccess[],
  naming: NameContext,
  held: LockEntry = {},
): LockEntry {
  const { places } = naming;
  const entryFor = (subset: readonly AttributedAccess[]) =>
    toPortableEntry(
      subset.map((access) => upward(access, places)),
      naming,
      (access) => generalize(access, naming),
    );
  const isAside = (
    { isRedundantMkdir, isIncidental }: AttributedAccess,
  ) => isRedundantMkdir || isIncidental;
  if (!accesses.some(isAside)) return entryFor(accesses);
  // A `mkdir` is a stat if the folder exists and a write if not, and a copy
  // stats the folders around its target. Such a stat gets no grant of its own
  // if another grant covers it.
  const isCovered = entryAllows(
    uniteEntries(
      entryFor(accesses.filter((access) => !isAside(access))),
      { write: held.write },
    ),
    places,
  );
  return entryFor(
    accesses.filter((access) => !isAside(access) || !isCovered(access)),
  );
}

/** The grants that each holder needs for its accesses. `held` has the current entries. */
export function needsByHolder(
  accesses: AccessesByHolder,
  naming: NameContext,
  held: HolderEntries,
): Map<string, LockEntry> {
  return new Map(
    accesses.entries()
      .map(([key, share]) => [key, needsOf(share, naming, held.get(key))]),
  );
}

/**
 * Simplifies an entry, and replaces its remaining `stat` grants inside the
 * project with `{around}`, except for secrets.
 */
export function normalize(entry: LockEntry, places: Places): LockEntry {
  const grants = grantsOf(simplify(entry, places)).map((grant) =>
    grant.permission === "stat" && /^\.(?:\/|$)/.test(grant.value ?? "") &&
      !namesSecret(grant, places)
      ? { ...grant, value: AROUND }
      : grant
  );
  return simplify(toEntry(grants, entry), places);
}

/**
 * Replaces the path of a stat outside the project with the placeholder that
 * covers it, such as `{parents}`, if there is one.
 */
function upward(access: AttributedAccess, places: Places): AttributedAccess {
  const { permission, value, secret, isIncidental } = access;
  const { root, tmp } = places;
  if (permission !== "stat" || !value || secret || value === tmp) return access;
  if (isIncidental && isWithin(root, value)) {
    return { ...access, value: "{parents}" };
  }
  if (isIncidental && isWithin(tmp, value)) {
    return { ...access, value: "{tmp-parents}" };
  }
  return !isWithin(value, root) && isAround(value, places)
    ? { ...access, value: AROUND }
    : access;
}

function generalize(access: AttributedAccess, naming: NameContext): LockGrant {
  const { places } = naming;
  const { permission, value, secret, callers, holders } = access;
  const { root, tmp } = places;
  const [kind, isProjects] = [permissionOf(permission), callers.length === 0];
  if (kind === "env" && groupOf(value ?? "") === PROXY && !access.isChange) {
    return { permission, value: PROXY };
  }
  if (value === null || secret || value.startsWith("{")) return access;
  // The project's own code gets a loopback host with any port, since tests use
  // whichever port is available.
  if (kind === "net" && isProjects) {
    return { permission, value: LOOPBACK.exec(value)?.[1] ?? value };
  }
  if (kind === "env" && !access.isChange && !hasOwnPrefix(value, callers)) {
    // A variable that starts with the package's name but has no `_` after it is
    // not free: `PGHOST` belongs to `pg`, but `USERNAME` does not belong to
    // `user`. So the prefix becomes a grant, `PG*`, that a reviewer sees.
    const start = callers.flatMap(({ key }) => ownPrefixes(key)).map((prefix) =>
      prefix.slice(0, -1)
    )
      .find((name) => value.startsWith(name) && value !== name);
    return start ? { permission, value: `${start}*` } : access;
  }
  if ((kind !== "read" && kind !== "write") || value === tmp) return access;
  if (!isWithin(value, root)) return access;
  if (kind === "read" && isProjects) {
    const holderFolder = holders[0] === PROJECT
      ? root
      : resolve(root, holders[0]);
    return {
      permission: "read",
      value: isWithin(value, holderFolder)
        ? holderFolder
        : folderOf(value, places),
    };
  }
  if (packageAt(value, places)) return access;
  const top = topOf(value, places);
  return kind === "write" && !isProjects && !top.includes("node_modules")
    ? { permission, value: widestWithoutScripts(value, top, naming) }
    : { permission, value: top };
}

/** The top-level file or folder, of the project or of a workspace member, that is or contains a path. */
function topOf(path: string, places: Places): string {
  const base = folderOf(path, places);
  const names = relative(base, path).split("/");
  // Each tool has a folder of its own in `node_modules/.cache`.
  const top = resolve(
    base,
    ...names.slice(0, names[0] === "node_modules" ? 3 : 1),
  );
  // Never widen to a folder that holds workspace members, such as `packages/`.
  return places.members?.some((member) => isWithin(dirname(member), top))
    ? path
    : top;
}
