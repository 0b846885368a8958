// Finds the folders around a project that move with it, so that the lock can
// use relative paths for them.

import { ancestors, dirname, isWithin, resolve } from "../../support/paths.ts";
import { peekTmp, statOrUndefined } from "../../support/probe.ts";
import type { Landmarks } from "../../permissions/policy/portable_values.ts";

/**
 * The git repositories that contain a project, and the working folder. A folder
 * that is or contains one of `shared`, such as the home folder, does not count.
 */
export function checkoutOf(
  root: string,
  shared: (string | undefined)[],
): string[] {
  const above = ancestors(root).slice(0, -1).filter((folder) =>
    !shared.some((place) => place && isWithin(place, folder))
  );
  const cwd = Deno.cwd();
  return [
    ...above.filter((folder) => statOrUndefined(resolve(folder, ".git"))),
    ...above.some((folder) => isWithin(cwd, folder)) ? [cwd] : [],
  ];
}

/** Whether a path outside the project moves with the project, and so can be written as a relative path. */
export function isNearby(
  path: string,
  { root, tmp, home, checkout = [] }: Landmarks & {
    checkout?: readonly string[];
  },
): boolean {
  if (isWithin(path, root)) return false;
  if (checkout.some((folder) => isWithin(path, folder))) return true;
  const parent = dirname(root);
  return isWithin(path, parent) &&
    ![home, tmp, peekTmp(), dirname(parent)].includes(parent) &&
    !(home && isWithin(path, home) && !isWithin(root, home));
}
