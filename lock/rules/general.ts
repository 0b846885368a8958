// A grant is what a person would write: a folder, and not each file in it.

import { dirname, isWithin, relative, resolve } from "../../support/paths.ts";
import { entryAllows, isAround } from "../entries/allowance.ts";
import { namesSecret, simplify } from "../entries/simplify.ts";
import { type Naming, toPortableEntry } from "../entries/to_entry.ts";
import type { Deed } from "../entries/trail.ts";
import {
  AROUND,
  type Item,
  itemsOf,
  kindOf,
  type LockEntry,
  LOOPBACK,
  PROJECT,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import { packageAt, type Places } from "../file/places.ts";
import { folderOf } from "./deeds.ts";
import { ownPrefixes } from "./free.ts";

/** The grants for some accesses, by a holder that has `held` so far. */
export function grantsFor(
  deeds: readonly Deed[],
  naming: Naming,
  held?: LockEntry,
): LockEntry {
  return settle(needsOf(deeds, naming, held), naming.places);
}

/**
 * Like {@linkcode grantsFor}, but before {@linkcode settle}, so that results
 * can be united first. Each look keeps its path, since a read in another result
 * may cover it.
 */
export function needsOf(
  deeds: readonly Deed[],
  naming: Naming,
  held: LockEntry = {},
): LockEntry {
  const { places } = naming;
  const entryFor = (own: readonly Deed[]) =>
    toPortableEntry(
      own.map((deed) => upward(deed, places)),
      naming,
      (deed) => generalize(deed, places),
    );
  const isAside = ({ isIdleWrite, isOnTheWay }: Deed) =>
    isIdleWrite || isOnTheWay;
  if (!deeds.some(isAside)) return entryFor(deeds);
  // A `mkdir` is a look in one run and a write in another, and a copy looks around
  // its target. Such a look needs no grant of its own where another covers it.
  const isCovered = entryAllows(
    uniteEntries(
      entryFor(deeds.filter((deed) => !isAside(deed))),
      { write: held.write },
    ),
    places,
  );
  return entryFor(deeds.filter((deed) => !isAside(deed) || !isCovered(deed)));
}

/** An entry with one grant for all the looks in the project that nothing else in it covers. */
export function settle(entry: LockEntry, places: Places): LockEntry {
  const items = itemsOf(simplify(entry, places)).map((item) =>
    item.permission === "stat" && /^\.(?:\/|$)/.test(item.value ?? "") &&
      !namesSecret(item, places)
      ? { ...item, value: AROUND }
      : item
  );
  return simplify(toEntry(items, entry), places);
}

/**
 * Replaces the path of a look outside the project with the placeholder that
 * covers it, such as `{parents}`, if there is one.
 */
function upward(deed: Deed, places: Places): Deed {
  const { permission, value, secret, isOnTheWay } = deed;
  const { root, tmp } = places;
  if (permission !== "stat" || !value || secret || value === tmp) return deed;
  if (isOnTheWay && isWithin(root, value)) {
    return { ...deed, value: "{parents}" };
  }
  if (isOnTheWay && isWithin(tmp, value)) {
    return { ...deed, value: "{tmp-parents}" };
  }
  return !isWithin(value, root) && isAround(value, places)
    ? { ...deed, value: AROUND }
    : deed;
}

function generalize(deed: Deed, places: Places): Item {
  const { permission, value, secret, callers, holders } = deed;
  const { root, tmp } = places;
  const [kind, isProjects] = [kindOf(permission), callers.length === 0];
  if (value === null || secret || value.startsWith("{")) return deed;
  // The project's own code gets a loopback host with any port, since tests take
  // whichever is free.
  if (kind === "net" && isProjects) {
    return { permission, value: LOOPBACK.exec(value)?.[1] ?? value };
  }
  if (kind === "env" && !deed.isChange) {
    // A prefix with no `_` is not free: `PGHOST` belongs to `pg`, but
    // `USERNAME` not to `user`. So it becomes a grant, `PG*`, that a reviewer
    // sees.
    const start = callers.flatMap(({ key }) => ownPrefixes(key)).map((prefix) =>
      prefix.slice(0, -1)
    )
      .find((name) => value.startsWith(name) && value !== name);
    return start ? { permission, value: `${start}*` } : deed;
  }
  if ((kind !== "read" && kind !== "write") || value === tmp) return deed;
  if (!isWithin(value, root)) return deed;
  if (kind === "read" && isProjects) {
    const own = holders[0] === PROJECT ? root : resolve(root, holders[0]);
    return {
      permission: "read",
      value: isWithin(value, own) ? own : folderOf(value, places),
    };
  }
  return packageAt(value, places)
    ? deed
    : { permission, value: topOf(value, places) };
}

/** The file or folder, directly in the project or in a member, that is or holds a path. */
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
