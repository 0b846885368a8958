// The test's entry must hold an access, and so must each package on its chain.

import { relative } from "../../support/paths.ts";
import { DEFAULT_IMPORTS } from "../../permissions/policy/grants.ts";
import { type Allows, entryAllows } from "../entries/allowance.ts";
import type { LockEntry } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import type { Gate } from "../record/judge.ts";
import { type Entries, entriesOf, entryOf } from "./entries.ts";
import { oldForms, wasFree } from "./old_rules.ts";

/**
 * Judges accesses by a lock per test. The holders that lack one are packages, and
 * may be none.
 */
export function gateOf(lock: Entries, places: Places): Gate {
  const compiled = new WeakMap<LockEntry, Allows>();
  return (deed, scope, lenders) => {
    const file = lock.files.get(relative(places.root, scope.file));
    const isOld = file?.oldRules;
    if (isOld && wasFree(deed, places)) return undefined;
    const forms = isOld ? oldForms(deed) : [deed];
    const holds = (entry?: LockEntry) => {
      if (entry && !compiled.has(entry)) {
        compiled.set(entry, entryAllows(entry, places));
      }
      return !!entry && forms.some(compiled.get(entry)!);
    };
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

    // The lender may have reached the access through other packages, so only
    // the innermost must hold it.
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
