// Turns the accesses made on this machine into an entry that is valid on any machine.

import { isPathKind } from "../../support/kinds.ts";
import { ancestors, basename, dirname, isWithin } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import {
  type GrantKind,
  grantsOf,
  type LockEntry,
  type LockGrant,
  LOOPBACK,
  permissionOf,
  toEntry,
} from "../file/entry.ts";
import { type Places, toLockPath } from "../file/places.ts";
import {
  ANY_BELOW,
  ANY_ID,
  ANY_NAME,
  ID_TEXT,
  wildcardSource,
} from "../file/wildcards.ts";
import { toLockProgram } from "./programs.ts";
import { takeSearches } from "./searches.ts";
import { simplify } from "./simplify.ts";
import type { Operation } from "./access_log.ts";

/** What is known about the names that tests generate. */
export interface NameContext {
  places: Places;
  /** The paths that the tests wrote. */
  written: ReadonlySet<string>;
  /** Paths that end in a generated name, and loopback hosts whose ports change between runs. */
  patterns: readonly string[];
}

/** More grants than this directly in one folder are replaced by a grant of the folder. */
const FOLD_ABOVE = 16;

/**
 * The folders that never replace the grants inside them, since they may contain
 * the project or the home folder.
 */
const BROAD = /^(?:\.|\.\.(?:\/\.\.)*|\{home\}|\{[\w-]*parents\}|[a-z]:|)$/i;

/** Today's date in any time zone, as it may appear in a log file's name. */
const TODAY = new RegExp(
  [-1, 0, 1].map((days) =>
    new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10)
      .replaceAll("-", "[-_.]?")
  ).join("|"),
);

/** The smallest entry that allows the accesses. `widen` may replace each access with a wider grant. */
export function toPortableEntry<T extends Operation>(
  accesses: readonly T[],
  naming: NameContext,
  widen: (access: T) => LockGrant = (access) => access,
): LockEntry {
  const { places } = naming;
  const grants: LockGrant[] = [];
  for (
    const [permission, ofKind] of Map.groupBy(accesses, (a) => a.permission)
  ) {
    const left = new Set(ofKind.flatMap(({ value }) => value ?? []));
    if (permissionOf(permission) === "read") {
      for (const value of takeSearches(left, places)) {
        grants.push({ permission, value });
      }
    }
    const distinct = new Map(
      ofKind.filter(({ value }) => value === null || left.has(value)).map(widen)
        .map((grant) => [`${grant.permission} ${grant.value}`, grant]),
    );
    for (const grant of distinct.values()) {
      grants.push(
        toPortableGrant(grant, naming),
      );
    }
  }
  const causes = accesses.flatMap(({ permission, cause }) =>
    cause ? { why: { [permission]: cause } } : []
  );
  return foldCrowds(toEntry(grants, ...causes), places);
}

function toPortableGrant(
  grant: LockGrant & Pick<Operation, "secret">,
  naming: NameContext,
): LockGrant {
  const { permission, value, secret } = grant;
  const as = (value: string | null) => ({ permission, value });
  if (value === null || value.startsWith("{")) return as(value);
  if (permissionOf(permission) === "net" || permission === "import") {
    const host = LOOPBACK.exec(value)?.[1];
    if (host && naming.patterns.includes(host)) return as(host);
    return as(
      value.startsWith("unix:")
        ? `unix:${steadyPath(value.slice(5), naming)}`
        : value,
    );
  }
  if (!isPathKind(permissionOf(permission))) {
    return as(toLockValue(permission, value, naming.places));
  }
  const path = steadyPath(value, naming);
  // A package's files are public and an update may rename them, so a read is
  // granted for the whole package.
  return as(
    permissionOf(permission) === "read" && !secret
      ? path.replace(/^(\{npm:.*?\}).*/s, "$1")
      : path,
  );
}

/** A path as the lock writes it, with a wildcard for each generated name. */
function steadyPath(path: string, naming: NameContext): string {
  const { places, written, patterns } = naming;
  let entry = toLockPath(path, places);
  for (const at of ancestors(path)) {
    const name = basename(at);
    if (isWithin(places.root, at)) continue;
    // A missing file's name may only look random. A wildcard for it must not
    // widen the grant to the whole project or home folder.
    const hasId = name.search(ID_TEXT) >= 0 &&
      (written.has(at) || (!statOrUndefined(at) &&
        (/-[\da-f]{4}-/.test(name) ||
          !BROAD.test(toLockPath(dirname(at), places)))));
    const withId = hasId ? name.replace(ID_TEXT, ANY_ID) : name;
    const steady = written.has(at) ? withId.replace(TODAY, ANY_NAME) : withId;
    entry = entry.replace(name, () => steady);
  }
  for (const pattern of patterns.toSorted((a, b) => b.length - a.length)) {
    const match = new RegExp(`^${wildcardSource(pattern)}(?=/|$)`, "s").exec(
      entry,
    );
    if (match) return pattern + entry.slice(match[0].length);
  }
  return entry;
}

function foldCrowds(entry: LockEntry, places: Places): LockEntry {
  const least = simplify(entry, places);
  const paths = grantsOf(least).filter(({ permission, value }) =>
    value && isPathKind(permissionOf(permission))
  );
  if (paths.length <= FOLD_ABOVE) return least;
  const folders = Map.groupBy(
    paths,
    ({ permission, value }) => `${permission} ${folderIn(value!)}`,
  );
  const crowded = [...folders.values()].flatMap((siblings): LockGrant[] => {
    const [{ permission, value }] = siblings;
    const folder = folderIn(value!);
    const grant = {
      permission,
      value: isPathKind(permission) ? folder : `${folder}/${ANY_BELOW}`,
    };
    return siblings.length > FOLD_ABOVE && !BROAD.test(folder) ? [grant] : [];
  });
  const next = simplify(
    toEntry([...grantsOf(least), ...crowded], least),
    places,
  );
  // Secrets keep their own grants, so folding may not shorten the entry.
  return grantsOf(next).length < grantsOf(least).length
    ? foldCrowds(next, places)
    : least;
}

function folderIn(path: string): string {
  return path.replace(/\/?[^/]*$/, "");
}

/** A value as the lock writes it. */
export function toLockValue(
  kind: GrantKind,
  value: string,
  places: Places,
): string {
  if (value.startsWith("{")) return value;
  if (permissionOf(kind) === "net" && value.startsWith("unix:")) {
    return `unix:${toLockPath(value.slice(5), places)}`;
  }
  if (kind === "run") return toLockProgram(value, places);
  return isPathKind(permissionOf(kind)) ? toLockPath(value, places) : value;
}
