import type { PermissionKind } from "../../support/kinds.ts";
import { type Grants, mapKinds } from "../../permissions/policy/grants.ts";

/** Grants with each entry of each list rewritten. */
export function mapEntries(
  grants: Grants,
  rewrite: (entry: string, kind: PermissionKind) => string,
): Grants {
  return mapKinds((kind) =>
    Object.fromEntries(
      Object.entries(grants[kind] ?? {}).map(([list, entries]) => [
        list,
        entries === true || entries.map((entry) => rewrite(entry, kind)),
      ]),
    )
  );
}
