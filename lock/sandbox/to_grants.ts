// Converts an entry to Deno's permissions. These have no wildcards in paths,
// and cannot allow `stat` of a folder without allowing its contents to be read.

import { isPathKind } from "../../support/kinds.ts";
import {
  ancestors,
  basename,
  IS_WINDOWS,
  resolve,
} from "../../support/paths.ts";
import { knowsSys, nameServers } from "../../support/probe.ts";
import {
  DEFAULT_IMPORTS,
  type Grants,
  mapKinds,
} from "../../permissions/policy/grants.ts";
import {
  AROUND,
  ATTACH,
  grantsOf,
  type LockEntry,
  type LockGrant,
  permissionOf,
  SYMLINKS,
} from "../file/entry.ts";
import { jsrHost } from "../../runner/protocol/remote_modules.ts";
import { foldersOf, type Places, splitLockPath } from "../file/places.ts";
import { GROUPS, LISTING } from "../file/variables.ts";
import { fixedPart, hasWildcard } from "../file/wildcards.ts";
import { programsAt, programsNamed } from "../entries/programs.ts";

/** The permissions that Deno needs on this machine for an entry of the lock. */
export function toGrants(entry: LockEntry, places: Places): Grants {
  const grants = [...grantsOf(entry), ...impliedBy(entry)];
  const byKind = Map.groupBy(grants, (grant) => permissionOf(grant.permission));
  return mapKinds((kind) => {
    const lists = byKind.get(kind)?.map((grant) => expand(grant, places));
    if (!lists) return undefined;
    if (lists.includes(true)) return { allow: true };
    // Any list of import hosts replaces Deno's default list.
    const defaults = kind === "import" ? [...DEFAULT_IMPORTS, jsrHost()] : [];
    return { allow: [...lists.flat() as string[], ...defaults] };
  });
}

/** The extra `read` grants that Deno requires for an entry's symlinks and programs. */
function impliedBy(entry: LockEntry): LockGrant[] {
  const links = entry.write !== true && entry.write?.includes(SYMLINKS);
  // On Windows, the start of a program is read for a `#!` line.
  const programs = grantsOf({ run: IS_WINDOWS ? entry.run : undefined })
    .flatMap(
      ({ value }) =>
        value === null
          ? []
          : basename(value) === value && value[0] !== "{"
          ? programsNamed(value)
          : value,
    );
  return grantsOf({ read: links || programs });
}

function pathsOf(entry: string, places: Places): string[] {
  const [start, rest] = splitLockPath(entry);
  return foldersOf(start, rest, places).map((folder) =>
    resolve(folder + fixedPart(rest))
  );
}

/** Whether a grant for a program or a socket stands for paths that are not known in advance. */
function isOpen(entry: string): boolean {
  return entry === "{tmp}" || hasWildcard(entry);
}

function expand(
  { permission, value }: LockGrant,
  places: Places,
): true | string[] {
  if (value === null || value === SYMLINKS) return true;
  if (value === ATTACH) return [];
  if (value === AROUND) {
    return [...ancestors(places.root), ...foldersOf("{home}", "", places)]
      .flatMap((folder) => [folder, resolve(folder, ".config")]);
  }
  if (isPathKind(permissionOf(permission))) return pathsOf(value, places);
  switch (permission) {
    case "run":
      if (basename(value) === value && !splitLockPath(value)[0]) {
        // Deno resolves the name to its first match on `PATH`, so only the
        // others need paths.
        return [value, ...programsNamed(value).slice(1)];
      }
      return isOpen(value) || pathsOf(value, places).flatMap(programsAt);
    case "listen":
    case "net":
      // A DNS query goes to the machine's name servers.
      if (value.endsWith(":53")) return [value, ...nameServers()];
      if (!value.startsWith("unix:")) return [value];
      return isOpen(value.slice(5)) ||
        pathsOf(value.slice(5), places).map((path) => `unix:${path}`);
    case "env":
      if (value === LISTING) return [];
      return Object.hasOwn(GROUPS, value) ? [...GROUPS[value]] : [value];
    case "sys":
      return [value].filter(knowsSys);
    default:
      return [value];
  }
}
