// Finds which grants of the configured profiles a run used.

import { KINDS } from "../../support/kinds.ts";
import { basename } from "../../support/paths.ts";
import { covers } from "../../permissions/policy/covers.ts";
import { listed } from "../../permissions/policy/grants.ts";
import { isConfigured } from "../../permissions/config/assignment.ts";
import { toLockValue } from "../entries/to_entry.ts";
import {
  accessesIn,
  type AccessLog,
  type AttributedAccess,
} from "../entries/access_log.ts";
import { type LockGrant, permissionOf, SYMLINKS } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { LISTING } from "../file/variables.ts";
import { type ProfileUse, uniteUses } from "./findings.ts";

/** Whether any access needed a profile's entry. `value` is the entry as resolved on this machine. */
function isUsed(
  { permission, value }: LockGrant,
  accesses: AttributedAccess[],
  { tmp }: Places,
): boolean {
  const kind = permissionOf(permission);
  // For a symlink, Deno asks for all of `read` too.
  if (
    kind === "read" && value === null &&
    accesses.some((access) => access.value === SYMLINKS)
  ) return true;
  return accesses.some((access) =>
    permissionOf(access.permission) === kind && (value === null ||
      (access.value !== null &&
        (access.value === LISTING || covers(kind, value, access.value) ||
          // The recorder drops temporary file names and ports that may be
          // random, so the access can be wider than the entry.
          ((kind === "net" || access.value === tmp) &&
            covers(kind, access.value, value)) ||
          (kind === "run" && basename(value) === basename(access.value)))))
  );
}

/** Which entries of the configured profiles the logs used. */
export function profileUses(
  logs: Iterable<AccessLog>,
  places: Places,
): ProfileUse[] {
  const configured = [...logs].filter(({ scope: { profile } }) =>
    isConfigured(profile) && !profile.isCeiling && profile.profile !== "all"
  );
  return uniteUses(configured.flatMap((log) => {
    const { grants, profile: name, source } = log.scope.profile;
    const profile = name === "inline" ? `inline (${source})` : name;
    const accesses = accessesIn(log, "allow", "free");
    return KINDS.filter((kind) => kind !== "import").flatMap((permission) => {
      const { allow } = grants[permission] ?? {};
      return (allow === true ? [null] : listed(allow)).map((value) => ({
        profile,
        permission,
        value: value && toLockValue(permission, value, places),
        isUsed: isUsed({ permission, value }, accesses, places),
      }));
    });
  }));
}
