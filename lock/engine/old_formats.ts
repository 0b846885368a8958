// Formats 1 and 2 recorded some accesses differently. A file that was learned
// then keeps the meaning that its grants had, until it is learned again.

import { isWithin } from "../../support/paths.ts";
import {
  accessesIn,
  type AccessLog,
  type AttributedAccess,
} from "../entries/access_log.ts";
import { entryAllows } from "../entries/allowance.ts";
import { type LockGrant, SYMLINKS } from "../file/entry.ts";
import { LOCK_NAME } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import { FREE_GROUPS, isFreeVariable } from "../file/variables.ts";
import type { Lock } from "./lock.ts";

/** A warning for a lock that still has entries of format 1, which recorded no callers. */
export function warningAbout({ entries }: Lock): string | undefined {
  const { length } = [...entries.values()].filter((entry) => entry.anyCaller);
  if (length === 0) return undefined;
  return `${LOCK_NAME} knows no callers for ${length} test${
    length === 1 ? "" : "s"
  }, so any package may use what they hold. Run "paddock learn".`;
}

/** Whether those formats recorded nothing for an access: a copy's stat of the folders above its target, or a program that is not installed. */
export function wasFree(
  { isIncidental, isMissing, value }: AttributedAccess,
  { root, tmp }: Places,
): boolean {
  return !!isMissing ||
    (!!isIncidental && [root, tmp].some((folder) => isWithin(folder, value!)));
}

/** The ways in which those formats may have recorded an access. A grant for any of them allows it. */
export function oldForms(access: AttributedAccess): AttributedAccess[] {
  // In those formats, a folder's grant covered the secrets in it.
  const plain = { ...access, secret: undefined };
  return access.viaPath
    ? [plain, { ...plain, value: access.viaPath }]
    : [plain];
}

/**
 * The accesses for which a test may have an old grant, even if none is needed
 * today. `hooks` is the log of its file's imports and hooks.
 */
export function oldUses(
  lock: Lock,
  log: AccessLog,
  hooks?: AccessLog,
): AttributedAccess[] {
  const usesIn = (source?: AccessLog) =>
    accessesIn(source, "allow", "free").flatMap(asOldUses);
  // Formats 1 and 2 recorded the accesses of top-level `node:test` hooks under a test. So those
  // of the file's imports and hooks count as this test's too, unless their own entry allows them.
  const isInLoad = entryAllows(
    lock.testsIn(log.scope.file).get(null) ?? {},
    lock.places,
  );
  return [...usesIn(log), ...usesIn(hooks).filter((use) => !isInLoad(use))];
}

function asOldUses(access: AttributedAccess): AttributedAccess[] {
  const callers = access.callers.flatMap((caller) => [
    caller,
    ...caller.formerKey ? [{ ...caller, key: caller.formerKey }] : [],
  ]);
  // Making a symlink took all of `read` and `write`.
  return access.value === SYMLINKS
    ? (["read", "write"] as const)
      .map((permission) => ({ ...access, callers, permission, value: null }))
    : oldForms({ ...access, callers });
}

/** Whether a run cannot show that an old grant is unused: common variables were always stored, and so was the module loader's search. */
export function isNeverUnused({ permission, value }: LockGrant): boolean {
  return permission === "stat" || (permission === "env" && value !== null &&
    (Object.hasOwn(FREE_GROUPS, value) || isFreeVariable(value)));
}
