// Ranks grants by danger, so that a reviewer reads the most dangerous first.

import { namesSecret } from "../entries/simplify.ts";
import type { GrantKind, LockGrant } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { FREE_GROUPS, LISTING, PROXY } from "../file/variables.ts";

const DANGER: Record<GrantKind, number> = {
  ffi: 100,
  run: 90,
  net: 70,
  import: 70,
  write: 60,
  listen: 45,
  read: 40,
  env: 30,
  sys: 20,
  list: 12,
  stat: 10,
};

/** Added to the score of a secret, so that secrets rank above all other grants. */
const SECRET = 1000;

/** How much harm a grant could do, as a number that is only for comparing. */
export function dangerOf(
  { permission, value, isSecret }: MarkedGrant,
): number {
  if (isSecret) return SECRET + dangerOf({ permission, value });
  if (value === null) {
    return DANGER[permission] + (permission === "env" ? 25 : 9);
  }
  if (value === LISTING || value === PROXY) return 50;
  const isPublic = /^\{(?:tmp|npm:[^}]*)\}$/.test(value) ||
    Object.hasOwn(FREE_GROUPS, value);
  return isPublic && permission !== "run" && permission !== "ffi"
    ? 1
    : DANGER[permission];
}

/** A grant, and whether it names a secret. */
export type MarkedGrant = LockGrant & { isSecret?: boolean };

/** Sets `isSecret` on each grant that names a secret. */
export function markSecrets<T extends LockGrant>(
  grants: T[],
  places: Places,
): (T & MarkedGrant)[] {
  return grants.map((grant) =>
    namesSecret(grant, places) ? { ...grant, isSecret: true } : grant
  );
}

/** Sorts grants, the most dangerous first. */
export function byDanger<T extends MarkedGrant>(grants: T[]): T[] {
  return grants.toSorted((a, b) => dangerOf(b) - dangerOf(a));
}

/** Compares two lists by the most dangerous grant of each, then by the second most dangerous, and so on. */
export function compareDanger(a: MarkedGrant[], b: MarkedGrant[]): number {
  const [mine, theirs] = [a, b].map((grants) => byDanger(grants).map(dangerOf));
  const at = mine.findIndex((danger, index) => danger !== theirs[index]);
  return at < 0 ? theirs.length - mine.length : (theirs[at] ?? 0) - mine[at];
}
