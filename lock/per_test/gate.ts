// The test's entry must hold an access, and so must each package on its chain.

import { relative } from "../../support/paths.ts";
import { DEFAULT_IMPORTS } from "../../permissions/policy/grants.ts";
import { type Allows, entryAllows } from "../entries/allowance.ts";
import type { LockEntry } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import type { Gate } from "../record/judge.ts";
import { type Entries, entriesOf, entryOf } from "./entries.ts";

/**
 * Judges accesses by a lock per test. The holders that lack one are packages, and
 * may be none. The grants of one that `isOld` cover the secrets in them.
 */
export function gateOf(lock: Entries, places: Places, isOld: boolean): Gate {
  const compiled = new WeakMap<LockEntry, Allows>();
  return (deed, scope, lenders) => {
    const access = isOld ? { ...deed, secret: undefined } : deed;
    const holds = (entry?: LockEntry) => {
      if (entry && !compiled.has(entry)) {
        compiled.set(entry, entryAllows(entry, places));
      }
      return !!entry && compiled.get(entry)!(access);
    };
    const file = lock.files.get(relative(places.root, scope.file));
    const own = entryOf(file, scope.test);
    // Imports and hooks hold what the file's tests do, as they would under flags.
    const others = () =>
      scope.test === null
        ? entriesOf(file).map(([, entry]) => entry)
        : own
        ? lenders.slice(0, scope.lenders).map((test) => entryOf(file, test))
        : [];
    const isDefault = deed.permission === "import" &&
      DEFAULT_IMPORTS.includes(deed.value!);
    const holder = holds(own) ? own : others().find(holds);
    if (holder?.anyCaller || (isDefault && own?.anyCaller)) return undefined;

    // What a test borrows was first done for another, through other packages.
    const isBorrowed = holder && holder !== own && scope.test !== null;
    const lacking = deed.callers.slice(0, isBorrowed ? 1 : undefined)
      .filter(({ key, formerKey = key }) =>
        !holds(lock.packages.get(key)) &&
        !(isOld && holds(lock.packages.get(formerKey)))
      )
      .map(({ key }) => key);
    return (holder || isDefault) && lacking.length === 0 ? undefined : lacking;
  };
}
