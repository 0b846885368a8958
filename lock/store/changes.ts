// Compares two locks, for the grants that were added and removed.

import { quote } from "../../support/errors.ts";
import { byDanger, dangerOf, markSecrets } from "../check/danger.ts";
import { abilitiesNotIn, type Ability } from "../file/abilities.ts";
import type { Places } from "../file/places.ts";
import type { Lock } from "../engine/lock.ts";
import { type HeldGrant, holderName } from "../file/holders.ts";

/** A grant that was added or removed. */
export interface Changed
  extends Pick<HeldGrant, "permission" | "value" | "why" | "on" | "marks"> {
  isSecret?: boolean;
}

/** The grants that one holder has gained and lost, the most dangerous first. */
export interface HolderChange {
  name: string;
  added: Changed[];
  removed: Changed[];
  /** For a package: the abilities that it has gained, and those that it has lost. */
  gained?: readonly Ability[];
  lost?: readonly Ability[];
}

/** A gained ability ranks with a grant to connect. */
const ABILITY_DANGER = dangerOf({ permission: "net", value: "" });

/**
 * The changes from one lock to another, for every system. The holder with the
 * most dangerous new grant comes first.
 */
export function changesBetween(
  before: Lock | undefined,
  after: Lock | undefined,
  places: Places,
): HolderChange[] {
  const [old, next] = [before?.grants ?? [], after?.grants ?? []];
  const key = ({ holder, permission, value, on }: HeldGrant) =>
    quote([holder, permission, value, on]);
  const [had, has] = [old, next].map((grants) =>
    new Map(grants.map((grant) => [key(grant), grant.marks ?? []]))
  );
  // A grant that gains a mark allows more, and so counts as added.
  const isNew = (grant: HeldGrant) =>
    !had.has(key(grant)) ||
    !!grant.marks?.some((mark) => !had.get(key(grant))!.includes(mark));
  const ranked = (grants: HeldGrant[] = []): Changed[] => {
    const shown = grants.map(({ permission, value, why, on, marks }) => ({
      permission,
      value,
      why,
      on,
      marks: marks?.length ? marks : undefined,
    }));
    return byDanger(markSecrets(shown, places));
  };
  const [added, removed] = [
    next.filter(isNew),
    old.filter((grant) => !has.has(key(grant))),
  ].map((grants) => Map.groupBy(grants, ({ holder }) => holderName(holder)));
  const [could, can] = [before?.data.abilities, after?.data.abilities];
  const [gained, lost] = [
    abilitiesNotIn(can, could),
    abilitiesNotIn(could, can),
  ];
  const worst = ({ added: [first], gained }: HolderChange) =>
    Math.max(first ? dangerOf(first) : -1, gained ? ABILITY_DANGER : -1);
  const names = [added, removed, gained, lost].flatMap((
    changes,
  ) => [...changes.keys()]);
  return [...new Set(names)].sort()
    .map((name) => ({
      name,
      added: ranked(added.get(name)),
      removed: ranked(removed.get(name)),
      gained: gained.get(name),
      lost: lost.get(name),
    }))
    .sort((a, b) => worst(b) - worst(a));
}
