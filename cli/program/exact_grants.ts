// A lock's entry has to hold on any machine, so it stands for more paths and
// programs than one run uses. Flags to ship name only those that were used.

import { isPathKind } from "../../support/kinds.ts";
import { ancestors } from "../../support/paths.ts";
import { type Grants, mapKinds } from "../../permissions/policy/grants.ts";
import type { Operation } from "../../lock/entries/access_log.ts";
import { type LockEntry, permissionOf } from "../../lock/file/entry.ts";
import type { Places } from "../../lock/file/places.ts";
import { toGrants } from "../../lock/sandbox/to_grants.ts";

/** Deno's permissions for an entry, less those that none of its operations needs. */
export function exactGrants(
  entry: LockEntry,
  operations: readonly Operation[],
  places: Places,
): Grants {
  const grants = toGrants(entry, places);
  return mapKinds((kind) => {
    const allow = grants[kind]?.allow ?? [];
    const used = operations.flatMap(({ permission, value }) =>
      permissionOf(permission) === kind && value ? value : []
    );
    if (allow === true) return { allow };
    if (kind === "run") return { allow: used };
    if (!isPathKind(kind)) return { allow };
    const reached = new Set(used.flatMap(ancestors));
    const paths = new Set(allow.filter((path) => reached.has(path)));
    return {
      allow: [...paths].filter((path) =>
        !ancestors(path).slice(1).some((folder) => paths.has(folder))
      ),
    };
  });
}
