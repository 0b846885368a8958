// How to get from the grants that a process holds to fewer, using only what
// the runtime offers: `Deno.test`'s `permissions` and `Deno.permissions.revoke`.

import { KINDS, type PermissionKind } from "../../support/kinds.ts";
import { toPath } from "../../support/paths.ts";
import { covers, listCovers, listOverlaps } from "./covers.ts";
import {
  DEFAULT_IMPORTS,
  type Grant,
  type Grants,
  isPathValue,
  isRestricted,
  listed,
  mapKinds,
  same,
  uniteGrant,
} from "./grants.ts";
import { isHostPattern } from "./host.ts";

/** A grant to give up. Without an entry, the whole kind. */
export interface Revocation {
  kind: PermissionKind;
  entry?: string;
}

/** One kind's value in the `permissions` option of `Deno.test`. */
export type TestPermission = "inherit" | boolean | string[];

/** How a test gets exactly its grants inside a process that holds more. */
export interface Narrowing {
  /** An omitted kind is denied. */
  permissions: { [Kind in PermissionKind]?: TestPermission };
  /** To give up as the test starts. The runtime restores them as it ends. */
  revoke: Revocation[];
}

/**
 * The revocations that leave exactly `wanted`, or `undefined` if none do.
 * Revoking an entry also drops each grant that covers it, so an entry that
 * `wanted` covers must stay.
 */
export function revocations(
  kind: PermissionKind,
  held: Grant = {},
  wanted: Grant = {},
): Revocation[] | undefined {
  if (same(held, wanted)) return [];
  if (kind === "import" || !same(held.ignore, wanted.ignore)) return undefined;
  if (!wanted.allow) return held.allow ? [{ kind }] : [];
  if (kind === "run" || !same(held.deny, wanted.deny)) return undefined;
  if (held.allow === true || wanted.allow === true) return undefined;

  const kept = new Set(wanted.allow);
  const extra = listed(held.allow).filter((entry) => !kept.delete(entry));
  if (kept.size > 0) return undefined;
  const outside = extra.filter((entry) =>
    !listCovers(kind, wanted.allow, entry)
  );
  // An entry that has to stay could reopen what a deny list closes.
  if (isRestricted(held) && outside.length < extra.length) return undefined;
  if (kind === "net" && outside.some(isHostPattern)) return undefined;
  return outside.map((entry) => ({ kind, entry }));
}

/** Whether the runtime lets a test ask for `wanted`, and then means just that. */
function canRequest(kind: PermissionKind, held: Grant, wanted: Grant): boolean {
  if (isRestricted(wanted) || held.ignore) return false;
  if (wanted.allow === true) return same(held, wanted);
  const allow = held.allow ?? (kind === "import" ? DEFAULT_IMPORTS : []);
  return listed(wanted.allow).every((entry) =>
    (allow === true || !isHostPattern(entry)) &&
    listCovers(kind, allow, entry) && !listOverlaps(kind, held.deny, entry)
  );
}

function narrowKind(
  kind: PermissionKind,
  held: Grant = {},
  wanted: Grant = {},
): { permission: TestPermission; revoke: Revocation[] } | undefined {
  if (!same(held, wanted) && canRequest(kind, held, wanted)) {
    const permission = wanted.allow ? [...listed(wanted.allow)] : false;
    return { permission, revoke: [] };
  }
  const revoke = revocations(kind, held, wanted);
  return revoke && { permission: "inherit", revoke };
}

/** How a test gets exactly `wanted`, or `undefined` if this process cannot. */
export function narrow(held: Grants, wanted: Grants): Narrowing | undefined {
  const narrowing: Narrowing = { permissions: {}, revoke: [] };
  for (const kind of KINDS) {
    const step = narrowKind(kind, held[kind], wanted[kind]);
    if (!step) return undefined;
    narrowing.permissions[kind] = step.permission;
    narrowing.revoke.push(...step.revoke);
  }
  return narrowing;
}

/**
 * Grants from which a test can be narrowed to `wanted`. They keep as much of
 * `held` as that leaves possible, and allow nothing that both refuse.
 */
export function widen(held: Grants, wanted: Grants): Grants {
  return mapKinds((kind) => {
    const [mine, theirs] = [held[kind] ?? {}, wanted[kind] ?? {}];
    const usesDefaults = kind === "import" && !mine.allow !== !theirs.allow;
    const { allow } = uniteGrant(mine, theirs, {
      allow: usesDefaults ? DEFAULT_IMPORTS : [],
    });
    const united = uniteGrant({
      ...(isRestricted(mine) ? mine : theirs),
      allow,
    });
    return [mine, united].find((grant) => narrowKind(kind, grant, theirs)) ??
      theirs;
  });
}

/** What a test's own `permissions` ask for, or `undefined` if they narrow nothing. */
export function ownGrants(
  permissions?: Deno.PermissionOptions,
): Grants | undefined {
  if (!permissions || permissions === "inherit") return undefined;
  return mapKinds((kind) => {
    const wanted = permissions !== "none" && permissions[kind];
    if (!Array.isArray(wanted)) return wanted ? { allow: true } : undefined;
    return {
      allow: wanted.map((entry) =>
        typeof entry !== "string" || isPathValue(kind, entry)
          ? toPath(entry)
          : entry
      ),
    };
  });
}

/** What both a list of a test's own and an allow list allow. */
export function intersect(
  kind: PermissionKind,
  requested: readonly string[],
  allow: Grant["allow"],
): string[] {
  return [
    ...requested.filter((entry) => listCovers(kind, allow, entry)),
    ...listed(allow).filter((entry) =>
      requested.some((o) => covers(kind, o, entry))
    ),
  ];
}
