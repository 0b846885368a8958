// Which grants a run had no use for, and whether it can tell.

import { quote } from "../../support/errors.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { grantAllows } from "../entries/allowance.ts";
import type { Operation } from "../entries/access_log.ts";
import {
  grantsOf,
  type LockEntry,
  type LockGrant,
  permissionOf,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";

/**
 * The grants of an entry that no access needed. Those in `hints` count as
 * needed, since `learn` adds them for Deno's flags.
 */
export function unusedIn(
  entry: LockEntry,
  accesses: Operation[],
  places: Places,
  hints: Iterable<LockEntry> = [],
): LockGrant[] {
  const blanket = accesses.filter(({ value }) => value === null)
    .map(({ permission, value }) => ({ permission, value }));
  const known = new Set(
    [...blanket, ...[...hints].flatMap(grantsOf)].map(quote),
  );
  return grantsOf(entry).filter((item) =>
    !known.has(quote(item)) &&
    // A static import is fetched before any test runs.
    item.permission !== "import" &&
    (item.value === null || !accesses.some(grantAllows(item, places)))
  );
}

/**
 * A `write` grant whose output, such as a cache, was left by an earlier run:
 * this run read it and wrote nothing there. Such a run skips work that a fresh
 * checkout needs grants for.
 */
export function outputFound(
  entry: LockEntry | undefined,
  accesses: Operation[],
  places: Places,
): LockGrant | undefined {
  const written = grantsOf({ write: entry?.write }).filter(({ value }) =>
    value && value !== "{tmp}"
  );
  return written.find((item) => {
    const allows = grantAllows(item, places);
    const own = accesses.filter((access) =>
      access.value &&
      ["read", "write"].includes(permissionOf(access.permission)) &&
      allows({ ...access, permission: "write" })
    );
    return own.every(({ permission }) => permission !== "write") &&
      own.some(({ value }) => statOrUndefined(value!));
  });
}
