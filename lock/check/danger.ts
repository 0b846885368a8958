// An order for grants, so that a reviewer reads the ones that matter first.

import { namesSecret } from "../entries/simplify.ts";
import type { GrantKind, LockGrant } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { GROUPS, LISTING } from "../file/variables.ts";

const DANGER: Record<GrantKind, number> = {
  ffi: 100,
  run: 90,
  net: 70,
  import: 70,
  write: 60,
  read: 40,
  env: 30,
  sys: 20,
  list: 12,
  stat: 10,
};

/** A secret comes before all else. */
const SECRET = 1000;

/** How much harm a grant could do, as a number that is only for comparing. */
export function dangerOf(
  { permission, value, isSecret }: MarkedGrant,
): number {
  if (isSecret) return SECRET + dangerOf({ permission, value });
  if (value === null) {
    return DANGER[permission] + (permission === "env" ? 25 : 9);
  }
  if (value === LISTING) return 50;
  const isPublic = /^\{(?:tmp|npm:[^}]*)\}$/.test(value) ||
    Object.hasOwn(GROUPS, value);
  return isPublic && permission !== "run" && permission !== "ffi"
    ? 1
    : DANGER[permission];
}

/** A grant, and whether it names a secret. */
export type MarkedGrant = LockGrant & { isSecret?: boolean };

/** Some grants, with a mark on each that names a secret. */
export function markSecrets<T extends LockGrant>(
  grants: T[],
  places: Places,
): (T & MarkedGrant)[] {
  return grants.map((grant) =>
    namesSecret(grant, places) ? { ...grant, isSecret: true } : grant
  );
}

/** Grants, the most dangerous first. */
export function byDanger<T extends MarkedGrant>(grants: T[]): T[] {
  return grants.toSorted((a, b) => dangerOf(b) - dangerOf(a));
}

/** Compares two lists by their most dangerous grants, then by their next. */
export function compareDanger(a: MarkedGrant[], b: MarkedGrant[]): number {
  const [mine, theirs] = [a, b].map((grants) => byDanger(grants).map(dangerOf));
  const at = mine.findIndex((danger, index) => danger !== theirs[index]);
  return at < 0 ? theirs.length - mine.length : (theirs[at] ?? 0) - mine[at];
}
