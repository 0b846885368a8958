// Which grants a run had no use for, and whether it can tell.

import { quote } from "../../support/errors.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { itemAllows } from "../entries/allowance.ts";
import type { Access } from "../entries/trail.ts";
import { type Item, itemsOf, kindOf, type LockEntry } from "../file/entry.ts";
import type { Places } from "../file/places.ts";

/**
 * The grants of an entry that no access needed. Those in `hints` count as
 * needed, since `learn` adds them for Deno's flags.
 */
export function unusedIn(
  entry: LockEntry,
  accesses: Access[],
  places: Places,
  hints: Iterable<LockEntry> = [],
): Item[] {
  const blanket = accesses.filter(({ value }) => value === null)
    .map(({ permission, value }) => ({ permission, value }));
  const known = new Set(
    [...blanket, ...[...hints].flatMap(itemsOf)].map(quote),
  );
  return itemsOf(entry).filter((item) =>
    !known.has(quote(item)) &&
    // A static import is fetched before any test runs.
    item.permission !== "import" &&
    (item.value === null || !accesses.some(itemAllows(item, places)))
  );
}

/**
 * A `write` grant whose output, such as a cache, was left by an earlier run:
 * this run read it and wrote nothing there. Such a run skips work that a fresh
 * checkout needs grants for.
 */
export function outputFound(
  entry: LockEntry | undefined,
  accesses: Access[],
  places: Places,
): Item | undefined {
  const written = itemsOf({ write: entry?.write }).filter(({ value }) =>
    value && value !== "{tmp}"
  );
  return written.find((item) => {
    const allows = itemAllows(item, places);
    const own = accesses.filter((access) =>
      access.value && ["read", "write"].includes(kindOf(access.permission)) &&
      allows({ ...access, permission: "write" })
    );
    return own.every(({ permission }) => permission !== "write") &&
      own.some(({ value }) => statOrUndefined(value!));
  });
}
