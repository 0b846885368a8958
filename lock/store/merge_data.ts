// The three-way merge of locks. It compares each holder's grants, never the text.

import { quote } from "../../support/errors.ts";
import {
  type Abilities,
  abilitiesNotIn,
  toAbilities,
} from "../file/abilities.ts";
import { type StoredEntry, type System, SYSTEMS } from "../file/entry.ts";
import {
  entryWith,
  type HeldGrant,
  heldGrantsOf,
  type LockData,
  testOf,
  WHOLE_SUITE,
} from "../file/holders.ts";

/** The versions that a merge starts from: the common base, and the two that changed it. */
export type Three<T> = [base: T, ours: T, theirs: T];

/** Applies a function to each of three versions. */
export function mapThree<T, U>(
  versions: Three<T>,
  map: (version: T, index: number) => U,
): Three<U> {
  return versions.map(map) as Three<U>;
}

/**
 * Merges two locks of one form. A holder keeps a grant that both sides have or
 * that one side added, and a grant that one side dropped stays dropped.
 */
export function mergeData(...locks: Three<LockData>): LockData {
  const [, ours, theirs] = locks;
  const entries = new Map<string, StoredEntry>();
  const notOld = new Set<string>();
  for (
    const key of new Set([...ours.entries.keys(), ...theirs.entries.keys()])
  ) {
    const versions = mapThree(locks, (lock) => lock.entries.get(key));
    const held = mapThree(versions, (entry = {}) => heldGrantsOf(entry, key));
    const grants = mergeGrants(held);
    // A mark lets grants allow more, so it must not reach one that never had it.
    const keepsMark = (marked: Three<boolean>) =>
      survives(marked) &&
      isAmong(
        grants,
        held.filter((_, side) => side > 0 && marked[side]).flat(),
      );

    const file = unitOf(key);
    if (!keepsMark(mapThree(locks, ({ oldFiles }) => oldFiles.has(file)))) {
      notOld.add(file);
    }
    if (
      grants.length > 0 ||
      (testOf(key) && survives(mapThree(versions, Boolean)))
    ) {
      const anyCaller = keepsMark(
        mapThree(versions, (entry) => !!entry?.anyCaller),
      );
      entries.set(key, {
        ...storedEntry(grants),
        ...anyCaller && { anyCaller },
      });
    }
  }
  return {
    ...ours,
    entries,
    learnedOn: mergeLearnedOn(locks),
    oldFiles: ours.oldFiles.union(theirs.oldFiles).difference(notOld),
    abilities: mergeAbilities(mapThree(locks, ({ abilities }) => abilities)),
  };
}

/** A side that has never been scanned has dropped nothing. */
function mergeAbilities(
  [base, ours, theirs]: Three<Abilities | undefined>,
): Abilities | undefined {
  if (!ours || !theirs) return ours ?? theirs;
  const dropped = toAbilities([
    ...abilitiesNotIn(base, ours),
    ...abilitiesNotIn(base, theirs),
  ]);
  return abilitiesNotIn(toAbilities([...ours, ...theirs]), dropped);
}

/** Whether the merge has something, given which of the versions have it. */
function survives([base, ours, theirs]: Three<boolean>): boolean {
  return base ? ours && theirs : ours || theirs;
}

/** A holder's key in `learnedOn` and `oldFiles`. */
function unitOf(key: string): string {
  return testOf(key)?.file ?? WHOLE_SUITE;
}

function idOf({ permission, value }: HeldGrant): string {
  return quote([permission, value]);
}

function systemsOf({ on }: HeldGrant): readonly System[] {
  return on === "unix" ? ["darwin", "linux"] : on ? [on] : SYSTEMS;
}

/** Whether `others` has each of the grants, on each of its systems. */
function isAmong(grants: HeldGrant[], others: HeldGrant[]): boolean {
  const keysOf = (grant: HeldGrant) =>
    systemsOf(grant).map((system) => system + idOf(grant));
  const known = new Set(others.flatMap(keysOf));
  return grants.flatMap(keysOf).every((key) => known.has(key));
}

/** Merges one holder's grants. Each system counts separately, since a grant can move between sections. */
function mergeGrants(held: Three<HeldGrant[]>): HeldGrant[] {
  const byId = mapThree(held, (grants) => Map.groupBy(grants, idOf));
  return [...new Set(held.flat().map(idOf))].flatMap((id) => {
    const copies = mapThree(byId, (grants) => grants.get(id) ?? []);
    const [base, ...sides] = copies;
    const isOn = (system: System) => (grants: HeldGrant[]) =>
      grants.some((grant) => systemsOf(grant).includes(system));
    const systems = SYSTEMS.filter((system) =>
      survives(mapThree(copies, isOn(system)))
    );
    // A side that changed the grant's section or its `why` has the newer one.
    const isChanged = (side: HeldGrant[]) =>
      Number(quote(side) !== quote(base));
    sides.sort((a, b) =>
      isChanged(b) - isChanged(a) || (quote(a) < quote(b) ? -1 : 1)
    );
    return sides.find((side) =>
      SYSTEMS.every((system) => isOn(system)(side) === systems.includes(system))
    ) ?? systems.map((on) => ({ ...sides.flat()[0], on }));
  });
}

function storedEntry(grants: HeldGrant[]): StoredEntry {
  const entry: StoredEntry = {};
  for (const [on, part] of Map.groupBy(grants, (grant) => grant.on)) {
    Object.assign(entry, on ? { [on]: entryWith(part) } : entryWith(part));
  }
  return entry;
}

/** A system that only one side lists has not learned a grant that the other side added for all systems. */
function mergeLearnedOn(locks: Three<LockData>): LockData["learnedOn"] {
  const [base, ours, theirs] = locks;
  const grown = [ours, theirs].map((side) => grownUnits(base, side));
  const units = new Set([...ours.learnedOn.keys(), ...theirs.learnedOn.keys()]);
  return new Map([...units].flatMap((unit) => {
    const lists = mapThree(locks, ({ learnedOn }) => learnedOn.get(unit) ?? []);
    const systems = SYSTEMS.filter((system) =>
      survives(mapThree(lists, (list) => list.includes(system))) &&
      lists.slice(1).every((list, side) =>
        list.length === 0 || list.includes(system) || !grown[side].has(unit)
      )
    );
    return systems.length > 0 ? [[unit, systems]] : [];
  }));
}

function grownUnits(
  base: LockData,
  { entries, learnedOn }: LockData,
): Set<string> {
  const hasGrown = (key: string) =>
    learnedOn.has(unitOf(key)) && !isAmong(
      heldGrantsOf(entries.get(key)!, key).filter(({ on }) => !on),
      heldGrantsOf(base.entries.get(key) ?? {}, key),
    );
  return new Set(entries.keys().filter(hasGrown).map(unitOf));
}
