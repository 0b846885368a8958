// Finds the grants that a run did not use, and signs that the run skipped work.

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
 * The grants of an entry that no access needed. Grants in `fallbacks` count as
 * needed, since `learn` adds them so that tests pass under Deno's flags.
 */
export function unusedIn(
  entry: LockEntry,
  accesses: Operation[],
  places: Places,
  fallbacks: Iterable<LockEntry> = [],
): LockGrant[] {
  const wholePermissions = accesses.filter(({ value }) => value === null)
    .map(({ permission, value }) => ({ permission, value }));
  const known = new Set(
    [...wholePermissions, ...[...fallbacks].flatMap(grantsOf)].map(quote),
  );
  return grantsOf(entry).filter((grant) =>
    !known.has(quote(grant)) &&
    // A static import is fetched before any test runs.
    grant.permission !== "import" &&
    (grant.value === null || !accesses.some(grantAllows(grant, places)))
  );
}

/**
 * Finds a `write` grant whose output, such as a cache, was left by an earlier
 * run: this run read the output and wrote nothing there. Such a run skips work
 * that a fresh checkout needs grants for.
 */
export function outputFound(
  entry: LockEntry | undefined,
  accesses: Operation[],
  places: Places,
): LockGrant | undefined {
  const written = grantsOf({ write: entry?.write }).filter(({ value }) =>
    value && value !== "{tmp}"
  );
  return written.find((grant) => {
    const allows = grantAllows(grant, places);
    const inOutput = accesses.filter((access) =>
      access.value &&
      ["read", "write"].includes(permissionOf(access.permission)) &&
      allows({ ...access, permission: "write" })
    );
    return inOutput.every(({ permission }) => permission !== "write") &&
      inOutput.some(({ value }) => statOrUndefined(value!));
  });
}
