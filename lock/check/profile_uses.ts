// Which grants of the configured profiles a run had a use for.

import { KINDS } from "../../support/kinds.ts";
import { basename } from "../../support/paths.ts";
import { covers } from "../../permissions/policy/covers.ts";
import { listed } from "../../permissions/policy/grants.ts";
import { isConfigured } from "../../permissions/config/assignment.ts";
import { spell } from "../entries/to_entry.ts";
import { type Seen, seenIn, type Trail } from "../entries/trail.ts";
import { type Item, kindOf, SYMLINKS } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { LISTING } from "../file/variables.ts";
import { type ProfileUse, uniteUses } from "./findings.ts";

/** Whether any access needed a profile's entry, which this machine spells `value`. */
function isUsed(
  { permission, value }: Item,
  accesses: Seen[],
  { tmp }: Places,
): boolean {
  const kind = kindOf(permission);
  // For a symlink, Deno asks for all of `read` too.
  if (
    kind === "read" && value === null &&
    accesses.some((access) => access.value === SYMLINKS)
  ) return true;
  return accesses.some((access) =>
    kindOf(access.permission) === kind && (value === null ||
      (access.value !== null &&
        (access.value === LISTING || covers(kind, value, access.value) ||
          // The recorder keeps no temporary name, and no port that may be made up.
          ((kind === "net" || access.value === tmp) &&
            covers(kind, access.value, value)) ||
          (kind === "run" && basename(value) === basename(access.value)))))
  );
}

/** Which entries of the configured profiles the trails used. */
export function profileUses(
  trails: Iterable<Trail>,
  places: Places,
): ProfileUse[] {
  const configured = [...trails].filter(({ scope: { profile } }) =>
    isConfigured(profile) && !profile.isCeiling && profile.profile !== "all"
  );
  return uniteUses(configured.flatMap((trail) => {
    const { grants, profile: name, source } = trail.scope.profile;
    const profile = name === "inline" ? `inline (${source})` : name;
    const accesses = seenIn(trail, "allow", "free");
    return KINDS.filter((kind) => kind !== "import").flatMap((permission) => {
      const { allow } = grants[permission] ?? {};
      return (allow === true ? [null] : listed(allow)).map((value) => ({
        profile,
        permission,
        value: value && spell(permission, value, places),
        isUsed: isUsed({ permission, value }, accesses, places),
      }));
    });
  }));
}
