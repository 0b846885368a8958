// Describes drift: the accesses of a run that had no grant, and the code that made them.

import { quote } from "../../support/errors.ts";
import {
  type Caller,
  type Source,
  sourceOf,
  withVersion,
} from "../callers/chain.ts";
import { codeAt } from "../callers/code.ts";
import { UNKNOWN } from "../callers/owners.ts";
import { grantAllows } from "../entries/allowance.ts";
import { toLockValue } from "../entries/to_entry.ts";
import {
  accessesIn,
  type AccessLog,
  type AttributedAccess,
} from "../entries/access_log.ts";
import {
  grantsOf,
  type LockEntry,
  type LockGrant,
  permissionOf,
} from "../file/entry.ts";
import { type HolderEntries, testOf } from "../file/holders.ts";
import type { Places } from "../file/places.ts";
import { normalize } from "../rules/general.ts";
import type { Drift, PackageRow, Row } from "./findings.ts";

/**
 * The accesses in a log that are outside the lock or the test's profile. `held`
 * has each holder's current entry, and `wanted` the grants that it lacks.
 */
export function driftOf(
  log: AccessLog | undefined,
  places: Places,
  held: HolderEntries = new Map(),
  wanted: HolderEntries = new Map(),
): Drift[] {
  const drift = accessesIn(log, "drift").map((access): Drift => ({
    permission: access.permission,
    value: access.value && toLockValue(access.permission, access.value, places),
    answer: access.answer,
    ...access.secret && { isSecret: true },
    ...access.isChange && { isChange: true },
    ...access.lacking
      ? {
        holders: access.lacking.filter((key) => !testOf(key)),
        grant: grantFor(access, wanted.get(access.lacking[0]), places),
      }
      : {},
    ...blame(access, places, held),
  }));
  return [
    ...new Map(drift.map((found) => [
      quote([
        found.permission,
        found.value,
        found.holders,
        found.source?.package ?? found.source,
      ]),
      found,
    ])).values(),
  ];
}

const normalized = new WeakMap<
  LockEntry,
  [LockGrant, (access: AttributedAccess) => boolean][]
>();

/** Finds the grant in `wanted` that would allow an access. */
function grantFor(
  access: AttributedAccess,
  wanted: LockEntry | undefined,
  places: Places,
): LockGrant | undefined {
  if (!wanted) return undefined;
  if (!normalized.has(wanted)) {
    normalized.set(
      wanted,
      grantsOf(normalize(wanted, places)).map((
        grant,
      ) => [grant, grantAllows(grant, places)]),
    );
  }
  return normalized.get(wanted)!.find(([, allows]) => allows(access))?.[0];
}

/** For each holder with drift: the accesses that it has no grant for and, for a package, its version. */
export function wantsOf(
  rows: Row[],
): Map<string, Pick<PackageRow, "drift" | "release">> {
  const pairs = rows.flatMap((row) => row.drift).flatMap((drift) =>
    drift.holders?.map((key) => ({ key, drift })) ?? []
  );
  return new Map(
    Map.groupBy(pairs, ({ key }) => key).entries().map(([key, group]) => {
      const grants = group.map(({ drift: { permission, value } }) => ({
        permission,
        value,
      }));
      return [key, {
        drift: [
          ...new Map(grants.map((grant) => [quote(grant), grant])).values(),
        ],
        release: group[0].drift.packages?.[key],
      }];
    }),
  );
}

/**
 * Picks the package to blame for an access. The chain also has helpers and
 * frameworks, so this takes the innermost package that lacks the grant and has
 * no other grant of that permission, or else the outermost package that lacks
 * the grant.
 */
function blame(
  { permission, callers, origin, lacking = [] }: AttributedAccess,
  places: Places,
  packages: HolderEntries,
): Pick<Drift, "source" | "code" | "through" | "calledBy" | "packages"> {
  const { root } = places;
  const suspects = callers.filter(({ key }) => lacking.includes(key));
  const known = suspects.filter(({ key }) => key !== UNKNOWN);
  const isNew = ({ key }: Caller) =>
    !grantsOf(packages.get(key)).some((grant) =>
      permissionOf(grant.permission) === permissionOf(permission)
    );
  const asker = known.find(isNew) ?? known.at(-1) ?? suspects[0] ??
    (origin ? undefined : callers.at(-1));
  const at = asker ? callers.indexOf(asker) : callers.length;
  const place = (caller: Caller): Source =>
    caller.frame
      ? sourceOf(caller.frame, root, caller)
      : { file: "", line: 0, package: caller.key };
  const [inner, outer] = [callers.slice(0, at), callers.slice(at + 1)];
  return {
    source: asker ? place(asker) : origin && sourceOf(origin, root),
    code: codeAt(asker ? asker.frame : origin, places),
    ...inner.length > 0 && { through: inner.toReversed().map(place) },
    ...outer.length > 0 && { calledBy: outer.map(place) },
    ...suspects.length > 0 && {
      packages: Object.fromEntries(
        suspects.map((caller) => [caller.key, withVersion(caller)]),
      ),
    },
  };
}
