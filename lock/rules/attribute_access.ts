// Expands an operation into accesses, one for each path that it touches through
// symlinks or inside a folder, and finds the holders that need a grant.

import {
  denoPath,
  dirname,
  displayPath,
  isWithin,
  toPath,
} from "../../support/paths.ts";
import type { Chain } from "../callers/chain.ts";
import type { AttributedAccess, Operation } from "../entries/access_log.ts";
import { permissionOf } from "../file/entry.ts";
import { PROJECT } from "../file/holders.ts";
import { packageAt, type Places } from "../file/places.ts";
import { followLinks } from "./links.ts";
import { type PathUse, SecretRules } from "../entries/secrets.ts";
import { withoutFinders } from "./windows.ts";

/** The accesses that must all be allowed for an operation to go ahead. */
export function attributeAccess(
  access: Operation,
  chain: Chain,
  places: Places,
): AttributedAccess[] {
  const secrets = SecretRules.of(places);
  const callers = withoutFinders(access, chain.callers);
  const holders = callers.length > 0
    ? callers.map(({ key }) => key)
    : [projectKey(chain, places)];
  return valuesOf(access, places).map((value) => ({
    ...access,
    ...chain,
    value,
    callers,
    holders,
    result: "allow",
    ...value !== access.value && { viaPath: access.value! },
    secret: secrets.in({ permission: access.permission, value }),
  }));
}

/** The folder of the workspace member that contains a path, or else the project's root. */
export function folderOf(path: string, { root, members = [] }: Places): string {
  return members.filter((member) => isWithin(path, member))
    .sort((a, b) => b.length - a.length)[0] ?? root;
}

/** The key of the workspace member that contains a chain's `origin`, or else the project's key. */
function projectKey({ origin }: Chain, places: Places): string {
  if (
    !origin || !places.members?.length || /^(?!file:)[a-z]{2,}:/.test(origin[0])
  ) return PROJECT;
  const folder = folderOf(toPath(origin[0]), places);
  return folder !== places.root && isWithin(folder, places.root)
    ? displayPath(folder, places.root)
    : PROJECT;
}

function valuesOf(access: Operation, places: Places): (string | null)[] {
  const {
    permission,
    value,
    noFollow,
    isRecursive,
    isIncidental,
  } = access;
  const use = permissionOf(permission);
  if (
    value === null || value.startsWith("{") ||
    !(use === "read" || use === "write" || use === "ffi")
  ) return [value];
  const { root, tmp } = places;
  const secrets = SecretRules.of(places);
  if (isIncidental && isWithin(value, root) && !secrets.in(access)) {
    return [root];
  }

  const path = permission === "stat" ? unswapped(value, places) : value;
  const real = followLinks(path, noFollow);
  // In the project, the temporary folder and packages, one grant covers many
  // paths, so a symlink's target must be allowed too. Elsewhere a grant names
  // the symlink itself, whose target differs by machine.
  const isGeneral = real !== path &&
    (isWithin(path, root) || isWithin(path, tmp) || !!packageAt(path, places));
  const paths = new Set([
    path,
    ...isGeneral || secrets.in({ permission, value: real }) ? [real] : [],
    ...isRecursive && !isWithin(real, tmp)
      ? secrets.below(real, use as PathUse)
      : [],
  ]);
  // Names in the temporary folder differ in each run.
  return [...paths].map((reached) => isWithin(reached, tmp) ? tmp : reached);
}

/**
 * Undoes a swap of case. To detect a case-insensitive file system, some code
 * stats one of its own files with each letter's case swapped.
 */
function unswapped(path: string, { root, denoDir, tmp }: Places): string {
  if (isWithin(path, root)) return path;
  const swapped = path.replace(
    /[a-z]/gi,
    (letter) => letter < "a" ? letter.toLowerCase() : letter.toUpperCase(),
  );
  const known = [root, tmp, denoDir, dirname(denoPath())];
  const isIn = (candidate: string) =>
    known.some((folder) => folder && isWithin(candidate, folder));
  return !isIn(path) && (isIn(swapped) || swapped.includes("node_modules"))
    ? swapped
    : path;
}
