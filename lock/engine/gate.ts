import { entryAllows } from "../entries/allowance.ts";
import type { LockEntry } from "../file/entry.ts";
import type { Gate } from "../record/judge.ts";
import type { Lock } from "./lock.ts";
import { oldForms, wasFree } from "./old_formats.ts";

/** The function that tells, during a `check`, which holders lack a grant for an access. */
export function createGate(lock: Lock): Gate {
  const matchers = new WeakMap<LockEntry, ReturnType<typeof entryAllows>>();
  return (access, scope, inherited) => {
    const isOld = lock.isOld(scope.file);
    if (isOld && wasFree(access, lock.places)) return [];
    const forms = isOld ? oldForms(access) : [access];
    const allows = (entry?: LockEntry): boolean => {
      if (!entry) return false;
      if (!matchers.has(entry)) {
        matchers.set(entry, entryAllows(entry, lock.places));
      }
      return forms.some(matchers.get(entry)!);
    };
    const lacking = lock.holdersOf(access, scope).filter((holder) => {
      const caller = access.callers.find(({ key }) => key === holder);
      return !allows(lock.entries.get(holder)) &&
        !(isOld && allows(lock.entries.get(caller?.formerKey ?? holder)));
    });
    if (!lock.isPerTest || lacking.length === 0) return lacking;

    // As under Deno's flags, imports and hooks may do what the file's tests may,
    // and a test inherits the grants of the tests whose set-up may fall to it.
    const [key, tests] = [lock.keyOf(scope), lock.testsIn(scope.file)];
    const entry = tests.get(scope.test);
    if (!lacking.includes(key)) return entry?.anyCaller ? [] : lacking;
    const source = scope.test === null
      ? tests.values().find(allows)
      : entry && inherited.slice(0, scope.inheritedCount)
        .map((test) => tests.get(test)).find(allows);
    if (!source) return lacking;
    // The earlier test may have gone through other packages to the one that made the call.
    return source.anyCaller
      ? []
      : lacking.filter((holder) =>
        scope.test === null ? holder !== key : holder === access.callers[0]?.key
      );
  };
}
