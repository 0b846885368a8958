// A lock of format 1 or 2 spelled some accesses otherwise. Its grants go on meaning what they meant.

import { isWithin } from "../../support/paths.ts";
import type { Deed, Seen } from "../entries/trail.ts";
import { SYMLINKS } from "../file/entry.ts";
import type { Places } from "../file/places.ts";

/** Whether an old lock may lack a grant for an access: a copy's look at the folders above its target, or a program that is not there. */
export function wasFree(
  { isOnTheWay, isMissing, value }: Deed,
  { root, tmp }: Places,
): boolean {
  return !!isMissing ||
    (!!isOnTheWay && [root, tmp].some((own) => isWithin(own, value!)));
}

/** The forms of an access, for any one of which an old lock may have the grant. */
export function oldForms<T extends Deed>(deed: T): T[] {
  // In those formats, a folder's grant covered the secrets in it.
  const plain = { ...deed, secret: undefined };
  return deed.through ? [plain, { ...plain, value: deed.through }] : [plain];
}

/** All that an old lock may hold for an access, whether or not it is needed today. */
export function oldUses(seen: Seen): Seen[] {
  const callers = seen.callers.flatMap((caller) => [
    caller,
    ...caller.formerKey ? [{ ...caller, key: caller.formerKey }] : [],
  ]);
  const own = { ...seen, callers };
  // In those formats, making a symlink took all of `read` and `write`.
  return seen.value === SYMLINKS
    ? (["read", "write"] as const).map((permission) => ({
      ...own,
      permission,
      value: null,
    }))
    : oldForms(own);
}
