// An order for grants, so that a reviewer reads the ones that matter first.

import {
  type Item,
  itemsOf,
  type LockEntry,
  type Reach,
} from "../file/entry.ts";
import { GROUPS, LISTING } from "../file/variables.ts";

const DANGER: Record<Reach, number> = {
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
  { permission, value, isSecret }: Item & { isSecret?: boolean },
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

/** Grants, the most dangerous first. */
export function byDanger(items: Item[]): Item[] {
  return items.toSorted((a, b) => dangerOf(b) - dangerOf(a));
}

/** Compares two entries by their most dangerous grants, then by their next. */
export function compareDanger(a: LockEntry, b: LockEntry): number {
  const [mine, theirs] = [a, b].map((entry) =>
    byDanger(itemsOf(entry)).map(dangerOf)
  );
  const at = mine.findIndex((danger, index) => danger !== theirs[index]);
  return at < 0 ? theirs.length - mine.length : (theirs[at] ?? 0) - mine[at];
}
